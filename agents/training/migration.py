"""Bring a checkpoint of format 1, whose tables were n x n, to the moves of the state graph."""

from dataclasses import replace

import numpy as np

from agents.algorithms.training_env import padded_moves
from agents.training.runs import Checkpoint, Task
from border_env.support.arrays import Floats
from border_env.support.rows import Rows


def from_format_1(task: Task, old: Checkpoint) -> Checkpoint:
    if task.settings.side == "smugglers":
        return old
    game, weights = task.objective.game, old.weights
    rows = game.states.moves.rows
    origins, targets = rows.owners(), rows.columns
    if task.settings.algo == "mirror":
        weights = {"logits": weights["logits"][origins, targets], "values": weights["values"]}
    elif task.settings.algo == "dqn":
        weights = {name: _by_move(rows, name, part) for name, part in weights.items()}
    else:  # Adam's moments are of gradients in another unit, and it forgets them in ten steps
        mean, spread = weights["reward_moments"]
        logits = weights["action_net.weight"].T
        weights = {
            "logits": (logits - logits.max(axis=1, keepdims=True))[origins, targets],
            "values": weights["value_net.weight"][0] * spread + mean / (1 - game.discount),
        }
    return replace(
        old, table=old.table[origins, targets], weights={"scales": np.zeros(game.n)} | weights
    )


def _by_move(rows: Rows, name: str, part: Floats) -> Floats:
    """Lay out one of DQN's arrays, which had an action for each location, by allowed move."""
    targets, states = rows.columns[padded_moves(rows)].T, np.arange(rows.n)
    if part.ndim < 2:
        return part[: len(targets)] if "bias" in name else part
    if name.endswith("weight"):  # a forbidden action was a way of staying
        is_move = np.eye(rows.n) < rows.dense(np.ones(rows.size), 0.0).T
        part = part.copy()
        part[states, states] = np.where(is_move, -np.inf, part).max(axis=0)
    return part[targets, states]
