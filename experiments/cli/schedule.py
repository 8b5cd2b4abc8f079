"""`border schedule`."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from border_env import BorderGame, draw_schedule
from border_env.io.times.moments import read_moment
from border_env.io.times.spans import minutes_in
from border_env.simulation.schedule import find_phase, stated_start
from border_env.support.spelling import arguments
from experiments.cli.options import AsJson
from experiments.cli.output import notice, progress, say, show_json, show_table
from experiments.cli.patrols import solution
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario
from experiments.formatting import amount
from experiments.roster.dates import Dating
from experiments.roster.lines import ON_THE_ROAD, Roster, make_roster, roster_files

_MOST_LINES = 100_000
_FIGURES: dict[str, Callable[[float], str]] = {
    "chance": lambda chance: f"{chance:.1%}" if chance >= 5e-4 else "<0.1%",
    "travel": amount,
    "distance": "{:,.1f}".format,
}


@takes_scenario
def command(
    scenario: ScenarioArgument,
    steps: Annotated[int, typer.Option(min=1, max=_MOST_LINES, help="The plan's length.")] = 30,
    start: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Where the patrol stands now; repeat it for a team."),
    ] = None,
    phase: Annotated[
        str | None, typer.Option(metavar="NAME", help="The phase of the first step.")
    ] = None,
    begin: Annotated[
        str | None,
        typer.Option(metavar="WHEN", help="Date the plan from 2027-03-01 or '2027-03-01 06:00'."),
    ] = None,
    step_length: Annotated[
        str | None, typer.Option(metavar="TIME", help="For dates: '30 min', '8 h', '1 day'.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, help="Make the plan repeatable, and so predictable.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write .csv or .xlsx. With {patroller} in the name, one for each."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Draw a plan from the best patrol: a different one each time, unless seeded."""
    game = scenario.game
    if steps * game.patrollers > _MOST_LINES:
        raise ValueError(
            f"{steps:,} steps for {game.patrollers:,} patrollers are past the limit of "
            f"{_MOST_LINES:,} lines: draw at most {_MOST_LINES // game.patrollers:,} at a time"
        )
    scenario.protect(*(roster_files(out, game.patrollers) if out else ()))
    when, length, first = None, None, find_phase(game, 0 if phase is None else phase)
    if begin is not None:
        day, length = read_moment(arguments("begin"), begin), _length(game, step_length)
        dating = Dating(game, length)
        when, first = dating.first(day, phase)
        dating.listed(when, first, steps)  # refuse before the solver runs, and not after
    elif step_length is not None:
        raise ValueError("--step-length dates a plan, and so needs --begin")
    if start:
        stated_start(game, start, first)

    found = solution(scenario)
    with progress("Drawing"):
        plan = draw_schedule(game, found.patroller, steps, start=start, phase=first, seed=seed)
        roster = make_roster(game, plan, begin=when, step_length=length)
        files = roster.save(out) if out else []
    if as_json:
        places = [line["from"] for line in roster.lines[: game.patrollers]]
        opening = {
            "start": places if places[1:] else places[0],
            "seed": seed,
            "method": found.method,
        }
        show_json(opening | {"distance_unit": roster.unit, "steps": roster.records()})
        return
    for file in files:
        say(f"Wrote {file}")
    if not files:
        _show(roster)
    if seed is not None:
        notice("Anyone who guesses the seed can draw this plan. Leave --seed out for a real one.")


def _length(game: BorderGame, text: str | None) -> timedelta | None:
    if text is None and game.clock is None:
        notice("Assumed that a step is one day. --step-length sets another length.")
        return timedelta(days=1)
    try:
        return None if text is None else timedelta(minutes=float(minutes_in(text)))
    except (ValueError, OverflowError) as error:
        raise ValueError(f"--step-length: {error}") from None


def _show(roster: Roster) -> None:
    def cell(key: str, value: Any) -> str:
        if value is None:
            return ON_THE_ROAD if key == "guard" else ""
        return _FIGURES.get(key, str)(value)

    roster = replace(roster, columns=tuple(key for key in roster.columns if key != "ends"))
    rows = ([cell(key, line[key]) for key in roster.columns] for line in roster.records())
    show_table(roster.headings, rows, left=roster.columns.index("chance"))
