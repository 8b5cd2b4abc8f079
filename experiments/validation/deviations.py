"""Random departures from a strategy, within the game's rules."""

import numpy as np

from border_env import BorderGame, PatrolStrategy, SmugglerStrategy
from border_env.model.envelopes import Lottery
from border_env.model.rules import supply_used, traffic_by_site
from border_env.policies.strategies import sure_patrol
from border_env.support.arrays import Floats
from border_env.support.rows import Rows


def detouring(
    game: BorderGame, patrol: PatrolStrategy, share: float, rng: np.random.Generator
) -> PatrolStrategy:
    """Mix a patrol with one random move from each state."""
    allowed = game.states.moves.rows
    drawn = rng.integers(allowed.offsets[:-1], allowed.offsets[1:])
    detour = sure_patrol(allowed.columns[drawn]).sparse()
    return PatrolStrategy((1 - share) * patrol.sparse() + share * detour)


def straying(
    game: BorderGame,
    patrol: PatrolStrategy,
    smugglers: SmugglerStrategy,
    share: float,
    rng: np.random.Generator,
) -> SmugglerStrategy:
    """Move the loads that run a risk or hold back a share of the way to random ones."""
    guarded, chances = game.states.guard_chances(patrol)
    either = guarded.sparse(chances) + smugglers.rows.sparse(np.ones(smugglers.rows.size))
    rows, _ = Rows.from_sparse("smugglers", either)
    loads, other = smugglers.lottery(rows.owners(), rows.columns), rng.random(rows.size)

    def listing(lottery: Lottery) -> SmugglerStrategy:
        return SmugglerStrategy.from_rows(smugglers.usual, rows, lottery, smugglers.phases)

    if game.supply is not None:
        traffic = traffic_by_site(game)
        room = game.supply - listing(loads).totals(np.zeros(rows.size), traffic)
        other *= _to_fit(rows.sum(other * traffic[game.states.sites(rows)]), room).repeat(
            rows.counts()
        )
    low, high = (part + share * (other - part) for part in (loads.low, loads.high))
    return listing(Lottery(low, high, loads.chance))


def stray_loads(
    game: BorderGame, share: float, phase: int, loads: Floats, rng: np.random.Generator
) -> Floats:
    """Move all loads of one step, copies x n, a share of the way to random ones."""
    other = rng.random(loads.shape)
    if game.supply is not None:
        other *= _to_fit(supply_used(game, phase, other)[:, None], game.supply)
    return loads + share * (other - loads)


def _to_fit(totals: Floats, room: Floats | float) -> Floats:
    return np.clip(room / np.maximum(totals, 1e-300), 0, 1)
