"""A study's plots: against each swept parameter, over two of them, and over the steps played.

Each scenario has panels of its own. A parameter that a plot does not vary is held at its middle
value, which the title states. Lines are medians over seeds, and bands their bootstrap intervals.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter
from numpy.typing import ArrayLike
from scipy import stats

from agents.evaluation.protocol import POINTS, STEPS
from border_env.envs.drawing.palette import INK, SERIES
from border_env.support.arrays import Floats
from experiments.plots.scales import in_per_cent, scale_across, scale_shortfalls, scale_skills
from experiments.plots.style import (
    LEAST_SHORTFALL,
    SMUGGLER_SHADES,
    literal,
    new_figure,
    tidy,
)
from experiments.studies.comparison import LearningCurve, groups, iqm_interval, overall_label
from experiments.studies.leaderboard import grouped
from experiments.studies.methods import spelt_out
from experiments.studies.records import Record, StoredCurve

MOST_SCENARIOS = 12

_MOST_GRIDS = 4
_MOST_TICKS = 12
_LONGEST_NAME = 40

Swept = dict[str, list[float]]
Styles = dict[str, dict[str, Any]]


def study_figures(
    records: Sequence[Record], curves: Sequence[LearningCurve] = ()
) -> Iterator[tuple[str, Figure]]:
    """Yield each figure that the study has something to show in, with its name."""
    if any(curve.steps for curve in curves):
        yield "protocol", _protocol_figure(curves)
    if not (records := [record for record in records if not record.is_under_protocol]):
        return
    given = {
        name: sorted({record.parameters[name] for record in records})
        for name in records[0].parameters
    }
    swept = {name: values for name, values in given.items() if len(values) > 1}
    styles = _styles(record.method for record in records)
    for name in swept:
        if (shown := _Slice(records, swept, name)).records:
            yield name, _parameter_figure(shown, name, styles)
    if len(swept) > 1:
        across, up, *_ = swept
        if (shown := _Slice(records, swept, across, up)).imperfect:
            yield "grid", _grid_figure(shown, across, up)
    shown = _Slice(records, swept)
    if shown.learning("skills"):
        yield "curves", _curves_figure(shown, "skills", styles)
    if shown.learning("exploitabilities"):
        yield "exploitability", _curves_figure(shown, "exploitabilities", styles)


def _styles(methods: Iterable[str]) -> Styles:
    looks = cycle(product(("-", "--", "-."), SERIES))
    return {
        method: {"linestyle": dashes, "color": colour, "gid": method}
        for method, (dashes, colour) in zip(dict.fromkeys(methods), looks, strict=False)
    }


def median_interval(by_seed: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Return each column's median over the rows, and the ends of its 95% bootstrap interval."""
    samples = np.asarray(by_seed, dtype=float)
    middle = np.median(samples, axis=0)
    if len(samples) == 1 or not np.isfinite(samples).all():
        return middle, middle, middle
    seeded: dict[str, Any] = {"random_state": np.random.default_rng(0)}
    found = stats.bootstrap([samples], np.median, n_resamples=2000, method="percentile", **seeded)
    low, high = map(np.asarray, found.confidence_interval)
    return middle, low, high


