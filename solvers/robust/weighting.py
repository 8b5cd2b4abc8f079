"""One game that is worth a weighted mean of several to every patrol.

The games share their states and moves, and the smugglers of each reply on their own. So the mean is
again a border game, with a copy of each location for each game. A guard covers every copy of her
location, and a copy's traffic is multiplied by its game's weight. Where the games differ only in
their traffic, or only by a factor on the penalty, the copies fold back into one location.

Supplies are pooled, which gives the smugglers more freedom than they have. The best patrol of such
a game is a good one for the mean, and its value is no bound on the mean's.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from border_env.model.clock import Clock
from border_env.model.costs import Cost, PowerCost, TableCost
from border_env.model.envelopes import Lottery, Polyline
from border_env.model.game import BorderGame
from border_env.model.rules import traffic_by_site
from border_env.model.states.graph import NOWHERE, States
from border_env.policies.strategies import PatrolStrategy, SmugglerStrategy
from border_env.support.arrays import Floats
from border_env.support.rows import Rows
from solvers.evaluation.shortlist import Shortlist
from solvers.evaluation.values import PatrolProblem

_CHORDS = np.linspace(0, 1, 13) ** 2
"""Where a curve is cut into straight pieces, if the games' penalties differ in shape. The pieces
lie above the curve, so a bound that is found with them is still true."""


class _Copy(NamedTuple):
    """The locations of one game, with a factor on their traffic and one on their penalty."""

    number: int
    weight: float
    slope: float


class Weighting:
    """Makes the weighted games of some games. Weights are at least 0, and sum to one."""

    def __init__(self, games: Sequence[BorderGame]) -> None:
        self._games, first = games, games[0]

        def share(*names: str) -> bool:
            return all(
                np.array_equal(getattr(game, name), getattr(first, name))
                for game in games
                for name in names
            )

        is_alike = share("rewards", "supply") and all(
            np.array_equal(game.sites.detection, first.sites.detection)
            and np.array_equal(game.solo.strengths, first.solo.strengths)
            for game in games
        )
        self.is_exact = all(game.supply is None for game in games)
        self._by_traffic = is_alike and share("cost")
        self._factors = _penalty_factors(games) if is_alike and share("traffic") else None

    def game(self, weights: Floats) -> BorderGame:
        """Return the weighted game, in the form that is quickest to solve."""
        return self.folded(weights) or self._stacked(weights)

    def folded(self, weights: Floats) -> BorderGame | None:
        """Return the weighted game on the games' own locations, if it has such a form."""
        first = self._games[0]
        if self._by_traffic:
            traffic = weights @ np.array([traffic_by_site(game) for game in self._games])
            return first.replace(traffic=traffic.reshape(-1, first.n) if first.clock else traffic)
        if self._factors is None:
            return None
        scales, factors = self._factors
        pieces = [_pieces(game) for game in self._games]
        widths = np.concatenate([w * each[0] for w, each in zip(weights, pieces, strict=True)])
        slopes = np.concatenate([f * each[1] for f, each in zip(factors, pieces, strict=True)])
        order = slopes.argsort()
        order = order[widths[order] > 1e-12]
        loads = np.append(0, widths[order].cumsum())
        penalties = np.append(0, (widths * slopes)[order].cumsum())
        return first.replace(cost=TableCost(loads / loads[-1], penalties / loads[-1], scales))

    def best_response(
        self, weights: Floats, smugglers: Sequence[SmugglerStrategy]
    ) -> tuple[PatrolStrategy, float]:
        """Return the best patrol against sure loads in each game of some weight, and its reward."""
        stack, used = self._stacked(weights), np.flatnonzero(weights).tolist()
        copies = [smugglers[used.index(copy.number)] for copy in self._copies(weights)[1]]
        n, states = self._games[0].n, stack.states
        rows, loads = Rows.from_pairs(
            np.concatenate([copy.rows.owners() for copy in copies]),
            np.concatenate([copy.rows.columns + k * n for k, copy in enumerate(copies)]),
            np.concatenate([copy.high for copy in copies]),
            (states.n, stack.n),
        )
        usual = np.hstack([copy.usual.reshape(-1, n) for copy in copies]).ravel()
        sure = Lottery(loads, loads, np.ones_like(loads))._asdict()
        together = SmugglerStrategy.trusted(usual=usual, phases=states.phases, rows=rows, **sure)
        patrol, values = PatrolProblem(stack, together, Shortlist(states)).solve(np.zeros(states.n))
        return patrol, float(stack.state_start @ values)

    def _copies(self, weights: Floats) -> tuple[Cost, list[_Copy]]:
        """Return one shape of penalty, and the copies. Unlike shapes have one for each piece."""
        used = np.flatnonzero(weights).tolist()
        cost = self._games[used[0]].cost
        if all(self._games[k].cost.with_scale(1) == cost.with_scale(1) for k in used):
            return cost, [_Copy(k, weights[k], 1.0) for k in used]
        return PowerCost(1), [
            _Copy(k, weights[k] * width, slope)
            for k in used
            for width, slope in zip(*_pieces(self._games[k]), strict=True)
        ]

    def _stacked(self, weights: Floats) -> BorderGame:
        """Return the weighted game with its copies side by side. Only the solver can read it."""
        first, (cost, parts) = self._games[0], self._copies(weights)
        copies = [(self._games[part.number], part.weight) for part in parts]
        slopes = [part.slope for part in parts]
        supply = None if self.is_exact else float(weights @ list(map(_supply, self._games)))

        def side_by_side(tables: list[Any]) -> Floats:
            return np.hstack([np.broadcast_to(table, (first.phases, first.n)) for table in tables])

        scales = [game.penalty_scales * x for (game, _), x in zip(copies, slopes, strict=True)]
        stack = BorderGame(
            side_by_side([game.rewards for game, _ in copies]),
            cost.with_scale(np.concatenate(scales)),
            sparse.eye_array(first.n * len(copies)),
            first.discount,
            side_by_side([game.sites.detection.reshape(-1, first.n) for game, _ in copies]),
            clock=Clock(first.phases),
            traffic=side_by_side([w * traffic_by_site(g).reshape(-1, first.n) for g, w in copies]),
            supply=supply,
        )
        states = _StackedStates.of([game.states for game, _ in copies])
        stack._set(states=states, state_start=first.state_start, patrollers=states.guarded.shape[1])
        return stack


