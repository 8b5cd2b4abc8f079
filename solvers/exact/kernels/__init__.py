"""The compiled loops of the exact solver. They check nothing: callers pass valid games."""
