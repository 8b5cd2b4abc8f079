"""From the figures that a scenario is unsure of to the games that may be the true one."""

import math
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

import numpy as np

from border_env.model.fleet import Patroller
from border_env.model.game import BorderGame, by_site
from border_env.model.rules import traffic_by_site
from border_env.model.traffic_estimate import TrafficEstimate
from border_env.support import checks
from border_env.support.arrays import Floats
from border_env.support.spelling import arguments

Uncertain = dict[str, float | str]
"""By name, the factor by which a figure may be off either way, or `POSTERIOR` for the traffic."""

POSTERIOR = "posterior"

_DRAWS = 32
_LARGEST_FACTOR = 1e6


def with_penalty(game: BorderGame, factor: float) -> BorderGame:
    """Return the game with every penalty multiplied by a factor."""
    return game.replace(cost=game.cost.with_scale(factor * game.cost.scale))


def _with_detection(game: BorderGame, factor: float) -> BorderGame:
    """Where the best kind would pass 1, all kinds stop rising, so that they keep their ratio."""
    if not game.fleet[1:] and game.fleet[0].detection is None:
        return game.replace(detection=np.minimum(factor * game.detection, 1))
    best = game.sites.detection.reshape((game.phases, game.n) if game.clock else game.n)
    factors = factor / np.maximum(factor * best, 1)

    def scaled(kind: Patroller) -> Patroller:
        own = game.detection if kind.detection is None else kind.detection
        return kind.replace(detection=np.minimum(factors * own, 1))

    return game.replace(fleet=list(map(scaled, game.fleet)))


def _with_traffic(game: BorderGame, factor: float) -> BorderGame:
    return game.replace(traffic=factor * (1.0 if game.traffic is None else game.traffic))


_SCALINGS: dict[str, Callable[[BorderGame, float], BorderGame]] = {
    "penalty": with_penalty,
    "detection": _with_detection,
    "traffic": _with_traffic,
}


def read_uncertain(name: str, given: Any) -> Uncertain:
    """Check a mapping of names to factors, or one or more texts such as "penalty=4"."""
    if isinstance(given, Mapping):
        pairs = [(key, one) for key, value in given.items() for one in _listed(value)]
    else:
        pairs = [str(text).partition("=")[::2] for text in _listed(given)]
    uncertain: Uncertain = {}
    for key, value in pairs:
        checks.require_one_of(name, figure := str(key).strip(), _SCALINGS)
        if figure in uncertain:
            raise ValueError(f"{name} names the {figure} twice")
        is_drawn = figure == "traffic" and value in ("", POSTERIOR)
        uncertain[figure] = POSTERIOR if is_drawn else _factor(f"{name} {figure}", value)
    return {figure: uncertain[figure] for figure in _SCALINGS if figure in uncertain}


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _factor(name: str, given: Any) -> float:
    try:
        factor = float(given)
    except (TypeError, ValueError):
        factor = math.nan
    if isinstance(given, bool) or not 1 <= factor <= _LARGEST_FACTOR:
        raise ValueError(
            f"{name} needs a factor from 1 to {_LARGEST_FACTOR:,.0f}, not {given!r}: 2 stands for "
            "anything from half the value to double"
        )
    return factor


def possible_games(
    game: BorderGame, uncertain: Uncertain, estimate: TrafficEstimate | None = None
) -> list[BorderGame]:
    """Return the games that `uncertain` stands for. The middle one is `game` itself.

    Each factor has nine values, evenly spread in the logarithm, or five if there are three factors.
    Every combination of them is a game. With draws of the traffic, each game but the middle one has
    a draw of its own, and combinations repeat until there are 32 draws. The draws are always the
    same, so that every command plans the same patrol.
    """
    factors = {name: x for name, x in uncertain.items() if not isinstance(x, str) and x > 1}
    powers = np.linspace(-1, 1, 9 if len(factors) < 3 else 5).tolist()
    games = []
    for chosen in product(powers, repeat=len(factors)):
        games.append(game)
        for (name, factor), power in zip(factors.items(), chosen, strict=True):
            games[-1] = _SCALINGS[name](games[-1], factor**power) if power else games[-1]
    if uncertain.get("traffic") != POSTERIOR:
        return games
    if estimate is None or game.traffic is None:
        raise ValueError(
            "the traffic was not estimated from a log, so it has no posterior to draw from: give "
            f"a factor, as in {arguments(uncertain={'traffic': 2})}"
        )
    rng, mean, count = np.random.default_rng(0), estimate.mean, max(len(games), _DRAWS + 1)
    per_estimate = np.divide(game.traffic, mean, out=np.zeros(mean.shape), where=mean > 0)
    drawn = [
        games[k * len(games) // count].replace(traffic=per_estimate * estimate.draw(rng))
        for k in range(count)
    ]
    drawn[count // 2] = game
    return drawn


def difference(game: BorderGame, nominal: BorderGame) -> str:
    """Say in a few words how a game's figures differ from the nominal game's."""

    def figures(each: BorderGame) -> dict[str, Floats]:
        return {
            "penalty": each.cost(np.ones(each.n)),
            "detection": each.sites.detection,
            "traffic": traffic_by_site(each),
            "rewards": by_site(each, each.rewards),
        }

    words, usual = [], figures(nominal)
    for name, values in figures(game).items():
        factor = values.sum() / (usual[name].sum() or 1.0)
        if np.array_equal(values, usual[name]):
            continue
        if np.ptp(values) == 0:
            words.append(f"{name} {float(f'{values[0]:.3g}'):,.10g}")
        elif np.allclose(values, factor * usual[name]):
            words.append(f"{name} \N{MULTIPLICATION SIGN} {factor:.3g}")
        else:
            words.append(f"other {name} ({factor:.0%} in all)")
    return ", ".join(words) or ("as stated" if game == nominal else "other figures")
