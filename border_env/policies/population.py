"""A mixture of opponents, as fictitious play and PSRO keep."""

import copy
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from border_env.envs.opponents import OpponentLike, as_opponent
from border_env.model.game import BorderGame
from border_env.policies.opponents import Opponent
from border_env.support import checks
from border_env.support.arrays import Ints


class Population(Opponent):
    """Opponents for one side, of whom each copy draws one for each episode.

    Args:
        opponents: each is anything that an environment takes for that side.
        weights: in proportion to their chances; equal by default.
    """

    _lineup: list[tuple[Opponent, Ints]]
    """Who plays this episode, and in which copies."""

    def __init__(self, opponents: Iterable[OpponentLike], weights: ArrayLike | None = None) -> None:
        self.given = list(opponents)
        count = len(self.given)
        if not count:
            raise ValueError("opponents is empty, but a population needs at least one")
        weights = np.ones(count) if weights is None else checks.floats("weights", weights)
        if weights.shape != (count,):
            raise ValueError(
                f"weights must hold a number for each of {count} opponents, "
                f"but has shape {weights.shape}"
            )
        checks.require_amounts("weights", weights)
        self.chances = weights / checks.positive("the sum of weights", weights.sum())

    def prepare(self, game: BorderGame) -> None:
        self.opponents = [as_opponent(given, self.encoder, self.side) for given in self.given]

    def for_episode(self, copies: int, rng: np.random.Generator) -> Self:
        drawn, playing = rng.choice(len(self.chances), copies, p=self.chances), copy.copy(self)
        playing._lineup = []
        for index in np.unique(drawn):
            own = np.flatnonzero(drawn == index)
            playing._lineup.append((self.opponents[index].for_episode(len(own), rng), own))
        return playing

    def act(self, members: Ints, rng: np.random.Generator) -> Any:
        parts = [opponent.act_checked(members[own], rng) for opponent, own in self._lineup]
        return np.concatenate(parts)[np.concatenate([own for _, own in self._lineup]).argsort()]

    def observe(self, members: Ints, moves: Ints) -> None:
        for opponent, own in self._lineup:
            opponent.observe(members[own], moves[own])

    def forget(self) -> None:
        for opponent in self.opponents:
            opponent.forget()
