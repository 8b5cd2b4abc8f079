"""The patrol that a command works on."""

from pathlib import Path
from typing import Annotated

import typer

from border_env import PatrolStrategy, read_patrol
from experiments.cli.scenario_argument import ScenarioArgument
from solvers import BASELINES, baseline

PatrollerOption = Annotated[
    str,
    typer.Option(
        "--patroller",
        help=f"A patrol matrix or saved solution, or one of: equilibrium, {', '.join(BASELINES)}.",
    ),
]


def chosen_patrol(scenario: ScenarioArgument, chosen: str) -> PatrolStrategy:
    """Return the patrol that a `PatrollerOption` names."""
    if chosen == "equilibrium":
        return scenario.equilibrium.patroller
    if chosen in BASELINES:
        return baseline(scenario.game, chosen)
    if not Path(chosen).exists():
        raise ValueError(
            f"--patroller {chosen}: no such file, "
            f"and not one of equilibrium, {', '.join(BASELINES)}"
        )
    return read_patrol(chosen, scenario.game)
