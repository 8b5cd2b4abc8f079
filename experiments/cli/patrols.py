"""The solution and the patrol that a command works on."""

import json
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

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
            notice("Its robust plan is the best of several approximate ones.")
    return planned(scenario.games, seed)


def planned(games: Sequence[BorderGame], seed: int = 0) -> Plan:
    """Return the best plan for one game, or the robust one for several."""
    if len(games) > 1:
        with progress(f"Planning for {len(games)} games"):
            return solve_robust(games, seed=seed)
    [game] = games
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
    require_no_model(chosen)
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


def require_no_model(path: str) -> None:
    if is_model_file(path):
        raise ValueError(
            f"{path} is a Stable-Baselines3 model, whose pickles can run any code: if you trust "
            "it, score it by border evaluate with --trust-pickles"
        )


def load_model(path: str) -> Any:
    """Load a model by the algorithm whose kind of policy it has. PPO reads A2C's too."""
    from sb3_contrib import QRDQN, TQC, CrossQ, MaskablePPO, RecurrentPPO  # loads torch
    from stable_baselines3 import DQN, PPO, SAC, TD3
    from stable_baselines3.common.save_util import json_to_data

    try:
        with zipfile.ZipFile(path) as archive:
            pickled = json.loads(archive.read("data"))["policy_class"]
        kind = json_to_data(json.dumps({"policy_class": pickled}))["policy_class"]
        for algorithm in (MaskablePPO, RecurrentPPO, QRDQN, TQC, CrossQ, DQN, SAC, TD3, PPO):
            if issubclass(kind, tuple(algorithm.policy_aliases.values())):
                return algorithm.load(path, device="cpu")
        cause = f"no algorithm is known for its {kind.__name__}"
    except Exception as error:  # unpickling can raise anything
        cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
    raise ValueError(f"{path} cannot be loaded ({cause}): load it in Python, for agents.score")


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
