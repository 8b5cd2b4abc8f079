"""Equilibria of the border patrol game, and the exact evaluation of any strategy."""

from solvers.baselines import BASELINES, baseline
from solvers.chain import occupancy
from solvers.equilibrium import Equilibrium, certify
from solvers.evaluation import (
    best_patroller,
    best_smugglers,
    expected_values,
    wcer,
    worst_case_values,
)
from solvers.exact import ToleranceError
from solvers.methods import METHODS, solve

__all__ = [
    "BASELINES",
    "METHODS",
    "Equilibrium",
    "ToleranceError",
    "baseline",
    "best_patroller",
    "best_smugglers",
    "certify",
    "expected_values",
    "occupancy",
    "solve",
    "wcer",
    "worst_case_values",
]
