"""A user's policy as an opponent that can state its chances, and functions as such policies."""

import copy
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import repeat
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from border_env.policies.actions import draw_by_weight
from border_env.policies.dispatchers import assigned_moves
from border_env.policies.opponents import Opponent
from border_env.support import checks
from border_env.support.arrays import Floats, Ints


class Choices(NamedTuple):
    """What each copy of a team may do: a lottery over rows, in which each patroller draws alone.

    Only a team that draws jointly has more than one row.

    Attributes:
        counts: the rows of each copy.
        weights: the chance of each row.
        chances: rows x patrollers x actions.
    """

    counts: Ints
    weights: Floats
    chances: Floats

    @classmethod
    def independent(cls, chances: Floats) -> Self:
        return cls(np.ones(len(chances), np.int64), np.ones(len(chances)), chances)

    def mean(self, by_row: Floats) -> Floats:
        """Return each copy's expectation of something that is given for each row."""
        firsts = self.counts.cumsum() - self.counts
        return np.asarray(np.add.reduceat((by_row.T * self.weights).T, firsts))

    def draw(self, copies: Ints, rng: np.random.Generator) -> Floats:
        """Draw a row for each of these copies, and return its chances."""
        if len(self.weights) == len(self.counts):
            return self.chances[copies]
        rows = self.weights.cumsum().searchsorted(copies + rng.random(len(copies)), "right")
        ends = self.counts.cumsum()[copies]
        return np.asarray(self.chances[rows.clip(ends - self.counts[copies], ends - 1)])


class Policy(Opponent):
    """An environment has it `act`. A score asks for the `choices` that `act` draws from."""

    remembers = False
    draws = False
    """Whether its loads are known to be drawn afresh at each step."""
    is_trusted = False
    """Whether `choices` are known to hide no draw."""
    at_once: int | None = None
    """The most episodes that it can safely follow side by side."""
    agents: slice | None = None
    """If it plays some agents of the parallel environment, each by her own view: which."""

    def for_episode(self, copies: int, rng: np.random.Generator) -> Self:
        return copy.copy(self)  # a memory lasts for one episode

    def choices(self, members: Ints, rng: np.random.Generator) -> Choices:
        """Return the chances of a patrol's actions. By default, what it does counts as sure."""
        return self._sure(np.reshape(self.act(members, rng), (len(members), -1)))

    def _sure(self, actions: Ints) -> Choices:
        return Choices.independent(1.0 * (actions[..., None] == range(self.encoder.actions.count)))

    def _observations(self, members: Ints) -> NDArray[Any]:
        """Return an observation for each copy, or for each of its `agents` in turn."""
        if self.agents is None or self.game.patrollers == 1:
            return self.encoder.encode(members)
        return np.concatenate([self.encoder.views(own)[self.agents] for own in members.tolist()])


@dataclass(frozen=True)
class Sampler:
    """Marks a function as one that draws its loads, so that it is scored by sampling.

    A score notices most such functions unmarked, but it can miss a rare draw.
    """

    function: Callable[[Any], ArrayLike]

    def __call__(self, observation: Any) -> ArrayLike:
        return self.function(observation)


