"""A proven ceiling on the WCER of every patrol of a team.

Cap the loads at ā ≤ 1, with Σ traffic·ā ≤ B under a supply. That only helps the patrol. What
guarding gains at a location is concave in its chance and zero at zero, so a team gains at most what
its members would each gain alone. With G_ā one patroller's optimal gain in the capped game,

    WCER ≤ (no patrol's value under ā) + Σ_j G_ā(start of j).

Every ā gives a true bound. It is lowered by a subgradient method: caps fall where the members
together would prevent more than is there to lose. They first vary by phase, and then also by step,
which prices the crowding around the starts. For that, the clock is given several turns as one.
"""

import math
from typing import NamedTuple

import numpy as np

from border_env.model.clock import Clock
from border_env.model.game import BorderGame, require_game
from border_env.model.rules import one_smuggler, supply_used
from border_env.support.arrays import Bools, Floats
from solvers.large_teams.capped import LEAST_CAP, solve_capped, unrationed

_BY_PHASE = np.geomspace(1.0, 0.05, 50)
_BY_STEP = np.geomspace(0.6, 0.08, 20)
"""The step sizes, in the logarithm of a cap."""

_MOMENTUM = 0.6

_REPEATED = 0.15
"""Caps by step repeat once this share of the discounted weight is left."""

_MOST_STEPS = 32
_MOST_MOVES = 500_000


class Bound(NamedTuple):
    """A ceiling, the caps by site that prove it, and one patroller's values by state under them."""

    value: float
    caps: Floats
    values: Floats


def ceiling(game: BorderGame) -> float:
    """Return a value that no patrol's WCER exceeds, for a team of any size."""
    require_game(game)
    return bound_by_step(game, bound_by_phase(game))


def bound_by_phase(game: BorderGame) -> Bound:
    worthwhile = game.sites.rewards.reshape(game.phases, game.n) > 0
    return _lowest(game, (worthwhile * _even_caps(game, worthwhile)).ravel(), _BY_PHASE)


def _even_caps(game: BorderGame, used: Bools) -> Floats:
    """Return, as a column by phase, the cap at which the used sites share the supply evenly."""
    supply = game.supply or math.inf
    wanted = supply_used(game, np.arange(game.phases), 1.0 * used)[:, None]
    return np.divide(supply, wanted, out=np.ones_like(wanted), where=wanted > supply)


def bound_by_step(game: BorderGame, first: Bound) -> float:
    """Lower a bound further, if the graph is small enough to be copied for each step."""
    steps = min(math.log(_REPEATED) / math.log(max(game.discount, _REPEATED)), _MOST_STEPS)
    turns = min(round(steps / game.phases), _MOST_MOVES // game.solo.moves.rows.size)
    if turns < 2:
        return first.value
    duties = (game.clock.barred, game.clock.required) if game.clock else (None, None)
    barred, required = (None if marks is None else np.tile(marks, (turns, 1)) for marks in duties)
    tables = {"rewards": game.rewards, "detection": game.detection, "traffic": game.traffic}
    longer = game.replace(
        clock=Clock(turns * game.phases, barred=barred, required=required),
        **{name: np.tile(x, (turns, 1)) for name, x in tables.items() if np.ndim(x) == 2},
    )
    return min(first.value, _lowest(longer, np.tile(first.caps, turns), _BY_STEP).value)


def _lowest(game: BorderGame, caps: Floats, step_sizes: Floats) -> Bound:
    lone, start = unrationed(game), game.solo_starts.mean(axis=0)
    best, shares = Bound(math.inf, caps, caps), None
    for size in step_sizes:
        capped = solve_capped(lone, caps, start)
        value = capped.unpatrolled + game.patrollers * capped.gain
        if value < best.value:
            best = Bound(value, caps, capped.values)
        latest = game.patrollers * capped.shares
        shares = latest if shares is None else latest + _MOMENTUM * (shares - latest)
        caps, before = _stepped(game, caps, shares, size), caps
        if np.allclose(caps, before, rtol=1e-9, atol=0) and np.allclose(shares, latest):
            break
    return best


def _stepped(game: BorderGame, caps: Floats, shares: Floats, size: float) -> Floats:
    """Lower the caps where the shares exceed one, and raise the others, within the supply."""
    tables = one_smuggler(game).rewards * (game.sites.rewards > 0), caps, shares
    rewards, caps, shares = (part.reshape(-1, game.n) for part in tables)
    least = LEAST_CAP * _even_caps(game, np.ones(rewards.shape, bool))

    def at(prices: Floats) -> Floats:
        """Return the new caps if a load has a price in each phase."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            factors = np.maximum(shares + prices / rewards, 1 / math.e) ** -size
            return np.where(rewards > 0, np.clip(caps * factors, least, 1.0), 0.0)

    low = np.zeros((game.phases, 1))
    if game.supply is None:
        return at(low).ravel()
    high = math.e * rewards.max(axis=1, keepdims=True)
    for _ in range(40):
        middle = (low + high) / 2
        fits = supply_used(game, np.arange(game.phases), at(middle))[:, None] <= game.supply
        low, high = np.where(fits, low, middle), np.where(fits, middle, high)
    return at(high).ravel()
