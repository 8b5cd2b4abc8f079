"""What a study writes for people and other programs. All of it is made afresh from the cells."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from border_env.io.storage.files import write_text
from border_env.io.tables.writing import write_csv
from experiments.markdown import markdown_table
from experiments.studies import comparison
from experiments.studies.comparison import LearningCurve
from experiments.studies.leaderboard import leaderboard, tables
from experiments.studies.records import Outcome, Record
from experiments.studies.schema import Parameters

_PLOTS = (*Parameters.model_fields, "grid", "curves", "exploitability", "protocol")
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


def titled_tables(
    records: Sequence[Record], curves: Sequence[LearningCurve]
) -> dict[str, list[list[str]]]:
    """Return the protocol's table and the leaderboard's, by title. Each starts with its header."""
    others = tables(leaderboard(records))
    if not curves:
        return others
    return {comparison.TITLE: comparison.table(curves)} | {
        f"{title} outside the protocol, at each method's own budget": table
        for title, table in others.items()
    }


def write_outputs(
    folder: Path, records: Sequence[Record], curves: Sequence[LearningCurve], plots: bool
) -> list[Path]:
    """Write the tables and plots, and return their paths."""
    written = results, ranking = [folder / "results.csv", folder / "leaderboard.md"]
    rows = [tidy_row(record) for record in records]
    write_csv(results, list(rows[0]), (row.values() for row in rows))
    titled = titled_tables(records, curves).items()
    parts = (
        f"### {title}\n\n{markdown_table(header, lines)}" for title, (header, *lines) in titled
    )
    write_text(ranking, "\n".join(parts))
    if curves:
        written.append(folder / "protocol.csv")
        comparison.write_curves(written[-1], curves)
    if plots:
        # Imported here, so that workers do not wait for matplotlib.
        from experiments.plots.style import save_figure
        from experiments.studies.figures import study_figures

        for name, figure in study_figures(records, curves):
            written.append(folder / f"{name}.png")
            save_figure(figure, written[-1])
    _set_aside_earlier(folder, written)
    return written


def _set_aside_earlier(folder: Path, current: list[Path]) -> None:
    """Move away what this study did not write, or it would pass for one of its results."""
    for file in (folder / "protocol.csv", *(folder / f"{name}.png" for name in _PLOTS)):
        if file.exists() and file not in current:
            (folder / "earlier").mkdir(exist_ok=True)
            file.replace(folder / "earlier" / file.name)
