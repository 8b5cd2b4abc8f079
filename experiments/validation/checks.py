"""Play the pairings that would show a solution to be wrong.

Each check simulates one pairing and compares its mean with the game's computed value. The pair
itself must match that value, overall and from each start. No deviation of the patroller may
earn more, and no deviation of the smugglers may hold her to less. The false-alarm rate is split
evenly over the checks (Bonferroni), so it bounds the chance that a true equilibrium fails any.

A dispatcher has no table to deviate from, and a team too large to solve has no equilibrium. Such
a patrol must earn the solution's WCER, whatever the smugglers try, and no more than the ceiling.

A robust plan is no equilibrium, so the patroller may well gain by deviating in any one game. It
must earn its WCER in the nominal game, at both ends of the range, and where its skill is least.
"""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from border_env import BorderGame, Dispatcher, PatrolStrategy
from border_env.io.scenarios.uncertainty import difference
from border_env.model.game import require_game
from border_env.policies.dispatchers import as_dispatcher
from border_env.policies.strategies import PatrolLike, SmugglersLike, as_patrol, as_smugglers
from border_env.simulation.listed import Match
from border_env.simulation.match import Episodes, Pairing, horizon_for, plan_episodes
from border_env.simulation.result import Progress
from border_env.simulation.sampled import DispatchedMatch
from border_env.support import checks
from border_env.support.arrays import Seed
from experiments.validation.deviations import detouring, stray_loads, straying
from experiments.validation.verdicts import Check, Claim, Validation, judge
from solvers import (
    Plan,
    approximate,
    best_patroller,
    best_smugglers,
    estimate,
    no_patrol_value,
    solve,
    wcer,
)
from solvers.analysis.accounts import Evaluation
from solvers.plans import Robustness
from solvers.robust.planning import robustness

MAX_STARTS = 50
"""In a game with more states, this many are drawn at random and checked as starts."""

_FEWEST = 100
_START_SHARE = 5
"""No check has fewer episodes than the first. A start has this many times fewer than the rest."""

_SAMPLED_SHARES = (0.1, 0.3, 1.0)
"""How much of its play each sampled deviation changes."""


def validate(
    game: BorderGame,
    patroller: PatrolLike | Dispatcher | None = None,
    smugglers: SmugglersLike | None = None,
    *,
    equilibrium: Plan | None = None,
    episodes: Episodes = None,
    false_alarm_rate: float = 0.01,
    seed: Seed = 0,
    progress: Progress | None = None,
) -> Validation:
    """Test a pair of strategies by simulation.

    Each of the checks gets an equal share α of the false-alarm rate. Its margin is the sum of:

    - Student's quantile for α times the standard error, two-sided for the pair and one-sided for a
      deviation. This treats the mean as normal. An estimated WCER adds its error in quadrature.
    - The range of one step's reward times ln(1/α) over the number of episodes, which allows for
      events too rare to have been drawn.
    - The simulation's tail bound and the solver's gap.

    Past 50 states, 50 starts are drawn at random, or fewer where the budget is tight. A
    `Dispatcher` is played only against best responses and random loads. It must earn the plan's
    WCER, which is the exact value where there is one, and no more than the ceiling.

    Args:
        patroller: the patrol to test; the solution's by default.
        smugglers: the smugglers to test; the equilibrium's by default. Equilibrium strategies
            are interchangeable, so every optimal patrol passes with these.
        equilibrium: the game's plan, of any kind, if that is at hand.
        episodes: for each check, and a fifth as many for each start. The default is 100,000, or
            as many as let all checks fit in some ten seconds of one core. If fewer than 100 fit,
            the call is refused.
        false_alarm_rate: the chance, at most, that a true equilibrium fails.
    """
    require_game(game)
    rate = checks.number("false_alarm_rate", false_alarm_rate)
    checks.require("false_alarm_rate", rate, (rate > 0) & (rate < 1), "above 0 and below 1")
    if isinstance(episodes, int | np.integer):
        checks.count("episodes", episodes, least=_FEWEST)
    trials = _Trials(episodes, false_alarm_rate, checks.generator(seed), progress)
    found = equilibrium or (solve(game) if game.is_listable else approximate(game, trials.rng))
    if found.game != game:
        raise ValueError("equilibrium is the solution of another game")
    if found.robustness and not (patroller is None or patroller is found.patroller):
        return _of_rival(found, found.robustness, patroller, trials)
    if found.exact and not isinstance(patroller, Dispatcher):
        return _of_strategies(found, found.exact, patroller, smugglers, trials)
    if smugglers is not None:
        raise ValueError("smugglers are tested only in a game that is solved, against a strategy")
    return _of_dispatcher(found, patroller, trials)


