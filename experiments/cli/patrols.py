"""The solution and the patrol that a command works on."""

import zipfile
from pathlib import Path
from typing import Annotated

import typer

from border_env import BorderGame, Dispatcher, Independent, PatrolStrategy, read_patrol
from border_env.policies.dispatchers import as_dispatcher, lone_games
from experiments.cli.output import notice, progress
from experiments.cli.scenario_argument import ScenarioArgument
from solvers import (
    BASELINES,
    Approximation,
    Plan,
    approximate,
    baseline,
    load_plan,
    solve,
    solve_robust,
)
from solvers.large_teams.baselines import baseline_dispatcher
from solvers.plans import Robustness
from solvers.robust.planning import robustness
from solvers.storage import holds_plan

APPROXIMATE = Approximation.method

PatrollerOption = Annotated[
    str,
    typer.Option(
        "--patroller",
        help="A patrol matrix, a saved solution or a run folder, "
        f"or one of: equilibrium, {', '.join(BASELINES)}.",
    ),
]


def solution(scenario: ScenarioArgument, seed: int = 0) -> Plan:
    """Return the saved plan, or else make one: exactly, if the team's states can be listed."""
    game = scenario.game
    if saved := scenario.saved_plan:
        return saved
    if not game.is_listable:
        notice(
            f"A team of {game.patrollers:,} has too many joint states here to solve exactly, "
            "so its patrol is approximate, with a proven ceiling."
        )
    if scenario.uncertain:
        if not game.is_listable:
            notice("Its robust plan is the best of several approximate ones.")
        with progress(f"Planning for {len(scenario.games)} games"):
            return solve_robust(scenario.games, seed=seed)
    with progress("Solving" if game.is_listable else "Approximating"):
        return solve(game) if game.is_listable else approximate(game, seed)


def patrol_robustness(
    scenario: ScenarioArgument, patrol: PatrolStrategy | Dispatcher, seed: int
) -> Robustness | None:
    """Score a patrol in each of the scenario's games, if it is unsure of any figure."""
    if not scenario.uncertain:
        return None
    with progress(f"Scoring in {len(scenario.games)} games"):
        return robustness(scenario.games, patrol, seed=seed)


def chosen_patrol(
    scenario: ScenarioArgument, chosen: str, seed: int = 0
) -> PatrolStrategy | Dispatcher:
    """Return the patrol that a `PatrollerOption` names: a dispatcher if the team is too large."""
    game = scenario.game
    if chosen == "equilibrium":
        return solution(scenario, seed).patroller
    if chosen in BASELINES:
        with progress("Solving"):
            return (baseline if game.is_listable else baseline_dispatcher)(game, chosen)
    if not Path(chosen).exists():
        raise ValueError(
            f"--patroller {chosen}: no such file, "
            f"and not one of equilibrium, {', '.join(BASELINES)}"
        )
    if Path(chosen).is_dir():
        return _learned(Path(chosen), game)
    if is_model_file(chosen):
        raise ValueError(
            f"{chosen} is a Stable-Baselines3 model, whose pickles can run any code: if you trust "
            "it, score it by border evaluate with --trust-pickles"
        )
    if holds_plan(chosen) and isinstance(saved := load_plan(chosen).patroller, Dispatcher):
        return as_dispatcher(game, saved)
    if game.is_listable:
        return read_patrol(chosen, game)
    notice(f"The team is too large for a joint table, so each patroller follows {chosen} alone.")
    return Independent(game, *(read_patrol(chosen, lone) for lone in lone_games(game)))


def is_model_file(path: str) -> bool:
    """Tell a saved Stable-Baselines3 model by the names in it, without reading them."""
    try:
        with zipfile.ZipFile(path) as archive:
            return {"data", "policy.pth"} <= {*archive.namelist()}
    except (OSError, zipfile.BadZipFile):
        return False


def _learned(folder: Path, game: BorderGame) -> PatrolStrategy | Dispatcher:
    from agents import load_run  # only this needs the learners

    run = load_run(folder)
    if run.settings.side == "smugglers":
        raise ValueError(f"--patroller {folder}: that run trained the smugglers, not a patrol")
    patrol: PatrolStrategy | Dispatcher = run.strategy_in(game)
    return patrol


def patrol_files(chosen: str) -> list[str]:
    """Return the file that a `PatrollerOption` reads, if it does."""
    return [] if chosen in ("equilibrium", *BASELINES) else [chosen]
