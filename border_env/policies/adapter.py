"""The one adapter for whatever a user gives as a side, so that it means the same everywhere.

`as_opponent` brings it into an environment. `patrol_of` and `smugglers_of` read that same opponent
for a score or a simulation: as a strategy where it has one, since that can be valued exactly, and
else as something to play.
"""

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import product
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from border_env.model.game import BorderGame, require_game
from border_env.model.rules import within_supply
from border_env.policies.adaptive import AdaptiveSmugglers
from border_env.policies.choosers import Chooser, MixedPatrol
from border_env.policies.dispatchers import Dispatcher, as_dispatcher
from border_env.policies.functions import Choices, FunctionPolicy, Policy, duplicate
from border_env.policies.models import Model, ModelPolicy
from border_env.policies.observations import Encoder, Observation, encoder
from border_env.policies.opponents import Opponent, Side
from border_env.policies.smugglers import BestResponseSmugglers, FixedSmugglers
from border_env.policies.strategies import (
    PatrolLike,
    PatrolStrategy,
    SmugglersLike,
    SmugglerStrategy,
    as_patrol,
    as_smugglers,
    uniform_patrol,
)
from border_env.support import checks
from border_env.support.arrays import Floats, Ints

OpponentLike = (
    Opponent | Model | Callable[[Any], Any] | Dispatcher | PatrolLike | SmugglersLike | None
)
Patrol = PatrolStrategy | Dispatcher
Smugglers = SmugglerStrategy | Opponent

_NAMED: dict[Side, dict[str, Callable[[], Opponent]]] = {
    "patroller": {"uniform": lambda: FixedPatrol(None)},
    "smugglers": {"adaptive": AdaptiveSmugglers, "best-response": BestResponseSmugglers},
}
"""The opponents that have a name, which unlike an object fits in an environment's JSON spec.

The first is its side's default.
"""

_REPEATS = 256
"""How many answers are asked for a second time, at least, before they are put in a table."""

_MOST_ORDERINGS = 200_000
_BLOCK_ENTRIES = 1 << 18


def as_opponent(given: Any, encoder: Encoder, side: Side) -> Opponent:
    """Bring anything that can play a side into a game. None is the side's default."""
    opponent: Opponent
    if isinstance(given, type):
        raise ValueError(f"{side} is the class {given.__name__}: pass {given.__name__}() instead")
    if isinstance(given, SmugglerStrategy if side == "patroller" else PatrolStrategy | Dispatcher):
        raise ValueError(f"{side} cannot be a {type(given).__name__}, which plays the other side")
    if isinstance(given, Opponent):
        opponent = given
    elif given is None or isinstance(given, str):
        if (name := next(iter(_NAMED[side])) if given is None else given) not in _NAMED[side]:
            raise ValueError(
                f"{side} is {name!r}, but must be a strategy, a table, a policy, or by name "
                f"{' or '.join(map(repr, _NAMED[side]))}"
                + ": solvers.baseline makes other patrols, and read_patrol reads a file"
                * (side == "patroller")
            )
        opponent = _NAMED[side][name]()
    elif _is_policy(given):
        opponent = _policy(given, side)
    elif isinstance(given, list | tuple) and any(map(_is_policy, given)):
        opponent = _Team(given)
    elif not (isinstance(given, Dispatcher) or _is_table(given)):
        raise ValueError(
            f"{side} is of type {type(given).__name__}, but must be a strategy, a table, "
            "a function, a model, an Opponent, or a Population of those"
        )
    else:
        opponent = FixedPatrol(given) if side == "patroller" else FixedSmugglers(given)
    opponent.join(encoder, side)
    return opponent


def patrol_of(
    game: BorderGame, policy: Any, observation: Observation | None = None, *, stated: bool = True
) -> Patrol:
    """Return the patrol that a policy plays. `agents.score` lists the forms that it may take.

    Args:
        stated: whether smugglers will reply to its chances, so that it must hide no draw.
    """
    require_game(game)
    if isinstance(policy, Dispatcher):
        return as_dispatcher(game, policy)
    if _is_table(policy) and not isinstance(policy, SmugglerStrategy):
        return as_patrol(game, policy)[0]
    if isinstance(policy, Population) and stated:
        given, chances = zip(*_flattened(policy), strict=True)
        patrols = [patrol_of(game, "uniform" if g is None else g, observation) for g in given]
        return MixedPatrol(game, [as_dispatcher(game, each) for each in patrols], np.array(chances))
    opponent = _for_scoring(game, policy, observation, "patroller")
    if isinstance(opponent, FixedPatrol):
        if opponent.given is None:
            return uniform_patrol(game) if game.patrollers == 1 else opponent.dispatcher
        return patrol_of(game, opponent.given)
    assert isinstance(opponent, Policy)
    chooser, varies = Chooser(opponent), None
    if game.patrollers == 1 and not opponent.remembers:
        table, varies = _tabulated(game, chooser.table, game.solo.members, opponent.is_trusted)
        if varies is None:
            return as_patrol(game, table)[0]
    elif stated and not opponent.is_trusted:
        varies = chooser.hidden_draw()
    if varies is not None and stated:
        place = " + ".join(game.solo.label(state, game.names) for state in varies)
        memory = "" if opponent.remembers else "; or if it remembers, give it reset()"
        raise ValueError(
            f"the policy's answers vary for the state {place!r}, so it hides a draw from smugglers "
            f"who must reply to its chances: return chances, not a draw from them{memory}"
        )
    return Chooser(opponent, is_steady=(stated or opponent.is_trusted) and not opponent.remembers)


