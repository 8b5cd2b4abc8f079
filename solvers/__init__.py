"""Equilibria of the border patrol game, and the exact evaluation of any strategy."""

from solvers.analysis.accounts import breakdown, sensitivities
from solvers.analysis.baselines import BASELINES, baseline
from solvers.evaluation.equilibrium import Equilibrium, certify
from solvers.evaluation.values import (
    best_patroller,
    best_smugglers,
    expected_values,
    no_patrol_value,
    skill,
    wcer,
    worst_case_values,
)
from solvers.exact.policy_iteration import ToleranceError
from solvers.exploration.optimism import optimistic_game
from solvers.large_teams.approximation import Approximation, approximate
from solvers.large_teams.bound import ceiling
from solvers.large_teams.sampling import Estimate, estimate
from solvers.large_teams.transport import myopic_dispatcher
from solvers.markov.chain import occupancy
from solvers.markov.long_run import coverage
from solvers.methods import METHODS, solve
from solvers.plans import Plan
from solvers.robust.planning import RobustPlan, solve_robust
from solvers.storage import load_equilibrium, load_plan, save_equilibrium, save_plan

__all__ = [
    "BASELINES",
    "METHODS",
    "Approximation",
    "Equilibrium",
    "Estimate",
    "Plan",
    "RobustPlan",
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
    "load_plan",
    "myopic_dispatcher",
    "no_patrol_value",
    "occupancy",
    "optimistic_game",
    "save_equilibrium",
    "save_plan",
    "sensitivities",
    "skill",
    "solve",
    "solve_robust",
    "wcer",
    "worst_case_values",
]
