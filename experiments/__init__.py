"""The lab around the game: validation, the paper's tables, reports, benchmarks and studies."""
