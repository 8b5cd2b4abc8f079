"""The rules of the border patrol game: games, strategies, scenarios, environments and rollouts."""

from border_env import geography
from border_env.clock import Clock
from border_env.costs import PowerCost, TableCost
from border_env.disk.storage import save_game
from border_env.dispatch import Dispatcher, Independent, Orders, joint_patrol
from border_env.envs import parallel_env
from border_env.game import BorderGame
from border_env.numerics.threads import use_threads
from border_env.rollouts.playing import simulate
from border_env.rollouts.simulation import Simulation
from border_env.scenarios.catalogue import built_in_scenarios, suite_scenarios
from border_env.scenarios.generating import generate_border
from border_env.scenarios.loading import Scenario, load_scenario
from border_env.schedule import draw_schedule
from border_env.strategies import PatrolStrategy, SmugglerStrategy
from border_env.tables.strategies import read_patrol, write_patrol, write_smugglers

__all__ = [
    "BorderGame",
    "Clock",
    "Dispatcher",
    "Independent",
    "Orders",
    "PatrolStrategy",
    "PowerCost",
    "Scenario",
    "Simulation",
    "SmugglerStrategy",
    "TableCost",
    "built_in_scenarios",
    "draw_schedule",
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
