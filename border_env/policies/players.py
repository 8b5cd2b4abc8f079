"""Opponents made from what users have: a patrol, a trained model, or a function."""

import copy
import inspect
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from border_env.model.game import BorderGame
from border_env.policies.actions import draw_by_weight
from border_env.policies.dispatchers import Dispatcher, as_dispatcher
from border_env.policies.models import Model, ModelView, drawing_from
from border_env.policies.opponents import Opponent
from border_env.policies.strategies import PatrolLike
from border_env.support import checks
from border_env.support.arrays import Ints


class FixedPatrol(Opponent):
    """A patrol of any size that keeps to its strategy. None is uniform over the allowed moves."""

    sides = ("patroller",)

    def __init__(self, patrol: Dispatcher | PatrolLike | None) -> None:
        self._patrol = patrol

    def prepare(self, game: BorderGame) -> None:
        self._dispatcher = as_dispatcher(game, self._patrol)

    def for_episode(self, copies: int, rng: np.random.Generator) -> Self:
        self._dispatcher.reset()
        return self

    def act(self, members: Ints, rng: np.random.Generator) -> Any:
        return self.encoder.actions.rows.columns[self._dispatcher.draw(members, rng)]

    def act_once(self, members: list[int], rng: np.random.Generator) -> Any:
        moves = self._dispatcher.draw(np.array(members) if members[1:] else members[0], rng)
        return self.encoder.actions.rows.columns[moves].reshape(-1)

    def observe_once(self, members: list[int], moves: list[int]) -> None:
        """There is nothing to learn."""


class ModelPlayer(Opponent):
    """A model that samples its own actions, from the observation that it was trained on."""

    def __init__(self, model: Model) -> None:
        self._model, self._memory = model, None

    def prepare(self, game: BorderGame) -> None:
        is_alike = self._model.observation_space == self.encoder.space
        self._view = ModelView(self._model, game, self.encoder if is_alike else None)
        if self.side == "patroller":
            self._view.require_actions(self.encoder.actions.space())
            self._takes_masks = "action_masks" in inspect.signature(self._model.predict).parameters
        else:
            self._low, self._width = self._view.load_range()

    def for_episode(self, copies: int, rng: np.random.Generator) -> Self:
        return copy.copy(self)  # a recurrent model's memory lasts for one episode

    def act(self, members: Ints, rng: np.random.Generator) -> Any:
        extras: dict[str, Any] = {} if self._memory is None else {"state": self._memory}
        if self.side == "patroller" and self._takes_masks:
            masks = self.encoder.masks(members).view(np.bool_)
            extras["action_masks"] = masks.reshape(len(members), -1)
        shown = self._view.shown(self._view.encoder.encode(members))
        with drawing_from(rng):
            actions, self._memory = self._model.predict(shown, **extras)
        if self.side == "patroller":
            return actions
        return np.clip((actions - self._low) / self._width, 0, 1)


class FunctionPlayer(Opponent):
    """A function of one observation. A patroller's may return the chances of her actions.

    One with a `reset` method has memory, so each copy plays a duplicate that starts afresh.
    """

    _by_copy: list[Callable[[Any], Any]]

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def for_episode(self, copies: int, rng: np.random.Generator) -> Self:
        playing = copy.copy(self)
        playing._by_copy = [self._afresh() for _ in range(copies)]
        return playing

    def _afresh(self) -> Callable[[Any], Any]:
        if not hasattr(self._function, "reset"):
            return self._function
        duplicate: Any = copy.deepcopy(self._function)
        duplicate.reset()
        return duplicate  # type: ignore[no-any-return]

    def act(self, members: Ints, rng: np.random.Generator) -> Any:
        seen, actions = self.encoder.encode(members), self.encoder.actions
        answers = np.array([play(one) for play, one in zip(self._by_copy, seen, strict=True)])
        if self.side == "smugglers" or answers.ndim <= 1 + len(actions.shape):
            return answers
        shape = len(members), *actions.shape, actions.count
        chances = checks.fractions("the patroller's chances", answers, shape, "chances")
        checks.divisors(lambda _: "the sum of the patroller's chances", chances.sum(axis=-1))
        return draw_by_weight(chances, rng)
