"""`border train`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from agents import ALGORITHMS
from agents.algorithms.registry import algorithm
from agents.training.loop import PATROLS, TRAINERS
from border_env import read_patrol
from experiments.cli.evaluate import judge
from experiments.cli.options import AsJson, SeedOption
from experiments.cli.output import notice, progress, say, show_json
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario
from experiments.plots.learning import learning_figure
from experiments.plots.style import save_figure


class Side(StrEnum):
    PATROLLER = "patroller"
    SMUGGLERS = "smugglers"
    BOTH = "both"


@takes_scenario
def command(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder for the run.")],
    algo: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(ALGORITHMS),
            help="The learner: ppo by default, or for both sides mirror.",
        ),
    ] = None,
    side: Annotated[Side, typer.Option(help="The side that learns.")] = Side.PATROLLER,
    against: Annotated[
        str | None,
        typer.Option(
            metavar="OPPONENT",
            help="A patroller meets best-response (the default) or equilibrium smugglers. "
            "Smugglers meet the uniform patrol (the default), another baseline, equilibrium, "
            "or a patrol matrix.",
        ),
    ] = None,
    seed: SeedOption = 0,
    steps: Annotated[
        int | None,
        typer.Option(min=1, help="The steps to play. The default grows with the border."),
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Change one of the learner's settings."),
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from the last checkpoint in DIR.")
    ] = False,
    tensorboard: Annotated[
        bool, typer.Option("--tensorboard", help="Also log to DIR/tensorboard.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Train a patroller, smugglers or both from sampled play, and score the result."""
    algo = algo or ("mirror" if side is Side.BOTH else "ppo")
    algorithm(side, algo).require_room(scenario.size)
    game = scenario.game
    if scenario.uncertain:
        notice("Training plays the game as it is stated. `border evaluate` scores it over a range.")
    options: dict[str, Any] = {"seed": seed, "steps": steps, "tuning": _tuning(changes)}
    options.update(out=out, resume=resume, tensorboard=tensorboard)
    if against is not None:
        from_file = side is Side.SMUGGLERS and against not in PATROLS and Path(against).exists()
        options["against"] = read_patrol(against, game) if from_file else against
    try:
        with progress(f"Training {algo}") as advance:
            run = TRAINERS[side](game, algo, progress=advance, **options)
    except KeyboardInterrupt:
        notice("To go on from the last checkpoint, run the same command with --resume.")
        raise
    save_figure(learning_figure(run), out / "curve.png")
    verdict = judge(run, game, seed)
    if as_json:
        show_json(run.settings.model_dump() | verdict.as_dict() | {"out": out})
        return
    whom = "both sides" if side is Side.BOTH else f"the {side}"
    say(f"Trained {whom} with {algo} for {run.settings.steps:,} steps, seed {seed}")
    verdict.show()
    tables = [str(file) for name in Side if (file := out / f"{name}.csv").exists()]
    if tables:
        say(f"\nWrote {' and '.join(tables)}, with the learning curve and a checkpoint")
    else:
        say(f"\nWrote the learning curve and a checkpoint to {out}")


def _tuning(changes: list[str] | None) -> dict[str, str]:
    for change in changes or []:
        if "=" not in change:
            raise ValueError(f"--set is {change!r}, but must be NAME=VALUE, such as copies=512")
    return dict(change.split("=", 1) for change in changes or [])
