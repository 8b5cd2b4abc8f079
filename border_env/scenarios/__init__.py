"""Scenarios: games by name, or from a file."""

from border_env.scenarios.catalogue import built_in_scenarios
from border_env.scenarios.loading import load_scenario
from border_env.scenarios.starting import start_scenario

__all__ = ["built_in_scenarios", "load_scenario", "start_scenario"]
