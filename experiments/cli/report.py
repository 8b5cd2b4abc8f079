"""`border report`."""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.options import AsJson, SeedOption
from experiments.cli.output import progress, say, show_json
from experiments.cli.patrols import solution
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario
from experiments.formatting import signed_percent
from experiments.report.geojson import require_mappable, write_geojson
from experiments.report.page import require_page, write_report

_VERDICTS = {True: "passed", False: "FAILED", None: "left out"}


@takes_scenario
def command(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The HTML page.")] = Path("report.html"),
    title: Annotated[str | None, typer.Option(help="The report's heading.")] = None,
    geojson: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the coverage as GeoJSON.")
    ] = None,
    what_ifs: Annotated[
        bool | None,
        typer.Option(help="Solve for other penalties and teams. By default, where that is quick."),
    ] = None,
    episodes: Annotated[
        int | None, typer.Option(min=100, help="Episodes for each check of the validation.")
    ] = None,
    seed: SeedOption = 0,
    as_json: AsJson = False,
) -> None:
    """Write a report on the best patrol: one HTML page that opens offline.

    The status is 1 if the validation fails. The page is still written, and says so. If the discount
    is so near 1 that simulation would take too long, the page says that it was left out.
    """
    scenario.protect(out, geojson)
    require_page(out)
    if geojson:
        require_mappable(geojson, scenario.degrees)
    found = solution(scenario)  # whatever the seed: the patrol that `border schedule` draws from
    with progress("Checking and writing"):
        findings = write_report(
            out,
            found,
            title=title or f"Patrol plan for {Path(scenario.source).stem}",
            scenario=scenario,
            what_ifs=what_ifs,
            episodes=episodes,
            seed=seed,
        )
    if geojson:
        write_geojson(geojson, findings)
    if as_json:
        show_json({"out": out, "method": found.method, **findings.as_dict()})
    else:
        how = found.method
        if not found.exact:
            how += f": standard error {found.stderr:.2g}, ceiling {found.ceiling:.6f}"
        say(f"Wrote {out}: WCER {found.wcer:.6f} ({how}), validation {_VERDICTS[findings.passed]}.")
        if over_all := found.robustness:
            least = signed_percent(over_all.least_skill)
            say(f"Its least skill over {len(over_all.games)} games is {least}.")
        if geojson:
            say(f"Wrote {geojson}")
    raise typer.Exit(1 if findings.passed is False else 0)