def smugglers_of(
    game: BorderGame, policy: Any, observation: Observation | None = None
) -> Smugglers:
    """Return the smugglers that a policy plays. Of a `Population`, each member is read so."""
    require_game(game)
    if isinstance(policy, Population):
        given = ["adaptive" if each is None else each for each in policy.given]
        read = Population([smugglers_of(game, each, observation) for each in given], policy.chances)
        return as_opponent(read, encoder(game, observation or "state"), "smugglers")
    if _is_table(policy) and not isinstance(policy, PatrolStrategy) and game.is_listable:
        with suppress(ValueError):  # an excess over the supply is scaled down below
            return as_smugglers(game, policy)
    opponent = _for_scoring(game, policy, observation, "smugglers")
    if not game.is_listable or (members := _orderings(game)) is None:
        return opponent
    if isinstance(opponent, ModelPolicy) and not opponent.remembers:
        is_apart = game.supply is None and game.patrollers == 1
        lottery = opponent.lottery(members) if is_apart else None
        return opponent if lottery is None else as_smugglers(game, lottery)
    if isinstance(opponent, Policy) and (opponent.remembers or opponent.draws):
        return opponent

    def send(members: Ints, rng: np.random.Generator) -> Floats:
        loads = opponent.for_episode(len(members), rng).act_checked(members, rng)
        return within_supply(game, game.solo.phases[members[:, 0]], loads)[0]

    listed, varies = _tabulated(game, send, members, False)
    if varies is not None:
        return opponent
    table, states = np.empty((game.states.n, game.n)), game.states.index(members)
    table[states] = loads = listed.toarray()
    # The environment lists a team's patrollers in their own order, which a function may heed.
    return opponent if np.abs(table[states] - loads).max() > 1e-7 else as_smugglers(game, table)


def is_best_response(smugglers: object) -> bool:
    """Whether they go by that name. A score knows the patrol, and so tells them of it."""
    return isinstance(smugglers, str) and smugglers == "best-response"


def at_once(opponent: Opponent) -> int | None:
    """Return the most episodes that an opponent can play side by side, if there is a limit."""
    if isinstance(opponent, Population):
        return min(filter(None, map(at_once, opponent.opponents)), default=None)
    return opponent.at_once if isinstance(opponent, Policy) else None


