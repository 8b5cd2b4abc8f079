"""Patrollers and smugglers that learn from play, and the honest score of any policy.

Importing this loads no torch. `agents.sb3` has the parts for a Stable-Baselines3 loop of your own.
"""

from agents.algorithms import ALGORITHMS
from agents.deviations import Exploitability, exploitability
from agents.folder import load_run
from agents.policies.functions import Sampler
from agents.runs import Run
from agents.scoring import Score, score, score_smugglers, score_suite
from agents.training import self_play, train, train_smugglers

__all__ = [
    "ALGORITHMS",
    "Exploitability",
    "Run",
    "Sampler",
    "Score",
    "exploitability",
    "load_run",
    "score",
    "score_smugglers",
    "score_suite",
    "self_play",
    "train",
    "train_smugglers",
]
