"""The rules of the border patrol game: games, strategies, scenarios, environments and rollouts."""

from border_env import geography
from border_env.envs import parallel_env
from border_env.io.scenarios.catalogue import (
    built_in_scenarios,
    exploration_scenarios,
    suite_scenarios,
)
from border_env.io.scenarios.generator import generate_border
from border_env.io.scenarios.loading import Scenario, load_scenario
from border_env.io.storage.games import save_game
from border_env.io.storage.pickles import register_former_modules as _register_former_modules
from border_env.io.tables.strategies import read_patrol, write_patrol, write_smugglers
from border_env.model.clock import Clock
from border_env.model.costs import PowerCost, TableCost
from border_env.model.fleet import Patroller
from border_env.model.game import BorderGame
from border_env.model.traffic_estimate import TrafficEstimate
from border_env.policies.dispatchers import Dispatcher, Independent, Orders, joint_patrol
from border_env.policies.strategies import PatrolStrategy, SmugglerStrategy
from border_env.simulation.monte_carlo import simulate
from border_env.simulation.result import Simulation
from border_env.simulation.schedule import draw_schedule
from border_env.support.threads import use_threads

__all__ = [
    "BorderGame",
    "Clock",
    "Dispatcher",
    "Independent",
    "Orders",
    "PatrolStrategy",
    "Patroller",
    "PowerCost",
    "Scenario",
    "Simulation",
    "SmugglerStrategy",
    "TableCost",
    "TrafficEstimate",
    "built_in_scenarios",
    "draw_schedule",
    "exploration_scenarios",
    "generate_border",
    "geography",
    "joint_patrol",
    "load_scenario",
    "parallel_env",
    "read_patrol",
    "save_game",
    "simulate",
    "suite_scenarios",
    "use_threads",
    "write_patrol",
    "write_smugglers",
]

_register_former_modules()