class _Slice:
    """The finished cells in which only the given parameters vary."""

    def __init__(self, records: Sequence[Record], swept: Swept, *varied: str) -> None:
        held = {name: own[len(own) // 2] for name, own in swept.items() if name not in varied}
        kept = [r for r in records if r.outcome and held.items() <= r.parameters.items()]
        scenarios = list(grouped(kept, lambda record: record.scenario).items())
        self.swept, self.scenarios = swept, dict(scenarios[:MOST_SCENARIOS])
        self.records = [record for own in self.scenarios.values() for record in own]
        self._notes = [note.replace("_", " ") for note in spelt_out(held)]
        if any(r.outcome and r.outcome.optimum_is_ceiling for r in self.records):
            self._notes.append("large teams against the ceiling")
        if len(scenarios) > MOST_SCENARIOS:
            self._notes.append(f"the first {MOST_SCENARIOS} of {len(scenarios)} scenarios")

    @property
    def imperfect(self) -> list[str]:
        """The methods that fall short anywhere."""
        short = (r for r in self.records if r.outcome and r.outcome.shortfall > LEAST_SHORTFALL)
        return list(dict.fromkeys(record.method for record in short))

    def learning(self, quantity: str) -> list[tuple[str, str]]:
        """Return each side and scenario that has a curve of a quantity."""
        learned = ((_scored(r), r.scenario) for r in self.records if _curves([r], quantity))
        return sorted(dict.fromkeys(learned), key=lambda at: at[0])

    def figure(self, title: str, rows: int, columns: int, width: float = 4.4) -> Figure:
        figure = new_figure(max(width * columns, 7), 2.9 * rows + 1)
        figure.suptitle(f"{title} ({', '.join(self._notes)})" if self._notes else title)
        return figure


def _parameter_figure(shown: _Slice, name: str, styles: Styles) -> Figure:
    words, rows = name.replace("_", " "), len(shown.scenarios)
    figure = shown.figure(f"Skill, value and shortfall against {words}", rows, 3, width=3.9)
    panels = figure.subplots(rows, 3, squeeze=False)
    for row, (scenario, records) in zip(panels, shown.scenarios.items(), strict=True):
        for axes, quantity in zip(map(tidy, row), ("skill", "value", "shortfall"), strict=True):
            for method, own in grouped(records, lambda record: record.method).items():
                points = grouped(own, lambda record: record.parameters[name])
                spread = [median_interval(_measured(at, quantity)) for at in points.values()]
                _band(axes, list(points), np.transpose(spread), styles[method], marker=".")
            axes.set_title(literal(scenario, _LONGEST_NAME), loc="left", fontsize=10)
            axes.set_xlabel(words)
            scale_across(axes, shown.swept[name])
        scale_skills(row[0], _measured(records, "skill"))
        row[1].set_ylabel("patroller's reward")
        scale_shortfalls(row[2], _measured(records, "shortfall"))
    _legend(figure, styles)
    return figure


def _grid_figure(shown: _Slice, across: str, up: str) -> Figure:
    methods, rows = shown.imperfect[:_MOST_GRIDS], len(shown.scenarios)
    figure = shown.figure(
        "Median skill in per cent, shaded by panel", rows, len(methods), width=5.2
    )
    panels = figure.subplots(rows, len(methods), squeeze=False).flat
    xs, ys = shown.swept[across], shown.swept[up]
    for axes, (scenario, method) in zip(panels, product(shown.scenarios, methods), strict=True):
        own = (record for record in shown.scenarios[scenario] if record.method == method)
        table = np.full((len(ys), len(xs)), np.nan)
        for (y, x), at in grouped(own, lambda r: (r.parameters[up], r.parameters[across])).items():
            table[ys.index(y), xs.index(x)] = 100 * np.median(_measured(at, "skill"))
        least = np.min(table, where=np.isfinite(table), initial=99.9)
        shades = axes.imshow(
            table, SMUGGLER_SHADES.reversed(), vmin=least, vmax=100, origin="lower", aspect="auto"
        )
        if max(table.shape) > _MOST_TICKS:
            figure.colorbar(shades)
        else:
            for (row, column), value in np.ndenumerate(table):
                text = (
                    "none" if np.isnan(value) else f"{value:.{1 if -100 < value < 99.95 else 0}f}"
                )
                axes.text(column, row, text, ha="center", va="center", fontsize=8, color=INK)
        for axis, name, values in ((axes.xaxis, across, xs), (axes.yaxis, up, ys)):
            ticks = range(0, len(values), -(-len(values) // _MOST_TICKS))
            axis.set_ticks(ticks, [f"{values[tick]:g}" for tick in ticks], fontsize=8)
            axis.set_label_text(name.replace("_", " "))
        title = f"{literal(method, 28)} on {literal(scenario, 28)}"
        axes.set_title(title, loc="left", fontsize=10)
    return figure


def _curves_figure(shown: _Slice, quantity: str, styles: Styles) -> Figure:
    learning, word = shown.learning(quantity), "skill" if quantity == "skills" else "exploitability"
    columns = 2 if len(learning) == 4 else min(len(learning), 3)
    rows = -(-len(learning) // columns)
    figure = shown.figure(f"Median {word}, with 95% bootstrap intervals", rows, columns)
    for panel, (side, scenario) in enumerate(learning, 1):
        axes, drawn = tidy(figure.add_subplot(rows, columns, panel)), []
        records = (record for record in shown.scenarios[scenario] if _scored(record) == side)
        for method, own in grouped(records, lambda record: record.method).items():
            if curves := _curves(own, quantity):
                spread = median_interval([getattr(curve, quantity) for curve in curves])
                _band(axes, curves[0].steps, spread, styles[method])
                drawn += spread[0].tolist()
            elif -np.inf < (level := float(np.median(_measured(own, word)))) < 1 - LEAST_SHORTFALL:
                axes.axhline(level, linewidth=1, **styles[method])
                drawn.append(level)
        axes.set_title(f"{literal(scenario, 30)}: {side}", loc="left", fontsize=10)
        axes.set_xlabel("steps played")
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        if word == "skill":
            scale_skills(axes, drawn)
        else:
            axes.set(ylabel="NashConv, of the optimal effect", yscale="log")
            in_per_cent(axes)
    _legend(figure, styles)
    return figure


def _protocol_figure(curves: Sequence[LearningCurve]) -> Figure:
    styles, steps = _styles(curve.method for curve in curves), range(0, STEPS + 1, STEPS // POINTS)
    capped = {curve.scenario for curve in curves if curve.against_ceiling}
    named = ((name or overall_label(curves), runs) for name, runs in groups(curves).items())
    panels = [(name, runs) for name, runs in named if name and any(runs.values())]
    panels = panels[: MOST_SCENARIOS + 1]
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = -(-len(panels) // columns)
    figure = new_figure(max(4.4 * columns, 7), 2.9 * rows + 1)
    figure.suptitle("Under the protocol: IQM of skill, with 95% bootstrap intervals")
    for panel, (name, by_method) in enumerate(panels, 1):
        axes = tidy(figure.add_subplot(rows, columns, panel))
        for method, tasks in by_method.items():
            if tasks:
                spread = iqm_interval([[run.at(steps) for run in runs] for runs in tasks])
                _band(axes, steps, spread, styles[method], marker=".")
        title = literal(name, 30) + " (of the ceiling)" * (name in capped)
        axes.set_title(title, loc="left", fontsize=10)
        axes.set(xlabel="steps played", ylabel="skill", ylim=(-0.02, 1.02))
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        in_per_cent(axes)
    _legend(figure, styles)
    return figure


def _scored(record: Record) -> str:
    """Return the side whose skill a cell states."""
    return "smugglers" if record.side == "smugglers" else "patroller"


def _curves(records: Sequence[Record], quantity: str) -> list[StoredCurve]:
    curves = (record.outcome.curve for record in records if record.outcome)
    return [curve for curve in curves if curve and getattr(curve, quantity)]


def _measured(records: Sequence[Record], quantity: str) -> Floats:
    """Return a figure of each cell: NaN where it has none."""
    return np.array([getattr(record.outcome, quantity) for record in records], dtype=float)


def _band(axes: Axes, across: ArrayLike, spread: Any, style: dict[str, Any], **line: Any) -> None:
    middle, low, high = spread
    axes.plot(across, middle, linewidth=1.4, **style, **line)
    axes.fill_between(across, low, high, color=style["color"], alpha=0.18, linewidth=0)


def _legend(figure: Figure, styles: Styles) -> None:
    drawn = {line.get_gid() for axes in figure.axes for line in axes.lines}
    methods = [method for method in styles if method in drawn]
    lines = [Line2D([], [], **styles[method]) for method in methods]
    # The space keeps a label that starts with an underscore, which matplotlib would hide.
    labels = [f" {literal(method, _LONGEST_NAME)}" for method in methods]
    columns = max(int(figure.get_figwidth() / (0.7 + 0.08 * max(map(len, labels)))), 1)
    figure.legend(lines, labels, loc="outside lower center", ncols=columns, frameon=False)
