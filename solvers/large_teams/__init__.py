"""Teams too large to solve: a patrol that can be played, its score, and a ceiling on all scores."""
