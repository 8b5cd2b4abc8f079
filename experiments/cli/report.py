"""`border report`."""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.options import AsJson, SeedOption
from experiments.cli.output import progress, say, show_json
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario
from experiments.report.page import write_report


@takes_scenario
def command(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The page.")] = Path("report.html"),
    title: Annotated[str | None, typer.Option(help="The report's heading.")] = None,
    episodes: Annotated[
        int | None, typer.Option(min=100, help="Episodes for each check of the validation.")
    ] = None,
    seed: SeedOption = 0,
    as_json: AsJson = False,
) -> None:
    """Write a report on the best patrol: one HTML page that opens offline.

    The status is 1 if the validation fails. The page is still written, and says so.
    """
    solved, title = scenario.equilibrium, title or f"Patrol plan for {Path(scenario.source).stem}"
    with progress("Checking and writing"):
        findings = write_report(out, solved, title=title, episodes=episodes, seed=seed)
    passed = findings.validation.passed
    if as_json:
        show_json({"out": out, **findings.as_dict()})
    else:
        say(f"Wrote {out}: WCER {solved.wcer:.6f}, validation {'passed' if passed else 'FAILED'}.")
    raise typer.Exit(0 if passed else 1)
