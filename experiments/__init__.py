"""The lab around the game: validation, the paper's tables, reports, plots and studies.

Each name is imported when it is first used, so that `border --help` waits for none of them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from experiments.audit.auditing import Audit, audit_patrols
    from experiments.audit.page import write_audit
    from experiments.paper.reproduction import reproduce
    from experiments.plots.animation import save_animation
    from experiments.plots.heatmaps import strategy_figure
    from experiments.plots.learning import learning_figure, regret_figure
    from experiments.plots.style import save_figure
    from experiments.report.geojson import write_geojson
    from experiments.report.page import write_report
    from experiments.roster.handover import read_handover
    from experiments.roster.lines import make_roster
    from experiments.studies.folder import load_cells
    from experiments.studies.sweep import run_study
    from experiments.validation import Validation, validate

__all__ = [
    "Audit",
    "Validation",
    "audit_patrols",
    "learning_figure",
    "load_cells",
    "make_roster",
    "read_handover",
    "regret_figure",
    "reproduce",
    "run_study",
    "save_animation",
    "save_figure",
    "strategy_figure",
    "validate",
    "write_audit",
    "write_geojson",
    "write_report",
]

_HOMES = {
    "Audit": "audit.auditing",
    "Validation": "validation",
    "audit_patrols": "audit.auditing",
    "learning_figure": "plots.learning",
    "load_cells": "studies.folder",
    "make_roster": "roster.lines",
    "read_handover": "roster.handover",
    "regret_figure": "plots.learning",
    "reproduce": "paper.reproduction",
    "run_study": "studies.sweep",
    "save_animation": "plots.animation",
    "save_figure": "plots.style",
    "strategy_figure": "plots.heatmaps",
    "validate": "validation",
    "write_audit": "audit.page",
    "write_geojson": "report.geojson",
    "write_report": "report.page",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
