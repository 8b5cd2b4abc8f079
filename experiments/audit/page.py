"""An audit as a page, in the style of the report."""

import numpy as np

from border_env.io.storage.files import PathLike
from experiments.audit.auditing import Audit
from experiments.report.listings import MOST_ROWS, ranked
from experiments.report.page import require_page, write_page

_BINS = 48


def write_audit(path: PathLike, audit: Audit, *, title: str = "Audit of the patrols") -> None:
    """Write what `audit_patrols` found as one HTML page, which opens offline."""
    require_page(path)
    costs = -np.append(audit.yardstick, audit.score)
    margin = 0.04 * np.ptp(costs) or abs(audit.no_patrol) / 10 or 1.0
    low, high = costs.min() - margin, costs.max() + margin
    counts, _ = np.histogram(costs[:-1], _BINS, (low, high))
    write_page(
        path,
        "audit.html",
        audit=audit,
        game=audit.game,
        title=title,
        busiest=ranked(np.maximum(audit.coverage, audit.planned_coverage), MOST_ROWS),
        impossible=audit.impossible[:MOST_ROWS],
        heights=counts / counts.max(),
        axis=(low, high),
    )
