"""What is known of a game's input, and changes no payoff."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from border_env.model.traffic_estimate import TrafficEstimate
from border_env.support.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class LogSummary:
    """What a game's traffic was estimated from.

    Attributes:
        period: its first moment, and the first after it.
        has_patrols: whether a log of patrols gave the exposure. If not, every step counted.
    """

    estimate: TrafficEstimate
    period: tuple[datetime, datetime]
    step: timedelta
    has_patrols: bool

    @property
    def hardly_watched(self) -> Bools:
        """Mark the locations with under 5 steps of exposure, or a tenth of the mean location's."""
        totals = np.atleast_2d(self.estimate.exposure).sum(axis=0)
        return np.asarray(self.has_patrols & (totals < max(5, totals.mean() / 10)))


@dataclass(frozen=True, eq=False)
class Origin:
    """A saved file keeps it, so that a report made from that file can still say it.

    Attributes:
        assumed: the values that nothing gave, by their keys in a scenario file.
        warnings: what looked wrong in the files that were read.
        degrees: the locations' longitudes and latitudes, n x 2.
        filters: a sentence for each table of which only some rows were kept.
        covers: the rows that each reward sums up, and their period, if rows were combined.
        log: the counts behind the traffic, if it came from a log.
        uncertain: the figures that may be off, as `Scenario.uncertain` gives them.
    """

    assumed: dict[str, float | str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    degrees: Floats | None = None
    filters: tuple[str, ...] = ()
    covers: str = ""
    log: LogSummary | None = None
    uncertain: dict[str, float | str] = field(default_factory=dict)
