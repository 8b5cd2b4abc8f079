"""What one step pays, and what a smuggler does best against a known chance of being guarded."""

from typing import Any

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.supply import ration
from border_env.support.arrays import Floats, Ints
from border_env.support.rows import Rows

_ONE = np.ones(())


def settle(sent: Any, at_stake: Any, penalty: Any, found: Any, travel: Any) -> tuple[Any, Any, Any]:
    """Pay one step. This is plain arithmetic, so it serves numbers, arrays and compiled code.

    Args:
        sent: the worth of all loads together, Σ r_i·a_i.
        at_stake: the worth of the load at the guarded location, r_b·a_b.
        penalty: what that load costs if it is found, C_b(a_b).
        found: whether it is found. A missed load gets through like any other.
        travel: the cost of the patroller's move.

    Returns:
        The patroller's reward, the penalty paid, and the worth that got through. The
        smugglers' reward is the last less the second.
    """
    paid = found * penalty
    got_through = sent - found * at_stake
    return paid - got_through - travel, paid, got_through


def catch(game: BorderGame, sites: Ints | slice, loads: Floats) -> Floats:
    """Return what guarding gains over not guarding, d·(r·a + C(a))."""
    stakes = game.sites.rewards[sites] * loads + game.penalty(sites, loads)
    return np.asarray(game.sites.detection[sites] * stakes)


def best_loads(game: BorderGame, sites: Ints | slice, guard_chances: Floats) -> Floats:
    """Return the smallest best load at sites that are guarded with the given chances.

    This is the paper's Corollary 1: with q = d·π the chance of being caught, the load maximises
    (1 − q)·r·a − q·C(a), whatever the future holds. The two arguments broadcast. It takes no
    account of a supply.
    """
    return game.cost.envelope.best_load(*_prospects(game, sites, guard_chances))


def _prospects(game: BorderGame, sites: Ints | slice, chances: Floats) -> tuple[Floats, Floats]:
    """Return the gain and the risk in a smuggler's profit, gain·a − risk·shape(a)."""
    rewards, detection, scales = game.sites
    caught = detection[sites] * chances
    return (_ONE - caught) * rewards[sites], caught * scales[sites]


def unopposed_loads(game: BorderGame) -> Floats:
    """Return, by site, what is sent with no patrol. A supply goes to the richest locations."""
    loads = (game.sites.rewards > 0).astype(np.float64)
    if game.supply is not None:
        loads[richest_first(game)] *= np.clip(game.supply - np.arange(game.n), 0, 1)
    return loads


def worth_by_phase(game: BorderGame, loads: Floats) -> Floats:
    """Return what these loads, one for each site, are worth in a step of each phase."""
    return np.asarray((game.sites.rewards * loads).reshape(-1, game.n).sum(axis=1))


def richest_first(game: BorderGame) -> Ints:
    """Return phases x n: the sites of each phase, in falling order of reward."""
    rewards = game.sites.rewards.reshape(game.phases, game.n)
    return np.argsort(-rewards, kind="stable") + game.n * np.arange(game.phases)[:, None]


def best_reply(game: BorderGame, phases: Ints, guard_chances: Floats) -> Floats:
    """Return the best loads, copies x n, given each copy's phase and chances of a guard."""
    return _best_for(game, *_prospects(game, _every_site(game, phases), guard_chances))


def reply_and_reward(game: BorderGame, phases: Ints, guard_chances: Floats) -> tuple[Floats, Any]:
    """Return `best_reply`, and the patrol's expected reward against it, before travel."""
    gains, risks = _prospects(game, _every_site(game, phases), guard_chances)
    loads = _best_for(game, gains, risks)
    return loads, np.vecdot(risks, game.cost.shape(loads)) - np.vecdot(gains, loads)


def worst_case(game: BorderGame, phases: Ints, guard_chances: Floats) -> Floats:
    """Return the reward of `reply_and_reward` alone."""
    return np.asarray(reply_and_reward(game, phases, guard_chances)[1])


def _best_for(game: BorderGame, gains: Floats, risks: Floats) -> Floats:
    if game.supply is None:
        return game.cost.envelope.best_load(gains, risks)
    rows = Rows.from_mask(np.ones(gains.shape, bool).reshape(-1, game.n))
    budgets = np.full(rows.n, game.supply)
    return ration(game.cost, rows, gains.ravel(), risks.ravel(), budgets).reshape(gains.shape)


def _every_site(game: BorderGame, phases: Ints) -> Ints | slice:
    if game.phases == 1:
        return slice(None)
    return np.asarray(phases)[..., None] * game.n + np.arange(game.n)


def listed_reply(game: BorderGame, guarded: Rows, chances: Floats) -> tuple[Rows, Floats, Floats]:
    """Do `best_reply` for every state, listing only where it may differ from `unopposed_loads`.

    Return the listed locations, their chances of a guard, and their loads.
    """
    states = game.states
    if game.supply is None:
        return guarded, chances, best_loads(game, states.sites(guarded), chances)
    # A guard displaces one load at most, and it goes to the richest location with room to spare.
    margin = int(min(game.supply, game.n))
    spare = np.minimum(guarded.counts() + 1, game.n - margin)
    owners = np.arange(states.n).repeat(spare)
    ranks = margin + np.arange(len(owners)) - (spare.cumsum() - spare)[owners]
    rows, chances = Rows.from_pairs(
        np.append(guarded.owners(), owners),
        np.append(guarded.columns, richest_first(game)[states.phases[owners], ranks] % game.n),
        np.append(chances, np.zeros(len(owners))),
        (states.n, game.n),
    )
    sites, usual = states.sites(rows), unopposed_loads(game)
    unused = np.maximum(game.supply - usual.reshape(-1, game.n).sum(axis=1), 0.0)
    budgets = unused[states.phases] + rows.sum(usual[sites])
    return rows, chances, ration(game.cost, rows, *_prospects(game, sites, chances), budgets)
