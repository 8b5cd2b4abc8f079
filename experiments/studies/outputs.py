"""What a study writes for people and other programs. All of it is made afresh from the cells."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from border_env.io.storage.files import write_text
from border_env.io.tables.writing import write_csv
from experiments.studies.leaderboard import leaderboard, markdown
from experiments.studies.records import Outcome, Record
from experiments.studies.schema import Parameters

_PLOTS = (*Parameters.model_fields, "grid", "curves", "exploitability")
_FIGURES = tuple(name for name in Outcome.model_fields if name != "curve")


def tidy_row(record: Record) -> dict[str, Any]:
    """Return a cell as one line of `results.csv`."""
    outcome = record.outcome
    return {
        "scenario": record.scenario,
        **record.parameters,
        "method": record.method,
        "side": record.side,
        "seed": record.seed,
        "steps": outcome.curve.steps[-1] if outcome and outcome.curve else None,
        **{name: getattr(outcome, name) if outcome else None for name in _FIGURES},
        "error": record.error,
        "cell": record.key,
    }


def write_outputs(folder: Path, records: Sequence[Record], plots: bool) -> list[Path]:
    """Write the tables and plots, and return their paths."""
    written = results, ranking = [folder / "results.csv", folder / "leaderboard.md"]
    rows = [tidy_row(record) for record in records]
    write_csv(results, list(rows[0]), (row.values() for row in rows))
    write_text(ranking, markdown(leaderboard(records)))
    if plots:
        # Imported here, so that workers do not wait for matplotlib.
        from experiments.plots.style import save_figure
        from experiments.studies.figures import study_figures

        for name, figure in study_figures(records):
            written.append(folder / f"{name}.png")
            save_figure(figure, written[-1])
    _set_aside_earlier_plots(folder, written)
    return written


def _set_aside_earlier_plots(folder: Path, current: list[Path]) -> None:
    """Move away a plot that this study did not draw, or it would pass for one of its results."""
    for plot in (folder / f"{name}.png" for name in _PLOTS):
        if plot.exists() and plot not in current:
            (folder / "earlier").mkdir(exist_ok=True)
            plot.replace(folder / "earlier" / plot.name)
