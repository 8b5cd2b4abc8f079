"""Check by simulation that two strategies are an equilibrium.

Each check simulates one pairing and compares its mean with the game's computed value. The pair
itself must match that value, overall and from each start. No deviation of the patroller may
earn more, and no deviation of the smugglers may hold her to less. The false-alarm rate is split
evenly over the checks (Bonferroni), so it bounds the chance that a true equilibrium fails any.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from border_env import BorderGame, PatrolStrategy, SmugglerStrategy
from border_env.envelopes import Lottery
from border_env.game import require_game
from border_env.numerics import checks
from border_env.numerics.arrays import Seed
from border_env.numerics.rows import Rows
from border_env.rollouts.match import Match, horizon_for
from border_env.rollouts.simulation import Progress
from border_env.strategies import PatrolLike, SmugglersLike, as_patrol, as_smugglers, sure_patrol
from solvers import Equilibrium, best_patroller, best_smugglers, solve, wcer

Kind = Literal["value", "start", "patroller", "smugglers"]

MAX_STARTS = 50
"""On a longer border, this many starts are drawn at random and checked."""

POWER = 0.9
"""The chance of detecting a gain as large as `detectable_gain`."""

_SAMPLED_SHARES = (0.1, 0.3, 1.0)
"""How much of its play each sampled deviation changes."""

_DEFAULT_STEPS = 20_000_000


@dataclass(frozen=True)
class Check:
    """One simulated pairing, against the value that it should match or fail to beat.

    Attributes:
        kind: "value" or "start" for the pair itself; otherwise, the side that deviates.
        gain: what the deviating side gained; for the pair itself, the distance from `expected`.
        margin: the largest `gain` that chance could explain.
        detectable: the true gain that this check would flag nine times in ten.
    """

    name: str
    kind: Kind
    expected: float
    mean: float
    stderr: float
    episodes: int
    gain: float
    margin: float
    detectable: float

    @property
    def passed(self) -> bool:
        return self.gain <= self.margin


@dataclass(frozen=True)
class Validation:
    """The checks of one run.

    Attributes:
        wcer: the equilibrium's WCER, which is the value of the game.
        patrol_wcer: the exact WCER of the patrol under test.
        false_alarm_rate: the chance, at most, that a true equilibrium fails any check.
        detectable_gain: the smallest gain by a best response, of either side, that this run
            would flag nine times in ten. No other deviation gains more than a best response.
    """

    checks: tuple[Check, ...]
    wcer: float
    patrol_wcer: float
    false_alarm_rate: float
    detectable_gain: float

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def validate(
    game: BorderGame,
    patroller: PatrolLike | None = None,
    smugglers: SmugglersLike | None = None,
    *,
    equilibrium: Equilibrium | None = None,
    episodes: int | None = None,
    false_alarm_rate: float = 0.01,
    seed: Seed = 0,
    progress: Progress | None = None,
) -> Validation:
    """Test a pair of strategies by simulation.

    Args:
        patroller: the patrol to test; the equilibrium's by default.
        smugglers: the smugglers to test; the equilibrium's by default. Equilibrium strategies
            are interchangeable, so every optimal patrol passes with these.
        equilibrium: the game's solution, if it is at hand.
        episodes: for each check, and a fifth as many for each start. The default is 100,000, or
            fewer where the discount is above 0.9 and episodes are long.
        false_alarm_rate: the chance, at most, that a true equilibrium fails.
    """
    require_game(game)
    rate = checks.number("false_alarm_rate", false_alarm_rate)
    checks.require("false_alarm_rate", rate, (rate > 0) & (rate < 1), "above 0 and below 1")
    episodes = default_episodes(game) if episodes is None else episodes
    episodes, rng = checks.count("episodes", episodes, least=100), checks.generator(seed)
    solved = equilibrium or solve(game)
    if solved.game != game:
        raise ValueError("equilibrium is the solution of another game")
    patrol = solved.patroller if patroller is None else as_patrol(game, patroller)[0]
    loads = solved.smugglers if smugglers is None else as_smugglers(game, smugglers)

    starts = np.sort(rng.choice(game.n, min(game.n, MAX_STARTS), replace=False)).tolist()
    planned = 1 + len(starts) + 2 * (1 + len(_SAMPLED_SHARES))
    done: list[Check] = []

    def check(name: str, kind: Kind, match: Match, start: int | None = None) -> None:
        run = match.play(episodes if start is None else max(episodes // 5, 100), rng, start=start)
        expected = solved.wcer if start is None else float(solved.values[start])
        excess = run.mean - expected
        gain = {"patroller": excess, "smugglers": -excess}.get(kind, abs(excess))
        level = false_alarm_rate / planned / (2 if kind in ("value", "start") else 1)
        # An event too rare to have been drawn is missing from the standard error as well.
        unseen = (match.most - match.least) * math.log(1 / level) / run.episodes
        margin = -float(stdtrit(run.episodes - 1, level)) * run.stderr
        margin += unseen + run.tail_bound + solved.gap
        detectable = margin + float(stdtrit(run.episodes - 1, POWER)) * run.stderr
        done.append(
            Check(
                name, kind, expected, run.mean, run.stderr, run.episodes, gain, margin, detectable
            )
        )
        if progress:
            progress(len(done), planned)

    pair = Match(game, patrol, loads)
    check("reward matches the WCER", "value", pair)
    for start in starts:
        check(f"from {game.names[start]}", "start", pair, start)
    check("patroller's best response", "patroller", Match(game, best_patroller(game, loads), loads))
    check(
        "smugglers' best response", "smugglers", Match(game, patrol, best_smugglers(game, patrol))
    )
    smallest = max(response.detectable for response in done[-2:])
    for name, other_patrol in _patrol_deviations(game, patrol, rng):
        check(f"patroller {name}", "patroller", Match(game, other_patrol, loads))
    for name, other_loads in _smuggler_deviations(patrol, loads, rng):
        check(f"smugglers {name}", "smugglers", Match(game, patrol, other_loads))
    return Validation(tuple(done), solved.wcer, wcer(game, patrol), false_alarm_rate, smallest)


def default_episodes(game: BorderGame) -> int:
    """Return 100,000, or as many as fit the same number of steps, but at least 2,000."""
    return max(2_000, min(100_000, _DEFAULT_STEPS // horizon_for(game.discount)))


def _patrol_deviations(
    game: BorderGame, patrol: PatrolStrategy, rng: np.random.Generator
) -> Iterator[tuple[str, PatrolStrategy]]:
    """Yield mixtures of the patrol with one random move from each location."""
    allowed = game.moves.rows
    for share in _SAMPLED_SHARES:
        drawn = rng.integers(allowed.offsets[:-1], allowed.offsets[1:])
        detour = sure_patrol(allowed.columns[drawn]).sparse()
        mixed = PatrolStrategy((1 - share) * patrol.sparse() + share * detour)
        yield f"makes {share:.0%} of moves at random", mixed


def _smuggler_deviations(
    patrol: PatrolStrategy, smugglers: SmugglerStrategy, rng: np.random.Generator
) -> Iterator[tuple[str, SmugglerStrategy]]:
    """Yield random changes to the loads that run a risk or hold back."""
    either = patrol.sparse() + smugglers.rows.sparse(np.ones(smugglers.rows.size))
    rows, _ = Rows.from_sparse("smugglers", either)
    low, high, chance = smugglers.lottery(rows.owners(), rows.columns)
    for share in _SAMPLED_SHARES:
        other = rng.random(rows.size)
        moved = Lottery(low + share * (other - low), high + share * (other - high), chance)
        name = f"go {share:.0%} of the way to random loads"
        yield name, SmugglerStrategy.from_rows(smugglers.usual, rows, moved)
