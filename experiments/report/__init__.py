"""A self-contained HTML report on an equilibrium, for readers who do not know the model."""

from experiments.report.page import write_report

__all__ = ["write_report"]
