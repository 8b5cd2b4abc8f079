"""Scenarios: games by name, or from a file."""
