"""What one step pays, and what a smuggler does best against a known chance of being guarded."""

from typing import Any

import numpy as np

from border_env.model.game import BorderGame, Sites, by_site
from border_env.model.supply import Ranking, ration
from border_env.support.arrays import Floats, Ints
from border_env.support.rows import Rows

_ONE = np.ones(())


def settle(sent: Any, at_stake: Any, penalty: Any, found: Any, travel: Any) -> tuple[Any, Any, Any]:
    """Pay one step. This is plain arithmetic, so it serves numbers, arrays and compiled code.

    Args:
        sent: the worth of all loads together, Σ r_i·a_i.
        at_stake: the worth of the load at the guarded location, r_b·a_b.
        penalty: what that load costs if it is found, C_b(a_b).
        found: whether it is found or, with traffic, how many such loads are. A missed load gets
            through like any other.
        travel: the cost of the patroller's move.

    Returns:
        The patroller's reward, the penalty paid, and the worth that got through. The
        smugglers' reward is the last less the second.
    """
    paid = found * penalty
    got_through = sent - found * at_stake
    return paid - got_through - travel, paid, got_through


def traffic_by_site(game: BorderGame) -> Floats:
    """Return the mean number of smugglers at each site, which is 1 in a game without traffic."""
    return by_site(game, 1.0 if game.traffic is None else game.traffic)


def one_smuggler(game: BorderGame) -> Sites:
    """Return the stakes of a single load. Those of `game.sites` are for all the traffic."""
    if game.traffic is None:
        return game.sites
    rewards, scales = by_site(game, game.rewards), by_site(game, game.penalty_scales)
    return Sites(rewards, game.sites.detection, scales)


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
    if game.supply is None:
        return (game.sites.rewards > 0).astype(np.float64)
    return richest_first(game).loads.copy()


def worth_by_phase(game: BorderGame, loads: Floats) -> Floats:
    """Return what these loads, one for each site, are worth in a step of each phase."""
    return np.asarray((game.sites.rewards * loads).reshape(-1, game.n).sum(axis=1))


def richest_first(game: BorderGame) -> Ranking:
    """Return the sites of each phase, in the order in which they would use a supply."""
    return game._ranking


def supply_used(game: BorderGame, phases: Ints | int, loads: Floats) -> Floats:
    """Return Σ traffic·load along the last axis, given the phase of each row of loads."""
    if game.traffic is not None:
        loads = loads * (game.traffic[phases] if game.traffic.ndim == 2 else game.traffic)
    return np.asarray(loads.sum(axis=-1))


def within_supply(game: BorderGame, phases: Ints | int, loads: Floats) -> tuple[Floats, Any]:
    """Scale each row's excess over a supply down in proportion. Return the loads and the factor."""
    if (supply := game.supply) is None:
        return loads, 1.0
    totals = supply_used(game, phases, loads)
    # Loads that use up the supply exactly may pass it by their rounding, which is no excess.
    factor = supply / np.where(totals > supply * (1 + 1e-12), totals, supply)
    return loads * factor[..., None], factor


def best_reply(game: BorderGame, phases: Ints, guard_chances: Floats) -> Floats:
    """Return the best loads, copies x n, given each copy's phase and chances of a guard."""
    sites = _every_site(game, phases)
    return _best_for(game, sites, *_prospects(game, sites, guard_chances))


def prospects(game: BorderGame, phases: Ints, guard_chances: Floats) -> tuple[Floats, Floats]:
    """Return the gain and the risk at every location, given the arguments of `best_reply`."""
    return _prospects(game, _every_site(game, phases), guard_chances)


def reply_and_reward(game: BorderGame, phases: Ints, guard_chances: Floats) -> tuple[Floats, Any]:
    """Return `best_reply`, and the patrol's expected reward against it, before travel."""
    sites = _every_site(game, phases)
    gains, risks = _prospects(game, sites, guard_chances)
    loads = _best_for(game, sites, gains, risks)
    dot: Any = np.ndarray.dot if loads.ndim == 1 else np.vecdot  # the first is quicker to call
    return loads, dot(risks, game.cost.shape(loads)) - dot(gains, loads)


def _best_for(game: BorderGame, sites: Ints | slice, gains: Floats, risks: Floats) -> Floats:
    if game.supply is None:
        return game.cost.envelope.best_load(gains, risks)
    rows = Rows.from_mask(np.ones(gains.shape, bool).reshape(-1, game.n))
    budgets = np.full(rows.n, game.supply)
    traffic = np.broadcast_to(traffic_by_site(game)[sites], gains.shape)
    loads, _ = ration(game.cost, rows, gains.ravel(), risks.ravel(), traffic.ravel(), budgets)
    return loads.reshape(gains.shape)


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
    return _rationed_reply(game, guarded, chances)[:3]


def supply_prices(game: BorderGame, guarded: Rows, chances: Floats) -> Floats:
    """Return, by state, what a little more supply would earn the smugglers, for each unit."""
    if game.supply is None:
        return np.zeros(guarded.n)
    prices = _rationed_reply(game, guarded, chances)[3]
    return np.minimum(prices, unopposed_prices(game)[game.states.phases])  # no guard raises one


def unopposed_prices(game: BorderGame) -> Floats:
    """Return, by phase, one load's reward at the richest location that has room to spare."""
    ranking = richest_first(game)
    ranked = np.pad(ranking.rewards, ((0, 0), (0, 1)))
    return np.asarray(ranked[np.arange(game.phases), ranking.margins])


def _rationed_reply(
    game: BorderGame, guarded: Rows, chances: Floats
) -> tuple[Rows, Floats, Floats, Floats]:
    """A guard displaces her location's loads at most, to the richest ones with room to spare."""
    assert game.supply is not None
    states, ranking, traffic = game.states, richest_first(game), traffic_by_site(game)
    reach = game.supply + guarded.sum(traffic[states.sites(guarded)])
    spans = map(slice, states.phase_offsets[:-1], states.phase_offsets[1:])
    ends = [
        taken[:-1].searchsorted(reach[span], "right")
        for taken, span in zip(ranking.taken, spans, strict=True)
    ]
    margins = ranking.margins[states.phases]
    spare = np.concatenate(ends) - margins
    owners = np.arange(states.n).repeat(spare)
    ranks = margins[owners] + np.arange(len(owners)) - (spare.cumsum() - spare)[owners]
    rows, chances = Rows.from_pairs(
        np.append(guarded.owners(), owners),
        np.append(guarded.columns, ranking.sites[states.phases[owners], ranks] % game.n),
        np.append(chances, np.zeros(len(owners))),
        (states.n, game.n),
    )
    sites, usual = states.sites(rows), traffic * unopposed_loads(game)
    unused = np.maximum(game.supply - usual.reshape(-1, game.n).sum(axis=1), 0.0)
    budgets = unused[states.phases] + rows.sum(usual[sites])
    gains, risks = _prospects(game, sites, chances)
    return rows, chances, *ration(game.cost, rows, gains, risks, traffic[sites], budgets)