class Population(Opponent):
    """A mixture of opponents for one side. Each copy of the game draws one for each episode.

    Args:
        opponents: each is anything that an environment takes for that side.
        weights: their relative chances of being drawn; equal by default.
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


class FixedPatrol(Opponent):
    """A patrol of any size that keeps to its strategy. None is uniform over the allowed moves."""

    sides = ("patroller",)

    def __init__(self, patrol: Dispatcher | PatrolLike | None) -> None:
        self.given = patrol

    def prepare(self, game: BorderGame) -> None:
        self.dispatcher = as_dispatcher(game, self.given)

    def for_episode(self, copies: int, rng: np.random.Generator) -> Self:
        self.dispatcher.reset()
        return self

    def act(self, members: Ints, rng: np.random.Generator) -> Any:
        return self.encoder.actions.rows.columns[self.dispatcher.draw(members, rng)]

    def act_once(self, members: list[int], rng: np.random.Generator) -> Any:
        moves = self.dispatcher.draw(np.array(members) if members[1:] else members[0], rng)
        return self.encoder.actions.rows.columns[moves].reshape(-1)

    def observe_once(self, members: list[int], moves: list[int]) -> None:
        """There is nothing to learn."""


class _Team(Policy):
    """A function or a model for each patroller, who has her view in the parallel environment."""

    sides = ("patroller",)

    def __init__(self, given: Sequence[Any]) -> None:
        self._given = given

    def prepare(self, game: BorderGame) -> None:
        if len(self._given) != game.patrollers or not all(map(_is_policy, self._given)):
            raise ValueError(
                f"a list must hold a function or a model for each of {game.patrollers} patrollers. "
                "For a weighted mixture, pass a Population"
            )
        self._each = [_policy(each, self.side, rank) for rank, each in enumerate(self._given)]
        for policy in self._each:
            policy.join(self.encoder, self.side)
        self.remembers = any(policy.remembers for policy in self._each)
        self.is_trusted = all(policy.is_trusted for policy in self._each)
        self.at_once = min(filter(None, map(at_once, self._each)), default=None)
        rng, held = np.random.default_rng(0), [f for f in self._given if hasattr(f, "reset")]
        copies = [duplicate(function, rng) for function in held]
        if len({*map(id, copies)}) < len(held):
            raise ValueError("patrollers cannot share a function with a memory: give each her own")

    def for_episode(self, copies: int, rng: np.random.Generator) -> Self:
        playing = copy.copy(self)
        playing._each = [policy.for_episode(copies, rng) for policy in self._each]
        return playing

    def act(self, members: Ints, rng: np.random.Generator) -> Any:
        return np.column_stack([policy.act(members, rng) for policy in self._each])

    def choices(self, members: Ints, rng: np.random.Generator) -> Choices:
        parts = [policy.choices(members, rng) for policy in self._each]
        return Choices.independent(np.hstack([part.mean(part.chances) for part in parts]))


class _Episodic(Policy):
    """An opponent that may learn. Each episode meets a new copy, so episodes are independent."""

    remembers, at_once = True, 1

    def __init__(self, opponent: Opponent) -> None:
        self._opponent = opponent

    def for_episode(self, copies: int, rng: np.random.Generator) -> Self:
        playing, given = copy.copy(self), self._opponent
        fresh = duplicate(given, rng, given.encoder, given.game)
        playing._opponent = fresh.for_episode(copies, rng)
        return playing

    def act(self, members: Ints, rng: np.random.Generator) -> Any:
        return self._opponent.act_checked(members, rng)

    def observe(self, members: Ints, moves: Ints) -> None:
        self._opponent.observe(members, moves)


def _is_policy(given: Any) -> bool:
    return callable(given) or hasattr(given, "predict")


def _is_table(given: Any) -> bool:
    """Whether it is left to `as_patrol` or `as_smugglers` to check."""
    if isinstance(given, list | tuple):
        return not any(map(_is_policy, given))
    kinds = Sequence, PatrolStrategy, SmugglerStrategy
    return hasattr(given, "shape") or (isinstance(given, kinds) and not isinstance(given, str))


def _policy(given: Any, side: Side, patroller: int | None = None) -> Policy:
    if isinstance(given, Model):
        return ModelPolicy(given, patroller)
    if not callable(given):
        raise ValueError(
            f"{side} is a model without an observation_space and an action_space: "
            "pass a function from one observation to its action"
        )
    return FunctionPolicy(given, patroller)


def _for_scoring(
    game: BorderGame, given: Any, observation: Observation | None, side: Side
) -> Opponent:
    """Do `as_opponent`, but leave the user's own opponents as they are."""
    if given is None:
        raise ValueError(f"{side} is None, which stands for a default only in an environment")
    sight = encoder(game, observation or "state")
    if isinstance(given, Opponent):
        joined = [] if given._encoder is None else [given.encoder, given.game]
        given = duplicate(given, np.random.default_rng(0), *joined)
    opponent = as_opponent(given, sight, side)
    is_fixed = type(opponent) in (FixedPatrol, FixedSmugglers, BestResponseSmugglers)
    if is_fixed or isinstance(opponent, Policy):
        return opponent
    return as_opponent(_Episodic(opponent), sight, side)


def _flattened(population: Population) -> list[tuple[Any, float]]:
    """Return each member and its chance, with those of any populations within."""
    return [
        (inner, chance * share)
        for given, chance in zip(population.given, population.chances, strict=True)
        for inner, share in (_flattened(given) if isinstance(given, Population) else [(given, 1)])
    ]


def _orderings(game: BorderGame) -> Ints | None:
    """Return the members of every state in every order, unless they are too many."""
    if game.patrollers == 1:
        return game.solo.members
    by_phase = np.split(game.states.members, game.states.phase_offsets[1:-1])
    options = [[np.unique(own).tolist() for own in members.T] for members in by_phase]
    if sum(math.prod(map(len, each)) for each in options) > _MOST_ORDERINGS:
        return None
    return np.array([members for each in options for members in product(*each)])


def _tabulated(
    game: BorderGame,
    ask: Callable[[Ints, np.random.Generator], Floats],
    members: Ints,
    is_trusted: bool,
) -> tuple[sparse.csr_array, Ints | None]:
    """Return an answer for each row of `members`, and a row whose answer varies, if one does."""
    rng, tables = np.random.default_rng(0), []
    blocks = min(len(members), 1 + len(members) * game.n // _BLOCK_ENTRIES)
    for block in np.array_split(members, blocks):
        tables.append(sparse.csr_array(first := ask(block, rng)))
        for _ in range(0 if is_trusted else math.ceil(_REPEATS / len(members))):
            if (gaps := np.abs(ask(block[::-1], rng)[::-1] - first).max(axis=1)).max() > 1e-5:
                return tables[0], block[gaps.argmax()]
    return sparse.vstack(tables, "csr"), None
