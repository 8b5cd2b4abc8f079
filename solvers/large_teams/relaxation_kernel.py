"""The compiled passes of a `Relaxation`: backward for the values, and forward for the gradient.

In one state, at a price λ, the patroller's value is

    min over ν ≥ max w of   ν + Σ_b traffic_b·(r_b − λ)⁺·(ā_b − a_b(ν)) + her share of Φ(λ),

where w_b is the worth of move b, and a_b(ν) is the largest load within its cap whose catch leaves
that move worth no more than ν. Every ν gives an upper bound, so the search for it may stop early.
For a fixed ν the sum is convex in λ, and so within a band of prices only the two ends matter.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from border_env.support.arrays import Floats, Ints
from border_env.support.compiling import inlined, outlined
from border_env.support.rows import Chain
from solvers.exact.kernels.records import record
from solvers.exact.kernels.tangents import Shape, load_for, tangent

_OPTION = record("move location", "worth sight reward traffic scale")
"""A move that may be of use. `sight` is the traffic times her chance of finding a load."""

_SEARCHES = 60


class RelaxedGame(NamedTuple):
    """The graph of one patroller, and the stakes of one load."""

    moves: Chain
    phase_offsets: Ints
    kinds: Ints
    """This field and the next two run over her states."""
    guarded: Ints
    sights: Floats
    """The traffic where she guards, times her chance of finding a load there."""
    rewards: Floats
    """This field and the next two are phases x n."""
    scales: Floats
    traffic: Floats
    shares: Floats
    """Phases x kinds: the share of Φ that one patroller bears."""
    shape: Shape
    discount: float
    supply: float


class RelaxedPolicy(NamedTuple):
    """What she does in each turn of the clock. All but `chances` run over turns x states."""

    chances: Floats
    """Turns x moves."""
    bands: Ints
    prices: Floats
    payoffs: Floats


class Scratch(NamedTuple):
    """Room for `backward` to work in."""

    options: NDArray[Any]
    full: Floats
    """By band, the catch of each location's cap. A last row has the greatest."""
    excess: Floats
    """By band, the load that the caps allow beyond the supply."""
    sent: Floats
    """By band, the worth of those loads."""
    demands: Floats


def scratch_for(bands: int, n: int) -> Scratch:
    options, full = np.empty(n + 1, _OPTION), np.zeros((bands + 1, n))
    return Scratch(options, full, np.empty(bands), np.empty(bands), np.empty((2, n + 1)))


@outlined
def backward(
    border: RelaxedGame,
    edges: Floats,
    caps: Floats,
    values: Floats,
    policy: RelaxedPolicy,
    tolerance: float,
    scratch: Scratch,
) -> None:
    """Fill in the policy and the values, turn by turn, from the values' last row.

    `edges` is steps x (bands + 1), and `caps` is steps x bands x n.
    """
    offsets, targets, costs = border.moves
    phases, n = border.rewards.shape
    steps, bands, _ = caps.shape
    options, full, excess, sent, demands = scratch
    for step in range(steps - 1, -1, -1):
        turn, phase = step // phases, step % phases
        future, chances = values[turn + (phase == phases - 1)], policy.chances[turn]
        rewards, scales = border.rewards[phase], border.scales[phase]
        traffic = border.traffic[phase]
        for band in range(bands):
            excess[band], sent[band] = -border.supply, 0.0
            for i in range(n):
                cap = caps[step, band, i]
                slope, height = tangent(border.shape, cap)
                full[band, i] = rewards[i] * cap + scales[i] * (slope * cap + height)
                full[bands, i] = max(full[bands, i] * (band > 0), full[band, i])
                excess[band] += traffic[i] * cap
                sent[band] += traffic[i] * cap * rewards[i]
        for state in range(border.phase_offsets[phase], border.phase_offsets[phase + 1]):
            best, default, count = -np.inf, 0, 0
            for move in range(offsets[state], offsets[state + 1]):
                chances[move], worth = 0.0, border.discount * future[targets[move]] - costs[move]
                if worth > best:
                    best, default = worth, move
            for move in range(offsets[state], offsets[state + 1]):
                worth = border.discount * future[targets[move]] - costs[move] - best
                i, sight = border.guarded[targets[move]], border.sights[targets[move]]
                if sight > 0 and worth + sight * full[bands, i] > 0:
                    option = options[count]
                    option.move, option.location, option.worth, option.sight = move, i, worth, sight
                    option.reward, option.traffic, option.scale = rewards[i], traffic[i], scales[i]
                    count += 1

            share, first = border.shares[phase, border.kinds[state]], policy.bands[turn, state]
            most, chosen, left, right = -np.inf, first, 0.0, 0.0
            for later in range(bands):  # her last choice first, so that most searches end at once
                band = (first + later) % bands
                ends = edges[step, band], edges[step, band + 1], share * excess[band]
                stage = options[:count], caps[step, band], full[band], border.shape, ends
                enough = most + share * sent[band]
                value, low, high = _search(stage, demands[0], enough, tolerance)
                if value > enough:
                    most, chosen, left, right = value - share * sent[band], band, low, high

            ends = edges[step, chosen], edges[step, chosen + 1], share * excess[chosen]
            stage = options[:count], caps[step, chosen], full[chosen], border.shape, ends
            _, more, dear = _at(stage, left, demands[0])
            _, less, cheap = _at(stage, right, demands[1])
            mix = (1 - less) / (more - less) if more > 1 else 1.0
            chances[default], payoff = max(1 - more, 0.0), best + most
            for k in range(count):
                chances[options[k].move] += mix * demands[0, k] + (1 - mix) * demands[1, k]
            for move in range(offsets[state], offsets[state + 1]):
                payoff -= border.discount * chances[move] * future[targets[move]]
            values[turn, state], policy.payoffs[turn, state] = best + most, payoff
            policy.bands[turn, state] = chosen
            policy.prices[turn, state] = mix * dear + (1 - mix) * cheap