@dataclass
class _Trials:
    """The checks of one run, which share its budget and its false alarms."""

    asked: Episodes
    false_alarm_rate: float
    rng: np.random.Generator
    progress: Progress | None
    planned: int = 0
    episodes: int = 0
    done: list[Check] = field(default_factory=list)

    def budget(self, pair: Pairing, pairings: int, starts: int = 0) -> None:
        """No deviation leaves more loads undecided, so none costs more than the pair itself."""
        draws = (pairings + starts / _START_SHARE) * pair.work * horizon_for(pair.game.discount)
        self.episodes = plan_episodes(self.asked, draws, least=_FEWEST, setup=pairings * pair.setup)

    def run(self, pairing: Pairing, *claims: Claim, start: int | None = None) -> None:
        episodes = self.episodes if start is None else max(self.episodes // _START_SHARE, _FEWEST)
        first, progress = len(self.done), self.progress

        def advance(played: float, total: float) -> None:
            if progress:
                progress(first + len(claims) * played / total, self.planned)

        played = pairing.play(episodes, self.rng, start=start, progress=advance)
        rate = self.false_alarm_rate / self.planned
        self.done += [judge(claim, pairing, played, rate) for claim in claims]


def _of_strategies(
    plan: Plan,
    solved: Evaluation,
    patroller: PatrolLike | None,
    smugglers: SmugglersLike | None,
    trials: _Trials,
) -> Validation:
    game, rng = solved.game, trials.rng
    patrol = solved.patroller if patroller is None else as_patrol(game, patroller)[0]
    loads = solved.smugglers if smugglers is None else as_smugglers(game, smugglers)
    is_equilibrium, variants = plan.gap is not None, _variants(plan)
    pair = Match(game, patrol, loads)
    others = 1 + (1 + is_equilibrium) * (1 + len(_SAMPLED_SHARES)) + len(variants)
    starts = np.sort(rng.choice(game.states.n, min(game.states.n, MAX_STARTS), replace=False))
    trials.budget(pair, others, len(starts))
    if not isinstance(trials.asked, int | np.integer):  # the fewest for each may be too many
        starts = starts[:: math.ceil(_FEWEST * _START_SHARE / trials.episodes)]
    trials.planned = others + len(starts)
    claim = partial(Claim, expected=solved.wcer, gap=plan.gap or 0.0)

    trials.run(pair, claim("reward matches the WCER", "value"))
    for start in starts.tolist():
        value = float(solved.values[start])
        trials.run(pair, claim(f"from {game.label(start)}", "start", expected=value), start=start)
    tables = pair.loads
    del pair  # each can be large
    reply, first = best_smugglers(game, patrol), len(trials.done)
    if is_equilibrium:
        best = best_patroller(game, loads)
        trials.run(Match(game, best, tables), claim("patroller's best response", "patroller"))
    trials.run(Match(game, patrol, reply), claim("smugglers' best response", "smugglers"))
    smallest = max(response.detectable for response in trials.done[first:])
    for share in _SAMPLED_SHARES if is_equilibrium else ():
        name = f"patroller makes {share:.0%} of moves at random"
        detour = detouring(game, patrol, share, rng)
        trials.run(Match(game, detour, tables), claim(name, "patroller"))
    del tables
    for share in _SAMPLED_SHARES:
        other = straying(game, patrol, loads, share, rng)
        trials.run(Match(game, patrol, other), claim(_strays(share), "smugglers"))
    for variant, matching in variants:
        trials.run(_against_best_reply(variant, patrol), matching)
    figures = solved.wcer, wcer(game, patrol), trials.false_alarm_rate, smallest
    return Validation(tuple(trials.done), *figures, bound=None if is_equilibrium else plan.ceiling)


def _of_dispatcher(
    found: Plan, patroller: PatrolLike | Dispatcher | None, trials: _Trials
) -> Validation:
    game = found.game
    patrol = as_dispatcher(game, found.patroller if patroller is None else patroller)
    pair = DispatchedMatch(game, patrol)
    variants = _variants(found)
    trials.budget(pair, 1 + len(_SAMPLED_SHARES) + len(variants))
    trials.planned = 2 + len(_SAMPLED_SHARES) + len(variants)
    claim = partial(Claim, expected=found.wcer, gap=found.gap or 0.0, stderr=found.stderr)
    if patrol is found.patroller:
        worst, error = found.wcer, found.stderr
        earning = claim("reward matches the estimated WCER", "value")
    else:  # another patrol may well beat an approximate one, so only doing worse counts against it
        sampled = estimate(game, patrol, seed=trials.rng)
        worst, error = sampled.wcer, sampled.stderr
        earning = claim("smugglers' best response", "smugglers")
    trials.run(pair, earning, Claim("reward stays under the ceiling", "patroller", found.ceiling))
    for share in _SAMPLED_SHARES:
        other = DispatchedMatch(game, patrol, partial(stray_loads, game, share))
        trials.run(other, claim(_strays(share), "smugglers"))
    for variant, matching in variants:
        trials.run(_against_best_reply(variant, patrol), matching)
    return Validation(
        tuple(trials.done),
        found.wcer,
        worst,
        trials.false_alarm_rate,
        trials.done[0].detectable,
        bound=found.ceiling if found.gap is None else None,
        patrol_stderr=error,
    )


def _variants(plan: Plan) -> list[tuple[BorderGame, Claim]]:
    """Return the extreme games of a robust plan, each with the reward that play should match."""
    if (over_all := plan.robustness) is None:
        return []
    claims = []
    for k in over_all.extremes:
        game, value, error = over_all.games[k], over_all.wcers[k], over_all.stderrs[k]
        name = f"reward matches the WCER with {difference(game, plan.game)}"
        claims.append((game, Claim(name, "uncertain", float(value), stderr=float(error))))
    return claims


def _of_rival(
    plan: Plan, over_all: Robustness, patroller: PatrolLike | Dispatcher, trials: _Trials
) -> Validation:
    """Another patrol passes if it reaches the robust plan's least skill in its own worst games."""
    patrol = patroller if isinstance(patroller, Dispatcher) else as_patrol(plan.game, patroller)[0]
    own = robustness(over_all.games, patrol, over_all.optima, seed=trials.rng)
    trials.planned, least = len(own.extremes), np.nan_to_num(over_all.least_skill)
    trials.budget(_against_best_reply(plan.game, patrol), trials.planned)
    for k in own.extremes:
        game, unguarded = own.games[k], no_patrol_value(own.games[k])
        owed = float(min(unguarded + least * (own.optima[k] - unguarded), over_all.wcers[k]))
        name = f"skill is at least {least:.1%} with {difference(game, plan.game)}"
        claim = Claim(name, "smugglers", owed, stderr=float(over_all.stderrs[k]))
        trials.run(_against_best_reply(game, patrol), claim)
    nominal, smallest = own.games.index(plan.game), max(each.detectable for each in trials.done)
    figures = plan.wcer, float(own.wcers[nominal]), trials.false_alarm_rate, smallest
    return Validation(tuple(trials.done), *figures, plan.ceiling, own.stderrs[nominal] or None)


def _against_best_reply(game: BorderGame, patrol: PatrolStrategy | Dispatcher) -> Pairing:
    if isinstance(patrol, Dispatcher):
        return DispatchedMatch(game, patrol)
    return Match(game, patrol, best_smugglers(game, patrol))


def _strays(share: float) -> str:
    return f"smugglers go {share:.0%} of the way to random loads"
