"""`border validate`."""

import math
from dataclasses import asdict
from typing import Annotated, Any

import typer

from experiments.cli.options import AsJson, EpisodesOption, PlotOption, SeedOption, plot_strategies
from experiments.cli.output import progress, say, show_json, show_table
from experiments.cli.patrols import (
    PatrollerOption,
    chosen_patrol,
    patrol_files,
    solution,
)
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario
from experiments.formatting import amount, signed_percent
from experiments.validation import Validation, validate
from experiments.validation.verdicts import POWER
from solvers import Plan, no_patrol_value


@takes_scenario
def command(
    scenario: ScenarioArgument,
    patroller: PatrollerOption = "equilibrium",
    episodes: EpisodesOption = None,
    false_alarm_rate: Annotated[
        float, typer.Option(help="The chance, at most, that a true equilibrium fails.")
    ] = 0.01,
    seed: SeedOption = 0,
    plot: PlotOption = None,
    as_json: AsJson = False,
) -> None:
    """Check by simulation that a patrol earns the game's value and that no deviation pays.

    Exits with 1 if a check fails.
    """
    scenario.protect(plot, reading=patrol_files(patroller))
    own = None if patroller == "equilibrium" else chosen_patrol(scenario, patroller)
    solved = solution(scenario, seed)
    patrol = own or solved.patroller
    if plot:
        loads = solved.exact.smugglers if solved.exact else None
        plot_strategies(plot, scenario.game, patrol, loads)
    with progress("Validating") as advance:
        result = validate(
            scenario.game,
            patrol,
            equilibrium=solved,
            episodes=episodes,
            false_alarm_rate=false_alarm_rate,
            seed=seed,
            progress=advance,
        )
    if as_json:
        show_json({"method": solved.method} | summary(result))
    else:
        _show(result, solved)
    raise typer.Exit(0 if result.passed else 1)


def summary(result: Validation) -> dict[str, Any]:
    checks = [asdict(check) | {"passed": check.passed} for check in result.checks]
    return {"passed": result.passed} | asdict(result) | {"checks": checks}


def _show(result: Validation, plan: Plan) -> None:
    game, is_exact = plan.game, result.patrol_stderr is None
    if result.bound is None:
        say(f"WCER of the equilibrium  {amount(result.wcer, 9)}  ({plan.method})")
    else:
        say(f"ceiling on any patrol    {amount(result.bound)}  (proven)")
        label, how = f"{plan.method} patrol", "  (estimated)" * (not plan.exact)
        say(f"{label:<24} {amount(result.wcer)}{how}")
    if result.patrol_stderr is None:
        say(f"WCER of this patrol      {amount(result.patrol_wcer, 9)}")
    else:
        error = f"standard error {amount(result.patrol_stderr)}"
        say(f"WCER of this patrol      {amount(result.patrol_wcer)}  (estimated: {error})")
    show_table(
        ("check", "computed", "simulated", "gain or error", "margin", ""),
        (
            (
                check.name,
                amount(check.expected),
                amount(check.mean),
                f"{check.gain:.2g}",
                f"{check.margin:.2g}",
                "ok" if check.passed else "FAILED",
            )
            for check in result.checks
        ),
    )
    total, failed = len(result.checks), sum(not check.passed for check in result.checks)
    starts = sum(check.kind == "start" for check in result.checks)
    say()
    if 0 < starts < game.states.n:
        say(f"{starts} of the {game.states.n:,} starts were drawn at random.")
    rate = f"{100 * result.false_alarm_rate:g}%"
    say(f"False alarms: at most {rate} over all {total} checks together (Bonferroni).")
    effect, gain = result.wcer - no_patrol_value(game), result.detectable_gain
    share = f" ({100 * gain / effect:.3g}% of the patrol's effect)" if effect > gain / 10 else ""
    say(
        f"Smallest gain detectable with {POWER:.0%} power, from {result.checks[0].episodes:,} "
        f"episodes: {amount(gain)}{share}"
    )
    if over_all := plan.robustness:
        say(f"The robust patrol's least skill is {signed_percent(over_all.least_skill)}.")
    elif result.bound is not None:
        say("These checks test the estimate. Only the ceiling says how near to optimal it is.")
    elif is_exact and not math.isclose(result.patrol_wcer, result.wcer, rel_tol=1e-7):
        flaw = f"This patrol's exact WCER is {amount(result.wcer - result.patrol_wcer)} too low"
        say(f"{flaw}." if failed else f"{flaw}, which these episodes were too few to show.")
    say(f"FAILED: {failed} of {total} checks." if failed else f"PASSED: all {total} checks.")