_Stage = tuple[NDArray[Any], Floats, Floats, Shape, tuple[float, float, float]]
"""Her options; the caps, and their catches; the band's ends, and her share of the excess load."""


@inlined
def _search(
    stage: _Stage, demands: Floats, enough: float, tolerance: float
) -> tuple[float, float, float]:
    """Return the least value, or one below `enough`, and a bracket of its ν.

    The value is convex in ν, so each try is where the tangents from both sides meet.
    """
    options, _, full, _, (cheapest, dearest, excess) = stage
    low = high = 0.0
    for k in range(len(options)):
        high = max(high, options[k].worth + options[k].sight * full[options[k].location])
    high_value, high_slope = high + max(cheapest * excess, dearest * excess), 1.0
    if high_value <= enough:
        return high_value, high, high
    low_value, demand, _price = _at(stage, low, demands)
    least, low_slope = min(low_value, high_value), 1 - demand
    if low_slope >= 0:
        return low_value, low, low
    for _try in range(_SEARCHES):
        rise = high_value - low_value - high_slope * (high - low)
        level = min(max(low + rise / (low_slope - high_slope), low), high)
        if least <= enough or least - low_value - low_slope * (level - low) <= tolerance:
            break
        value, demand, _price = _at(stage, level, demands)
        least = min(least, value)
        if demand > 1:
            low, low_value, low_slope = level, value, 1 - demand
        else:
            high, high_value, high_slope = level, value, 1 - demand
    return least, low, high


@outlined
def _at(stage: _Stage, level: float, demands: Floats) -> tuple[float, float, float]:
    """Write the chance that each option needs at this ν. Return the value, their sum, the price."""
    options, caps, full, shape, (cheapest, dearest, excess) = stage
    if_cheap, if_dear = cheapest * excess, dearest * excess
    for k in range(len(options)):
        option, demands[k] = options[k], 0.0
        if option.worth + option.sight * full[option.location] > level:
            catch = (level - option.worth) / option.sight
            load, rise = load_for(shape, option.reward, option.scale, catch)
            deterred = option.traffic * (caps[option.location] - load)
            if_cheap += deterred * max(option.reward - cheapest, 0.0)
            if_dear += deterred * max(option.reward - dearest, 0.0)
            demands[k] = option.traffic * rise / option.sight
    price, total = dearest if if_dear > if_cheap else cheapest, 0.0
    for k in range(len(options)):
        demands[k] *= max(options[k].reward - price, 0.0)
        total += demands[k]
    return level + max(if_cheap, if_dear), total, price


@outlined
def forward(
    border: RelaxedGame, policy: RelaxedPolicy, steps: int, masses: Floats, visits: Floats
) -> None:
    """Add up the visits of so many steps, in which the last turn repeats.

    `masses` is 2 x states. It holds the start and zeros, and the steps use its rows by turns.
    """
    offsets, targets, _ = border.moves
    phases = len(border.rewards)
    for step in range(steps):
        turn, phase, now = min(step // phases, len(visits) - 1), step % phases, step // phases % 2
        here, there = masses[now], masses[(step + 1) // phases % 2]
        for state in range(border.phase_offsets[phase], border.phase_offsets[phase + 1]):
            mass, here[state] = here[state], 0.0
            visits[turn, state] += mass
            if mass > 0:
                for move in range(offsets[state], offsets[state + 1]):
                    there[targets[move]] += border.discount * mass * policy.chances[turn, move]


@outlined
def prevent(
    border: RelaxedGame, caps: Floats, policy: RelaxedPolicy, visits: Floats, prevented: Floats
) -> None:
    """Add up what she would win back of a higher cap, by step, band and location."""
    offsets, targets, _ = border.moves
    for step in range(len(caps)):
        turn, phase = divmod(step, len(border.rewards))
        for state in range(border.phase_offsets[phase], border.phase_offsets[phase + 1]):
            mass, band = visits[turn, state], policy.bands[turn, state]
            for move in range(offsets[state], offsets[state + 1] if mass > 0 else 0):
                i, sight = border.guarded[targets[move]], border.sights[targets[move]]
                chance = policy.chances[turn, move]
                if sight > 0 and chance > 0:
                    slope, _height = tangent(border.shape, caps[step, band, i])
                    reward = border.rewards[phase, i]
                    caught = sight * (reward + border.scales[phase, i] * slope) * chance
                    profit = border.traffic[phase, i] * max(reward - policy.prices[turn, state], 0)
                    prevented[step, band, i] += mass * min(caught, profit)
