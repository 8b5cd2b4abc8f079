"""`border audit`."""

from pathlib import Path
from typing import Annotated

import typer

from border_env.io.tables.formats.sheets import counted
from experiments.audit.auditing import Audit, audit_patrols
from experiments.cli.options import AsJson, SeedOption
from experiments.cli.output import MOST_ROWS, progress, say, show_json, show_table
from experiments.cli.patrols import solution
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario
from experiments.cli.solutions import leading
from experiments.formatting import amount, percent, signed_percent
from experiments.suffixes import require_suffix

_MOST_MOVES = 10


@takes_scenario
def command(
    scenario: ScenarioArgument,
    log: Annotated[
        Path,
        typer.Argument(
            metavar="LOG", help="A table of the dates and places guarded, or a saved roster."
        ),
    ],
    log_columns: Annotated[
        list[str] | None,
        typer.Option(
            "--log-column",
            metavar="ROLE=HEADING",
            help="The log's heading for time, end, place or patroller, if not a usual one.",
        ),
    ] = None,
    log_where: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADING=VALUE", help="The log's rows to keep, as with --where."),
    ] = None,
    log_period: Annotated[
        str | None,
        typer.Option(metavar="DATES", help="The part to audit: '2025-01-01 to 2025-06-30'."),
    ] = None,
    phase: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The phase of the first step, if nothing else tells it."),
    ] = None,
    complete: Annotated[
        bool,
        typer.Option("--complete", help="Count a step with no row as unguarded, not as unknown."),
    ] = False,
    rosters: Annotated[
        int | None,
        typer.Option(
            min=19,
            max=100_000,
            help="Rosters to compare with. By default 199, or fewer for a long log.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the audit as an HTML page.")
    ] = None,
    seed: SeedOption = 0,
    as_json: AsJson = False,
) -> None:
    """Judge past patrols against smugglers who learn, beside rosters from the best plan.

    The status is 1 if the patrols did worse than chance can explain.
    """
    scenario.protect(out, reading=[log])
    if out:
        require_suffix(out, "a page", ".html", ".htm")
    log.open("rb").close()  # refuse before the solver runs, and not after
    plan = solution(scenario)
    with progress("Replaying"):
        audit = audit_patrols(
            plan,
            log,
            scenario=scenario,
            log_columns=log_columns,
            log_where=log_where,
            log_period=log_period,
            phase=phase,
            complete=complete,
            rosters=rosters,
            seed=seed,
        )
    if out:
        from experiments.audit.page import write_audit  # loads matplotlib

        write_audit(out, audit, title=f"Audit of {log.name}")
    if as_json:
        show_json({"out": out, "method": plan.method, **audit.as_dict()})
    else:
        _show(audit)
        if out:
            say(f"\nWrote {out}")
    raise typer.Exit(0 if audit.passed else 1)


def _show(audit: Audit) -> None:
    say(f"{'PASSED' if audit.passed else 'FAILED'}. {audit.verdict}")
    dates = " from {:%Y-%m-%d} to {:%Y-%m-%d}".format(*audit.period) if audit.period else ""
    say(f"Scored {counted(audit.steps, 'step')}{dates}.")
    if audit.gaps:
        say(
            f"Left out {counted(audit.gaps, 'step')} with no row. "
            "If no one patrolled then, add --complete."
        )
    show_table(
        ("against smugglers who learn", "reward a step", "9 in 10 rosters", "skill"),
        [
            ("these patrols", amount(audit.score), "", signed_percent(audit.skill, 0)),
            (
                "the best plan",
                amount(audit.yardstick.mean()),
                " to ".join(map(amount, audit.spread)),
                "100%",
            ),
            ("no patrol", amount(audit.no_patrol), "", "0%"),
        ],
    )
    own, planned, names = audit.coverage, audit.planned_coverage, audit.game.names
    show_table(
        ("location" if len(own) <= MOST_ROWS else "most guarded locations", "guarded", "best plan"),
        ((names[at], percent(own[at]), percent(planned[at])) for at in leading(own + planned)),
    )
    say("\nThe habits that cost most:" if audit.habits else "\nNo habit stands out from chance.")
    for number, habit in enumerate(audit.habits, start=1):
        say(f"{number}. {habit.words} That costs {amount(habit.cost)} a step.")
    if not audit.impossible:
        say("\nThe scenario allows every move.")
        return
    shown, count = audit.impossible[:_MOST_MOVES], len(audit.impossible)
    show_table(
        ("row", "when", "from", "to", "why not"),
        (
            (str(move.row), move.when, move.origin or "", move.location, move.reason)
            for move in shown
        ),
        title=f"The scenario does not allow {counted(count, 'move')}"
        + (f"; these are the first {len(shown)}:" if count > len(shown) else ":"),
        left=5,
    )
