"""Patrollers and smugglers that learn from play, and the honest score of any policy.

Importing this loads no torch. `agents.sb3` has the parts for a Stable-Baselines3 loop of your own.
"""

from agents.algorithms.registry import ALGORITHMS
from agents.evaluation.exploitability import Exploitability, exploitability
from agents.evaluation.protocol import SuiteTask
from agents.evaluation.scoring import Score, score, score_smugglers, score_suite
from agents.exploring.explorer import Explorer
from agents.exploring.scoring import ExplorationScore, score_exploration
from agents.training.folder import load_run
from agents.training.loop import self_play, train, train_smugglers
from agents.training.runs import Run
from border_env.policies.functions import Sampler

__all__ = [
    "ALGORITHMS",
    "Exploitability",
    "ExplorationScore",
    "Explorer",
    "Run",
    "Sampler",
    "Score",
    "SuiteTask",
    "exploitability",
    "load_run",
    "score",
    "score_exploration",
    "score_smugglers",
    "score_suite",
    "self_play",
    "train",
    "train_smugglers",
]