class FunctionPolicy(Policy):
    """A function of one observation. With a `reset` method, it has a memory."""

    _by_copy: Sequence[Any] = ()

    def __init__(self, function: Any, patroller: int | None = None) -> None:
        self._function, self.draws = function, isinstance(function, Sampler)
        self.agents = None if patroller is None else slice(patroller, patroller + 1)
        self.remembers = callable(getattr(function, "reset", None))
        self.at_once = 1 if self.remembers else None  # its memory may be where no copy reaches

    def for_episode(self, copies: int, rng: np.random.Generator) -> Self:
        playing = copy.copy(self)
        if self.remembers:
            playing._by_copy = [duplicate(self._function, rng) for _ in range(copies)]
            for function in playing._by_copy:
                function.reset()
        return playing

    def act(self, members: Ints, rng: np.random.Generator) -> Any:
        seen, answers = self._ask(members)
        if self.side == "smugglers":
            return self._loads(seen, answers)
        if all(answer.shape == self._action_shape for answer in answers):
            return np.array(answers)
        chances = self._read(members, seen, answers).draw(np.arange(len(seen)), rng)
        return draw_by_weight(chances, rng)

    def choices(self, members: Ints, rng: np.random.Generator) -> Choices:
        return self._read(members, *self._ask(members))

    @property
    def _action_shape(self) -> tuple[int, ...]:
        return () if self.agents else self.encoder.actions.shape

    def _ask(self, members: Ints) -> tuple[NDArray[Any], list[NDArray[Any]]]:
        seen = self._observations(members)
        functions = self._by_copy or repeat(self._function)
        each = zip(functions, seen.tolist() if seen.ndim == 1 else seen, strict=False)
        return seen, [_numbers(function(observation)) for function, observation in each]

    def _loads(self, seen: NDArray[Any], answers: list[NDArray[Any]]) -> Floats:
        loads = np.empty((len(seen), n := self.game.n))
        for row, answer in enumerate(answers):
            fits = answer.shape == (n,)
            loads[row] = answer if fits else checks.per_location(_call(seen[row]), answer, n)
        return _fractions(seen, loads)

    def _read(self, members: Ints, seen: NDArray[Any], answers: list[NDArray[Any]]) -> Choices:
        """Tell an action, each patroller's chances and a team's joint chances by their shapes."""
        shape, team, count = answers[0].shape, self._action_shape, self.encoder.actions.count
        if all(answer.shape == shape for answer in answers):
            table: Any = np.array(answers)
            if shape == team:
                actions = checks.indices("the patroller's actions", table, table.shape, count)
                return self._sure(actions.reshape(len(seen), -1))
            # For two patrollers with two actions, only the total tells the two kinds of chances.
            if shape == (*team, count) and not (shape == (2, 2) and table[0].sum() < 1.5):
                rows = _distributions(seen, table.reshape(len(seen), -1, count).astype(float))
                return Choices.independent(rows)
            if len(seen) == 1:
                return self._joint(members[0], seen, table[0].astype(float))
        parts = [self._read(members[[k]], seen[[k]], [answer]) for k, answer in enumerate(answers)]
        return Choices(*map(np.concatenate, zip(*parts, strict=True)))

    def _joint(self, members: Ints, seen: NDArray[Any], answer: Floats) -> Choices:
        """Read the chances of a team's next states, or those of its joint actions."""
        game, count, team = self.game, self.encoder.actions.count, self._action_shape
        grid = (count,) * game.patrollers
        is_by_state = bool(team) and game.is_listable and answer.shape == (game.states.n,)
        if not (is_by_state or (team and answer.shape in (grid, (count ** len(grid),)))):
            actions = "locations" if count == game.n else "actions"
            others = f", in a row for each of {len(grid)} patrollers, or joint chances" * bool(team)
            raise ValueError(
                f"{_call(seen[0])} must hold a probability for each of {count} {actions}{others}, "
                f"or be an action, but has shape {answer.shape}"
            )
        weights = _distributions(seen, answer.reshape(1, 1, -1)).ravel()
        outcomes = np.flatnonzero(weights)
        if is_by_state:
            origins = game.states.index(members[None]).repeat(len(outcomes))
            for state in outcomes[game.states.moves.rows.find(origins, outcomes) < 0][:1]:
                raise ValueError(
                    f"{_call(seen[0])} gives a chance to {game.label(state)!r}, which is no "
                    f"allowed move from {game.label(origins[0])!r}"
                )
            moves = assigned_moves(game, origins, outcomes)[:, members.argsort().argsort()]
            chosen = self.encoder.actions.rows.columns[moves]
        else:
            chosen = np.column_stack(np.unravel_index(outcomes, grid))
        return Choices(np.array([len(outcomes)]), weights[outcomes], self._sure(chosen).chances)


def duplicate(original: Any, rng: np.random.Generator, *shared: object) -> Any:
    """Return a deep copy, or the original if it cannot be copied.

    The copy's own generators are seeded from `rng`, or every copy would make the same draws.
    """
    copies: dict[int, Any] = {id(part): part for part in shared}
    try:
        made = copy.deepcopy(original, copies)
    except (TypeError, RuntimeError):  # such as a lock, or a tensor with a gradient
        return original
    for part in copies.values():
        if isinstance(part, np.random.Generator):
            part.bit_generator.state = type(part.bit_generator)(rng.integers(1 << 62)).state
        elif isinstance(part, np.random.RandomState | random.Random):
            part.seed(int(rng.integers(1 << 32)))
    return made


def _numbers(answer: Any) -> NDArray[Any]:
    """Return a copy of an answer, in which whole numbers stay whole."""
    with suppress(ValueError):  # a ragged answer is reported below
        if (numbers := np.asarray(answer)).dtype.kind in "iuf":
            return numbers.copy()
    return checks.floats("the policy's answer", answer)


def _call(observation: Any) -> str:
    return f"policy({observation.tolist() if observation.size <= 12 else '...'})"


def _fractions(seen: NDArray[Any], answers: Floats) -> Floats:
    size = answers[0].size
    checks.require_fractions(lambda at: f"{_call(seen[at // size])}[{at % size}]", answers)
    return answers


def _distributions(seen: NDArray[Any], chances: Floats) -> Floats:
    """Check copies x rows x chances."""
    totals, rows = _fractions(seen, chances).sum(axis=-1, keepdims=True), chances.shape[1]
    return chances / checks.divisors(lambda row: f"the sum of {_call(seen[row // rows])}", totals)
