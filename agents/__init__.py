"""Patrollers and smugglers that learn from play, and the exact score of any policy.

Importing this loads no torch. `agents.sb3` has the parts for a Stable-Baselines3 loop of your own.
"""

from agents.algorithms import ALGORITHMS
from agents.folder import load_run
from agents.runs import Run
from agents.scoring import Score, score, score_smugglers
from agents.training import train, train_smugglers

__all__ = [
    "ALGORITHMS",
    "Run",
    "Score",
    "load_run",
    "score",
    "score_smugglers",
    "train",
    "train_smugglers",
]
