"""The exact solver: policy iteration, over one form of Shapley's operator for each kind of game."""
