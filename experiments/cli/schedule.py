"""`border schedule`."""

from pathlib import Path
from typing import Annotated

import typer

from border_env import draw_schedule
from border_env.tables.writing import write_csv
from experiments.cli.options import AsJson
from experiments.cli.output import amount, notice, say, show_json, show_table
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario

_COLUMNS = ("step", "from", "guard", "chance", "travel")
_MOST_STEPS = 100_000


@takes_scenario
def command(
    scenario: ScenarioArgument,
    steps: Annotated[int, typer.Option(min=1, max=_MOST_STEPS, help="The plan's length.")] = 30,
    start: Annotated[
        str | None, typer.Option(metavar="NAME", help="Where the patrol stands now.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, help="Make the plan repeatable, and so predictable.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the plan as CSV.")] = None,
    as_json: AsJson = False,
) -> None:
    """Draw a patrol plan from the equilibrium: a different one each time, unless seeded."""
    game, names = scenario.game, scenario.game.names
    scenario.protect(out)
    if out and out.suffix.lower() != ".csv":
        raise ValueError(f"{out}: the name of a plan must end in .csv")
    plan = draw_schedule(game, scenario.equilibrium.patroller, steps, start=start, seed=seed)
    moves = zip(plan.origins, plan.locations, plan.chances, plan.travel, strict=True)
    rows = [
        (step, names[origin], names[guarded], float(chance), float(travel))
        for step, (origin, guarded, chance, travel) in enumerate(moves, start=1)
    ]
    if out:
        write_csv(out, _COLUMNS, rows)
    if as_json:
        listed = [dict(zip(_COLUMNS, row, strict=True)) for row in rows]
        show_json({"start": names[plan.start], "seed": seed, "steps": listed})
    elif out:
        say(f"Wrote {out}")
    else:
        cells = (
            (str(step), origin, guarded, f"{chance:.1%}", amount(travel))
            for step, origin, guarded, chance, travel in rows
        )
        show_table(_COLUMNS, cells, left=3)
    if seed is not None and not as_json:
        notice("Anyone who guesses the seed can draw this plan. Leave --seed out for a real one.")
