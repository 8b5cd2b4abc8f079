"""The network as a patrol: each patroller reads her own moves, and draws alone."""

import numpy as np
import torch
from numpy.typing import NDArray

from agents.sb3.network.policy import Candidates, SharedNetwork
from border_env import BorderGame, Dispatcher, Orders, PatrolStrategy
from border_env.policies.dispatchers import Options
from border_env.policies.observations import FeatureEncoder
from border_env.support.arrays import Ints

_MOVES_AT_ONCE = 1 << 17


@torch.no_grad()
def options_of(
    network: SharedNetwork, game: BorderGame, members: Ints, rows: NDArray[np.float32]
) -> Options:
    """Return the chance of each allowed move, given the features of those moves."""
    moves, lengths = game.solo.moves.rows.entries_of(members.ravel())
    logits = network.actor(Candidates(torch.from_numpy(rows), torch.from_numpy(lengths)))
    logits, firsts = logits.double().numpy().ravel(), lengths.cumsum() - lengths
    weights = np.exp(logits - np.maximum.reduceat(logits, firsts).repeat(lengths))
    return Options(lengths, moves, weights / np.add.reduceat(weights, firsts).repeat(lengths))


class NetworkPatrol(Dispatcher):
    """A team of any size, on any border, whose members share one network."""

    def __init__(self, game: BorderGame, network: SharedNetwork) -> None:
        super().__init__(game)
        self._network, self._encoder = network, FeatureEncoder(game)
        most = game.patrollers * int(game.solo.moves.rows.counts().max())
        self.at_once = max(_MOVES_AT_ONCE // most, 1)

    def orders(self, members: Ints, rng: np.random.Generator) -> Orders:
        return self._options(members).orders(self.game, rng)

    def strategy(self) -> PatrolStrategy:
        """Return the chances of a lone patroller in every state, so that her value is exact."""
        rows = self.game.solo.moves.rows
        parts = [self._options(np.arange(*block)[:, None]).chances for block in rows.blocks()]
        return PatrolStrategy(rows.sparse(np.concatenate(parts)))

    def _options(self, members: Ints) -> Options:
        return options_of(self._network, self.game, members, self._encoder.of_moves(members))
