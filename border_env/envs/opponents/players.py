"""Opponents made from what users have: a patrol, a trained model, or a function."""

import copy
import inspect
from collections.abc import Callable
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np

from border_env.dispatch import Dispatcher, as_dispatcher
from border_env.envs import arguments
from border_env.envs.observations import encoder_for, fits
from border_env.envs.opponents.interface import Opponent
from border_env.game import BorderGame
from border_env.numerics.arrays import Ints
from border_env.strategies import PatrolLike


@runtime_checkable
class Model(Protocol):
    """What Stable-Baselines3's models and policies have in common."""

    def predict(self, observation: Any, *args: Any, **kwargs: Any) -> tuple[Any, Any]: ...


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
    """A model that samples its own actions, from the kind of observation it was trained on."""

    def __init__(self, model: Model) -> None:
        self._model, self._memory = model, None

    def prepare(self, game: BorderGame) -> None:
        space = getattr(self._model, "observation_space", None)
        self._sight = self.encoder
        if space is not None and not fits(self.encoder.space, space):
            self._sight = encoder_for(game, space)
        self._accepted = set(inspect.signature(self._model.predict).parameters)

    def for_episode(self, copies: int, rng: np.random.Generator) -> Self:
        return copy.copy(self)  # a recurrent model's memory lasts for one episode

    def act(self, members: Ints, rng: np.random.Generator) -> Any:
        extras: dict[str, Any] = {} if self._memory is None else {"state": self._memory}
        if self.side == "patroller" and "action_masks" in self._accepted:
            masks = self.encoder.masks(members).view(np.bool_)
            extras["action_masks"] = masks.reshape(len(members), -1)
        actions, self._memory = self._model.predict(self._sight.encode(members), **extras)
        return actions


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
        chances = arguments.fractions("the patroller's chances", answers, shape, "chances")
        return actions.draw(members, chances.reshape(*members.shape, -1), rng)
