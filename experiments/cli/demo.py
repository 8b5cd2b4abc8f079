"""`border demo`."""

from pathlib import Path
from typing import Any

import typer

from agents import train
from border_env import BorderGame, load_scenario
from border_env.io.scenarios.overrides import Overrides
from border_env.support.compiling import interpreting
from experiments.cli.options import AsJson, PlotOption, SeedOption
from experiments.cli.output import progress, say, show_json, show_table
from experiments.formatting import amount, signed_percent
from experiments.validation import validate
from solvers import BASELINES, baseline, skill, solve, wcer

_EXAMPLES = ("example-1", "example-2", "example-3")
_WIDER: dict[str, tuple[str, Overrides]] = {
    "shift": ("shift", {}),
    "two patrollers": ("example-3", {"patrollers": 2}),
    "two, and a supply": ("example-3", {"patrollers": 2, "supply": 2}),
}
_EPISODES = 10_000
_INTERPRETED_SECONDS = 5
"""These few small games are solved in less time than it takes to compile the solvers."""


def command(seed: SeedOption = 0, plot: PlotOption = None, as_json: AsJson = False) -> None:
    """Solve and validate the paper's examples and some wider games, and train a patroller."""
    if plot:
        _plot(plot)
    with interpreting(_INTERPRETED_SECONDS):
        examples = {name: _examine(name, load_scenario(name), seed) for name in _EXAMPLES}
        wider = {
            label: _examine(label, load_scenario(name, **overrides), seed)
            for label, (name, overrides) in _WIDER.items()
        }
    with progress("Training") as advance:
        run = train(load_scenario(_EXAMPLES[0]), "mirror", seed=seed, progress=advance)
    passed = all(found["passed"] for found in (examples | wider).values())
    steps = run.settings.steps
    if as_json:
        learned = {"skill": run.skill, "wcer": run.value, "shortfall": run.shortfall}
        training = {"algo": "mirror", "steps": steps, **learned}
        show_json({"passed": passed, "examples": examples, "wider": wider, "training": training})
    else:
        _show(examples | wider)
        say(f"\nMirror descent played {steps:,} steps of {_EXAMPLES[0]} against best responses.")
        say(
            f"Its patrol has a skill of {run.skill:.3%}: a WCER of {amount(run.value)}, "
            f"{run.shortfall:.3%} short of optimal."
        )
        say("\nFor ten patrollers, too many to solve exactly, try: border solve suite/team-v1")
        if plot:
            say(f"Wrote {plot}")
    raise typer.Exit(0 if passed else 1)


def _plot(path: Path) -> None:
    from experiments.plots.heatmaps import panels_figure  # loads matplotlib
    from experiments.plots.style import save_figure

    panels: dict[str, Any] = {}
    for name in _EXAMPLES:
        found = solve(load_scenario(name))
        panels |= {f"{name}: patrol": found.patroller, f"{name}: mean loads": found.smugglers}
    save_figure(panels_figure("The equilibria of the paper's examples", found.game, panels), path)


def _examine(label: str, game: BorderGame, seed: int) -> dict[str, Any]:
    with progress(f"Solving and validating {label}") as advance:
        found = solve(game)
        result = validate(game, equilibrium=found, episodes=_EPISODES, seed=seed, progress=advance)
    baselines = {patrol: wcer(game, baseline(game, patrol)) for patrol in BASELINES}
    return {
        "wcer": found.wcer,
        "gap": found.gap,
        "simulated": result.checks[0].mean,
        "stderr": result.checks[0].stderr,
        "checks": len(result.checks),
        "passed": result.passed,
        "baselines": baselines,
        "skills": {patrol: skill(game, value, found.wcer) for patrol, value in baselines.items()},
    }


def _show(games: dict[str, dict[str, Any]]) -> None:
    show_table(
        ("", "WCER", "gap", "simulated", "checks"),
        (
            (
                name,
                amount(found["wcer"], 9),
                f"{found['gap']:.0e}",
                f"{found['simulated']:.2f} ± {found['stderr']:.2f}",
                f"{found['checks']} ok" if found["passed"] else "FAILED",
            )
            for name, found in games.items()
        ),
        title="The exact equilibrium: worst-case expected reward (WCER), and the reward in play",
    )
    say("\nThe examples are the paper's. The scenario shift has a clock, a base and travel")
    say("time. The last two are example-3 with --patrollers 2, and with --supply 2 as well.")
    show_table(
        ("", *BASELINES),
        (
            (name, *(signed_percent(share) for share in found["skills"].values()))
            for name, found in games.items()
        ),
        title="The skill of simpler patrols: 100% is optimal, and 0% no better than no patrol",
    )