def _supply(game: BorderGame) -> float:
    """Return the most that the loads of one step can add up to."""
    full = float(traffic_by_site(game).reshape(-1, game.n).sum(axis=1).max())
    return full if game.supply is None else min(game.supply, full)


class _StackedStates(States):
    """The games' graph, with a guard on every copy of each location that is guarded."""

    has_strengths = True

    @classmethod
    def of(cls, copies: list[States]) -> Self:
        first, n = copies[0], copies[0].locations
        guarded = np.hstack(
            [
                np.where(s.guarded == NOWHERE, NOWHERE, s.guarded + k * n)
                for k, s in enumerate(copies)
            ]
        )
        strengths = np.hstack([copy.strengths for copy in copies])
        states = cls(
            n * len(copies), first.moves, first.phases, first.posts, first.unseen, first.solo
        )
        for name, array in {"guarded": guarded, "strengths": strengths}.items():
            array.setflags(write=False)
            vars(states)[name] = array
        return states


def _pieces(game: BorderGame) -> tuple[Floats, Floats]:
    """Return the widths and slopes of the straight pieces of a penalty's envelope."""
    shape = game.cost.envelope
    if not isinstance(shape, Polyline):
        shape = Polyline.under(_CHORDS, game.cost.shape(_CHORDS))
    return np.diff(shape.loads), shape.slopes


def _penalty_factors(games: Sequence[BorderGame]) -> tuple[Floats, Floats] | None:
    """Return scales by location and a factor for each game, if the penalties are such polylines."""
    scales = np.array([game.penalty_scales for game in games])
    largest = scales[scales.sum(axis=1).argmax()]
    factors = scales.sum(axis=1) / (largest.sum() or 1.0)
    is_straight = all(isinstance(game.cost.envelope, Polyline) for game in games)
    is_common = np.allclose(np.outer(factors, largest), scales, rtol=1e-13, atol=0)
    return (largest, factors) if is_straight and is_common else None


def require_one_graph(games: Sequence[BorderGame]) -> None:
    """Refuse games in which one patrol would not mean the same, naming the first difference."""
    first = games[0]
    for number, game in enumerate(games):
        for name in ("n", "phases", "patrollers", "discount"):
            if (theirs := getattr(game, name)) != (ours := getattr(first, name)):
                _refuse(number, f"{'locations' if name == 'n' else name} ({theirs}, not {ours})")
        moves, graph = (game.moves, first.moves), (game.solo.moves, first.solo.moves)
        alike = {
            "allowed moves": moves[0].rows == moves[1].rows,
            "travel steps": np.array_equal(np.asarray(moves[0].steps), np.asarray(moves[1].steps)),
            "duties, or the moves of a kind": graph[0].rows == graph[1].rows
            and np.array_equal(game.solo.posts, first.solo.posts),
            "fleet": np.array_equal(game.kinds, first.kinds),
            "move costs": np.array_equal(graph[0].costs, graph[1].costs),
            "start": np.array_equal(game.solo_starts, first.solo_starts),
        }
        for name in (name for name, is_alike in alike.items() if not is_alike):
            _refuse(number, name)


def _refuse(number: int, difference: str) -> None:
    raise ValueError(
        f"games[{number}] differs from games[0] in its {difference}, but one patrol needs one "
        "state graph, start and discount"
    )


def require_like_strengths(games: Sequence[BorderGame]) -> None:
    """A dispatcher states its chances of a guard for one ratio of the patrollers' detections."""
    for number, game in enumerate(games):
        if not np.allclose(game.solo.strengths, games[0].solo.strengths, rtol=1e-9, atol=0):
            raise ValueError(
                f"games[{number}] differs from games[0] in how its patrollers' detections compare, "
                "which a fleet too large to list cannot be scored for"
            )
