"""Equilibria of the border patrol game, and the exact evaluation of any strategy."""

from solvers.accounts import breakdown, sensitivities
from solvers.approximation.bounding import ceiling
from solvers.approximation.planning import Approximation, approximate
from solvers.approximation.sampling import Estimate, estimate
from solvers.approximation.transport import myopic_dispatcher
from solvers.baselines import BASELINES, baseline
from solvers.chain import occupancy
from solvers.equilibrium import Equilibrium, certify
from solvers.evaluation import (
    best_patroller,
    best_smugglers,
    expected_values,
    no_patrol_value,
    skill,
    wcer,
    worst_case_values,
)
from solvers.exact import ToleranceError
from solvers.long_run import coverage
from solvers.methods import METHODS, solve
from solvers.storage import load_equilibrium, save_equilibrium

__all__ = [
    "BASELINES",
    "METHODS",
    "Approximation",
    "Equilibrium",
    "Estimate",
    "ToleranceError",
    "approximate",
    "baseline",
    "best_patroller",
    "best_smugglers",
    "breakdown",
    "ceiling",
    "certify",
    "coverage",
    "estimate",
    "expected_values",
    "load_equilibrium",
    "myopic_dispatcher",
    "no_patrol_value",
    "occupancy",
    "save_equilibrium",
    "sensitivities",
    "skill",
    "solve",
    "wcer",
    "worst_case_values",
]
