"""Share a limited supply among the locations, by putting a price on a load.

At the price μ each location takes its best load for the gain less μ, and the total falls as μ
rises. The search keeps one reply that is over the budget and one that is within it. It next
tries the price at which the two earn the same, and stops when no reply earns more at that
price. A mixture of the two then meets the budget, and by duality nothing does better.
"""

from typing import NamedTuple, Self

import numpy as np

from border_env.model.costs import Cost
from border_env.support.arrays import Floats, Ints
from border_env.support.rows import Rows


class Ranking(NamedTuple):
    """The order in which unopposed smugglers use a supply. The tables are phases x ranks."""

    sites: Ints
    rewards: Floats
    """One load's, in falling order. Where nobody comes, it counts as zero."""
    traffic: Floats
    taken: Floats
    """What full loads at all earlier ranks take of the supply. It has one more column."""
    margins: Ints
    """By phase, the first rank that gets less than a full load, or n."""
    loads: Floats
    """By site: what is sent."""

    @classmethod
    def of(cls, rewards: Floats, traffic: Floats, supply: float) -> Self:
        """Rank the sites, given phases x n tables of one load's reward and of the traffic."""
        (phases, n), rewards = rewards.shape, rewards * (traffic > 0)
        sites = np.argsort(-rewards, kind="stable") + n * np.arange(phases)[:, None]
        ranked, taken = traffic.take(sites), np.zeros((phases, n + 1))
        ranked.cumsum(axis=1, out=taken[:, 1:])
        is_full, loads = taken[:, 1:] <= supply, np.sign(rewards.ravel())
        left = np.clip(supply - taken[:, :-1], 0, ranked)
        loads[sites] *= np.divide(left, ranked, out=1.0 * is_full, where=~is_full & (ranked > 0))
        return cls(sites, rewards.take(sites), ranked, taken, is_full.sum(axis=1), loads)


def ration(
    cost: Cost, rows: Rows, gains: Floats, risks: Floats, traffic: Floats, budgets: Floats
) -> tuple[Floats, Floats]:
    """Maximise Σ gain·a − risk·shape(a) in each row, with Σ traffic·a within the row's budget.

    Return the loads, and each row's price μ.
    """
    counts = rows.counts()

    def reply(prices: Floats) -> tuple[Floats, Floats, Floats]:
        loads = cost.envelope.best_load(gains - traffic * prices.repeat(counts), risks)
        return loads, rows.sum(traffic * loads), rows.sum(gains * loads - risks * cost.shape(loads))

    more, most, richest = reply(np.zeros(rows.n))
    less, least, poorest = np.zeros(rows.size), np.zeros(rows.n), np.zeros(rows.n)
    is_open = most > budgets
    while is_open.any():
        prices = np.divide(richest - poorest, most - least, out=np.zeros(rows.n), where=is_open)
        loads, total, profit = reply(prices)
        is_open &= profit - poorest - prices * (total - least) > 2e-15 * richest
        is_open &= (least < total) & (total < most)
        over, within = is_open & (total > budgets), is_open & (total <= budgets)
        for side, kept in ((over, (more, most, richest)), (within, (less, least, poorest))):
            np.copyto(kept[0], loads, where=side.repeat(counts))
            np.copyto(kept[1], total, where=side)
            np.copyto(kept[2], profit, where=side)
    share = np.divide(budgets - least, most - least, out=np.ones(rows.n), where=most > budgets)
    prices = np.divide(richest - poorest, most - least, out=np.zeros(rows.n), where=most > budgets)
    return less + share.repeat(counts) * (more - less), prices
