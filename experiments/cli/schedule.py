"""`border schedule`."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from border_env import draw_schedule
from border_env.io.logs.entries import ON_THE_ROAD
from border_env.io.times.moments import read_moment
from border_env.model.starts import find_phase, stated_start
from border_env.simulation.schedule import resumed
from experiments.cli.exploring import exploring_plan
from experiments.cli.options import AsJson
from experiments.cli.output import notice, progress, say, show_json, show_table
from experiments.cli.patrols import solution
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario
from experiments.formatting import amount
from experiments.roster.dates import Dating, continuation
from experiments.roster.handover import read_handover
from experiments.roster.lines import Roster, make_roster, roster_files

_MOST_LINES = 100_000
_ROSTERS = 10
_FIGURES: dict[str, Callable[[float], str]] = {
    "chance": lambda chance: f"{chance:.1%}" if chance >= 5e-4 else "<0.1%",
    "travel": amount,
    "distance": "{:,.1f}".format,
}
_SHOWN = (
    "step",
    "begins",
    "phase",
    "patroller",
    "name",
    "shift",
    "from",
    "guard",
    "heading",
    *_FIGURES,
)


@takes_scenario
def command(
    scenario: ScenarioArgument,
    steps: Annotated[
        int, typer.Option(min=1, max=_MOST_LINES, help="The number of steps to plan.")
    ] = 30,
    start: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Where the patrol stands now; repeat it for a team."),
    ] = None,
    phase: Annotated[
        str | None, typer.Option(metavar="NAME", help="The phase of the first step.")
    ] = None,
    after: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Continue an earlier roster: its places, phase and dates."
        ),
    ] = None,
    begin: Annotated[
        str | None,
        typer.Option(
            metavar="WHEN", help="The roster's first date, as 2027-03-01 or '2027-03-01 06:00'."
        ),
    ] = None,
    explore: Annotated[
        bool,
        typer.Option(
            "--explore",
            help="Also visit places that the logs say little about, and report what that costs.",
        ),
    ] = False,
    horizon: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="STEPS",
            help="For --explore: the steps for which what is learnt stays useful. "
            f"By default {_ROSTERS} times --steps.",
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, help="Make the roster repeatable, and so predictable.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write .csv or .xlsx. With {patroller} in the name, each gets a file. "
            "A file that is replaced is kept beside the new one.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Draw a roster from the best patrol: a different one each time, unless seeded."""
    game = scenario.game
    if steps * game.patrollers > _MOST_LINES:
        raise ValueError(
            f"{steps:,} steps for {game.patrollers:,} patrollers are past the limit of "
            f"{_MOST_LINES:,} lines: draw at most {_MOST_LINES // game.patrollers:,} at a time"
        )
    scenario.protect(*(roster_files(out, game.patrollers) if out else ()))
    order = scenario.overrides.get("date_order")
    day = None if begin is None else read_moment("--begin", begin, order)
    length, first, handover = scenario.step_length, find_phase(game, phase or 0), None
    if after:
        if start or phase:
            raise ValueError(
                "--after says where and in which phase to start: give no --start or --phase"
            )
        handover = read_handover(after, game)
        day, length = continuation(game, handover, day, length, order)
        first = handover.phase
        resumed(game, handover)
    if day is not None:
        if length is None and game.clock is None:
            notice("Assumed that a step is one day. --step-length sets another length.")
            length = timedelta(days=1)
        dating = Dating(game, length, order)
        day, first = dating.first(day, first if phase or after else None)
        dating.listed(day, first, steps)  # refuse before the solver runs, and not after
    elif "step_length" in scenario.overrides and scenario.traffic_estimate is None:
        raise ValueError("--step-length dates a roster, and so needs --begin")
    if start:
        stated_start(game, start, first)

    if horizon and not explore:
        raise ValueError("--horizon needs --explore")
    exploring = exploring_plan(scenario, steps, horizon or _ROSTERS * steps) if explore else None
    found = exploring.plan if exploring else solution(scenario)
    with progress("Drawing"):
        outset: dict[str, Any] = {"after": handover} if after else {"start": start, "phase": first}
        plan = draw_schedule(game, found.patroller, steps, seed=seed, **outset)
        roster = make_roster(game, plan, begin=day, step_length=length, date_order=order)
        files = roster.save(out) if out else []
    if as_json:
        places = [line["from"] for line in roster.lines[: game.patrollers]]
        opening = {
            "start": places if places[1:] else places[0],
            "seed": seed,
            "method": found.method,
            "exploration": exploring and exploring.figures(),
        }
        show_json(opening | {"distance_unit": roster.unit, "steps": roster.records()})
        return
    for file in files:
        say(f"Wrote {file}")
    if not files:
        _show(roster)
    if exploring:
        say(f"\n{exploring.sentence(steps)}")
    if seed is not None:
        notice("Anyone who guesses the seed can draw this roster. Leave --seed out for a real one.")


def _show(roster: Roster) -> None:
    def cell(key: str, value: Any) -> str:
        if value is None:
            return ON_THE_ROAD if key == "guard" else ""
        return _FIGURES.get(key, str)(value)

    roster = replace(roster, columns=tuple(key for key in _SHOWN if key in roster.columns))
    rows = ([cell(key, line[key]) for key in roster.columns] for line in roster.records())
    show_table(roster.headings, rows, left=roster.columns.index("chance"))
