"""A proven ceiling on the WCER of every patrol of a team, by Lagrangian relaxation.

Put a price λ on a load. By duality a step is worth to the patrol the most, over λ, of what it gets
at that price less λ·B, where B is the supply. That λ is at most the price with no patrol.

Now cap the loads at ā ≤ 1, which only helps the patrol. What guarding gains at a location is
concave in the chance of a find and zero at zero, and the best of several detections is at most
their sum. So a team gains at most what its patrollers would each gain alone, g_j(λ), and

    the step's worth ≤ max_λ [Φ(λ) + Σ_j g_j(λ)] ≤ Σ_j max_λ [θ_j·Φ(λ) + g_j(λ)],

where Φ(λ) = −λ·B − Σ traffic·ā·(r − λ), and the shares θ_j add up to one. Each term on the right is
a step of one patroller's game, a `Relaxation`, so their values add up to a ceiling.

Any caps give a true bound, and they may vary with the step and with the band that λ lies in. They
are lowered where the patrollers together would prevent more than is there to lose.
"""

import math
from typing import NamedTuple

import numpy as np

from border_env.model.game import BorderGame, require_game
from border_env.model.rules import richest_first
from border_env.support.arrays import Floats
from solvers.large_teams.relaxation import Relaxation

_ROUGH, _FINE = np.geomspace(0.6, 0.1, 40), np.geomspace(0.2, 0.02, 110)
"""The step sizes of the first descent and of the second, in the logarithm of a cap."""

_MOMENTUM, _MEMORY = 0.6, 0.9
"""The decay of Adam's two moments."""

_LEAST_CAP = 1e-6
"""As a share of the first. A cap of zero would hide what guarding the site could gain."""

_REPEATED = 0.1
"""The caps repeat once this share of the discounted weight is left."""

_MOST_STEPS, _MOST_BANDS, _MOST_ROUNDS = 32, 8, 20
_MOST_MOVES = 500_000
"""In all the turns of the clock that have caps of their own."""
_MOST_CAPS = 4_000_000


class Bound(NamedTuple):
    """A ceiling, with one patroller's game that proves it."""

    value: float
    caps: Floats
    """Steps x bands x n."""
    values: Floats
    """Turns x states: what it is worth to her to arrive in each."""
    visits: Floats
    """Turns x states, of the whole team."""
    prices: Floats
    """By step, the mean price of a load."""
    dearest: Floats
    """By step, that price with no patrol."""


def ceiling(game: BorderGame) -> float:
    """Return a value that no patrol's WCER exceeds, for a team or fleet of any size.

    This is a Lagrangian relaxation. A price on each load replaces the supply, and the loads are
    capped, which only helps the patrol. The gain from guarding is concave in the chance of a find,
    and the best of several detections is at most their sum. So the team's value is at most the sum
    of the values of lone patrollers, who each bear a share of the capped loss and choose the price
    in each state.

    Any caps give a true bound, and a subgradient method lowers it. They vary by location, phase and
    band of prices, and unless the graph is large, over up to 32 early steps, which prices the
    crowding around a base. The bound is loose because the patrollers avoid each other only on
    average, and need not agree on the price.
    """
    require_game(game)
    return find_bound(game, roughly=False).value


def find_bound(game: BorderGame, roughly: bool) -> Bound:
    steps = min(math.log(_REPEATED) / math.log(max(game.discount, _REPEATED)), _MOST_STEPS)
    turns = min(math.ceil(steps / game.phases), max(_MOST_MOVES // game.solo.moves.rows.size, 1))
    relaxed = Relaxation(game, turns)
    edges = _bands(relaxed)
    even = _even_caps(relaxed, edges)
    rough = _descend(relaxed, edges, even, _LEAST_CAP * even, _ROUGH)
    if roughly:
        return rough
    fine = _descend(relaxed, edges, rough.caps, _LEAST_CAP * even, _FINE)
    return fine if fine.value < rough.value else rough


def _bands(relaxed: Relaxation) -> Floats:
    """Return steps x (bands + 1): even bands of prices, up to the price with no patrol."""
    game, ranking = relaxed.game, richest_first(relaxed.game)
    ranked = np.pad(relaxed.border.rewards.take(ranking.sites), ((0, 0), (0, 1)))
    dearest = np.tile(ranked[np.arange(game.phases), ranking.margins], relaxed.turns)
    bands = min(_MOST_CAPS // (relaxed.steps * game.n), _MOST_BANDS) if dearest.any() else 1
    return np.outer(dearest, np.linspace(0, 1, max(bands, 1) + 1))


def _even_caps(relaxed: Relaxation, edges: Floats) -> Floats:
    """Share the supply evenly among the sites whose loads can be worth their price."""
    tables = relaxed.border.rewards, relaxed.border.traffic
    rewards, traffic = (np.tile(table, (relaxed.turns, 1))[:, None] for table in tables)
    used, supply = rewards > edges[:, :-1, None], relaxed.game.supply or math.inf
    wanted = (used * traffic).sum(axis=2, keepdims=True)
    return np.asarray(
        used * np.divide(supply, wanted, out=np.ones_like(wanted), where=wanted > supply)
    )


def _descend(
    relaxed: Relaxation, edges: Floats, caps: Floats, least: Floats, sizes: Floats
) -> Bound:
    """Follow the subgradient by Adam's rule. As the bound is convex, average the last caps."""
    start, settled = relaxed.game.solo_starts.sum(axis=0), len(sizes) * 3 // 4
    mean, square, total = np.zeros((3, *caps.shape))
    for done, size in enumerate(sizes, 1):
        relaxed.improve(edges, caps)
        _, lost, prevented = relaxed.play(caps, start)
        slope = lost - prevented
        mean = slope + _MOMENTUM * (mean - slope)
        square = slope**2 + _MEMORY * (square - slope**2)
        spread = np.sqrt(square / (1 - _MEMORY**done)) + 1e-9 * np.abs(lost) + 1e-150
        caps = np.clip(caps * np.exp(size * mean / spread), least, 1.0)
        total += caps * (done > settled)
    return _proven(relaxed, edges, total / (len(sizes) - settled), start)


def _proven(relaxed: Relaxation, edges: Floats, caps: Floats, start: Floats) -> Bound:
    """Solve the game under these caps, and add what the values may still lack."""
    for _ in range(_MOST_ROUNDS):
        guess = relaxed.values[-1].copy()
        lacking = relaxed.improve(edges, caps, tolerance=1e-13)
        if np.abs(relaxed.values[-1] - guess).max() <= 1e-11 * np.abs(guess).max():
            break
    value = float(start @ relaxed.values[0]) + relaxed.game.patrollers * lacking
    visits = relaxed.play(caps, start).visits
    values, prices = relaxed.arrival_values(), relaxed.mean_prices(visits)
    return Bound(value, caps, values, visits, prices, edges[:, -1])
