"""`border demo`."""

from pathlib import Path
from typing import Any

import typer

from agents import train
from border_env import load_scenario
from experiments.cli.options import AsJson, PlotOption, SeedOption
from experiments.cli.output import amount, progress, say, show_json, show_table
from experiments.validation import validate
from solvers import BASELINES, baseline, solve, wcer

_EXAMPLES = ("example-1", "example-2", "example-3")


def command(seed: SeedOption = 0, plot: PlotOption = None, as_json: AsJson = False) -> None:
    """Solve and validate the paper's examples, compare simple patrols, and train a patroller."""
    if plot:
        _plot(plot)
    examples = {name: _examine(name, seed) for name in _EXAMPLES}
    with progress("Training") as advance:
        run = train(load_scenario(_EXAMPLES[0]), "mirror", seed=seed, progress=advance)
    passed = all(example["passed"] for example in examples.values())
    steps = run.settings.steps
    if as_json:
        training = {"algo": "mirror", "steps": steps, "wcer": run.value, "shortfall": run.shortfall}
        show_json({"passed": passed, "examples": examples, "training": training})
    else:
        _show(examples)
        say(f"\nMirror descent played {steps:,} steps of {_EXAMPLES[0]} against best responses.")
        say(f"Its patrol has a WCER of {amount(run.value)}, {run.shortfall:.3%} short of optimal.")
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


def _examine(name: str, seed: int) -> dict[str, Any]:
    game = load_scenario(name)
    with progress(f"Solving and validating {name}") as advance:
        found = solve(game)
        result = validate(game, equilibrium=found, seed=seed, progress=advance)
    return {
        "wcer": found.wcer,
        "gap": found.gap,
        "simulated": result.checks[0].mean,
        "stderr": result.checks[0].stderr,
        "checks": len(result.checks),
        "passed": result.passed,
        "baselines": {patrol: wcer(game, baseline(game, patrol)) for patrol in BASELINES},
    }


def _show(examples: dict[str, dict[str, Any]]) -> None:
    show_table(
        ("", "WCER", "gap", "simulated", "validation"),
        (
            (
                name,
                amount(found["wcer"], 9),
                f"{found['gap']:.0e}",
                f"{found['simulated']:.3f} ± {found['stderr']:.3f}",
                f"passed {found['checks']} checks" if found["passed"] else "FAILED",
            )
            for name, found in examples.items()
        ),
        title="The equilibrium: worst-case expected reward (WCER), and the reward in play",
    )

    def loss(found: dict[str, Any], patrol: str) -> str:
        lost = found["wcer"] - found["baselines"][patrol]
        return f"{lost:.3f} ({lost / abs(found['wcer']):.1%})"

    show_table(
        ("", *examples),
        ((patrol, *(loss(found, patrol) for found in examples.values())) for patrol in BASELINES),
        title="What simpler patrols lose against their best responses",
    )
