"""Scenarios: games by name, or from a file."""

from border_env.scenarios.loading import load_scenario

__all__ = ["load_scenario"]
