"""The figures behind a report."""

import logging
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from border_env import Scenario
from border_env.io.storage.origins import Origin
from border_env.simulation.match import TooMuchWorkError
from border_env.support import checks
from border_env.support.arrays import Floats, Seed
from experiments.report.fleet import KindFindings, fleet_findings
from experiments.report.movement import Movement, made_moves, movement
from experiments.report.robustness import WrongPenalty, wrong_penalty
from experiments.report.what_ifs import (
    Forecast,
    are_teams_quick,
    forecast_of,
    other_penalties,
    other_teams,
    planned_anew,
)
from experiments.validation import Validation, validate
from solvers import (
    BASELINES,
    Plan,
    baseline,
    coverage,
    estimate,
    no_patrol_value,
    wcer,
)
from solvers.analysis import accounts
from solvers.large_teams.baselines import baseline_dispatcher

logger = logging.getLogger("border_env")

_BASELINE_PATHS = 200


@dataclass(frozen=True, eq=False)
class Findings:
    """What a report says, with amounts as discounted totals.

    Attributes:
        equilibrium: the plan, of any kind.
        origin: what was assumed in the input, and what looked wrong in it.
        long_run: the long-run share of steps at which each location is guarded, if it is known.
        early_coverage: the same share with each step weighted by its discount.
        sensitivities: None unless the plan is an equilibrium.
        baselines: the WCER of each simple patrol.
        penalties: by factor on the penalty, the forecast of a plan made anew for it. It is empty
            if that was not worked out.
        wrong_penalty: how this very plan fares under other penalties, if that was worked out.
        teams: likewise, by the number of patrollers, unless they are a fleet.
        fleet: each kind's coverage, travel and worth, if the game has a fleet.
        validation: None if an episode is too long to play within the default effort.
    """

    equilibrium: Plan
    origin: Origin
    long_run: Floats | None
    early_coverage: Floats
    by_phase: accounts.ByPhase
    breakdown: accounts.Breakdown
    displacement: accounts.Displacement
    sensitivities: accounts.Sensitivities | None
    movement: Movement
    baselines: dict[str, float]
    penalties: dict[float, Forecast]
    wrong_penalty: WrongPenalty | None
    teams: dict[int, Forecast]
    fleet: list[KindFindings]
    validation: Validation | None

    @property
    def coverage(self) -> Floats:
        """The long-run shares, or else the early ones."""
        return self.early_coverage if self.long_run is None else self.long_run

    @property
    def rewards(self) -> Floats:
        """Each location's reward, averaged over the phases as the costs are."""
        game = self.equilibrium.game
        return accounts.phase_weights(game) @ game.sites.rewards.reshape(-1, game.n)

    @property
    def passed(self) -> bool | None:
        return None if self.validation is None else self.validation.passed

    def _log(self) -> dict[str, Any] | None:
        if (log := self.origin.log) is None:
            return None
        names, estimate = np.array(self.equilibrium.game.names), log.estimate
        return {
            "period": [moment.isoformat() for moment in log.period],
            "finds": estimate.finds,
            "exposure": estimate.exposure,
            "traffic": estimate.mean,
            "hardly_watched": names[log.hardly_watched].tolist(),
        }

    def as_dict(self) -> dict[str, Any]:
        plan, game = self.equilibrium, self.equilibrium.game
        return forecast_of(plan)._asdict() | {
            "gap": plan.gap,
            "no_patrol": no_patrol_value(game),
            "passed": self.passed,
            "assumed": self.origin.assumed,
            "warnings": self.origin.warnings,
            "filters": self.origin.filters,
            "log": self._log(),
            "baselines": self.baselines,
            "names": game.names,
            "coverage": self.coverage,
            "early_coverage": self.early_coverage,
            "phases": game.clock.phases if game.clock else None,
            "by_phase": self.by_phase._asdict(),
            "breakdown": vars(self.breakdown),
            "displacement": None if game.supply is None else self.displacement._asdict(),
            "sensitivities": vars(self.sensitivities) if self.sensitivities else None,
            "movement": asdict(self.movement) | {"unit": game.distance_unit},
            "penalties": [{"factor": key} | each._asdict() for key, each in self.penalties.items()],
            "wrong_penalty": self.wrong_penalty and self.wrong_penalty._asdict(),
            "teams": [{"patrollers": key} | each._asdict() for key, each in self.teams.items()],
            "fleet": [kind.as_dict() for kind in self.fleet],
        }


def assess(
    plan: Plan,
    *,
    scenario: Scenario | None = None,
    what_ifs: bool | None = None,
    episodes: int | None = None,
    seed: Seed = 0,
) -> Findings:
    """Analyse a plan. The arguments are those of `write_report`."""
    game, rng = plan.game, checks.generator(seed)
    origin = Origin() if scenario is None else _origin(scenario, plan)
    validation = _validation(plan, episodes, rng)  # first, as it may refuse the episodes
    long_run = sensitivities = None
    if tables := plan.exact:
        sensitivities = None if plan.gap is None else accounts.sensitivities(tables)
        with suppress(ValueError):  # too many states are tied together
            long_run = coverage(game, tables.patroller)
    means = accounts.ByPhase(plan.coverage, plan.loads)
    with_teams = are_teams_quick(game) if what_ifs is None else what_ifs
    made, is_fleet = made_moves(plan, rng), "a fleet" in game.rules
    usual = planned_anew(game, rng) if plan.robustness and what_ifs is not False else plan
    return Findings(
        plan,
        origin,
        long_run,
        early_coverage=accounts.phase_weights(game) @ means.coverage,
        by_phase=means,
        breakdown=plan.breakdown,
        displacement=accounts.displacement(game, means.loads),
        sensitivities=sensitivities,
        movement=movement(game, made),
        baselines={name: _baseline_wcer(plan, name, rng) for name in BASELINES},
        penalties={} if what_ifs is False else other_penalties(usual, rng),
        wrong_penalty=None if what_ifs is False else wrong_penalty(plan, usual, rng),
        teams=other_teams(usual, rng) if with_teams and not is_fleet else {},
        fleet=fleet_findings(plan, made, rng, usual if with_teams else None) if is_fleet else [],
        validation=validation,
    )


def _origin(scenario: Scenario, plan: Plan) -> Origin:
    if scenario.game != plan.game:
        raise ValueError(f"equilibrium is the solution of another game than {scenario.source}")
    return replace(scenario.origin, warnings=scenario.warnings)


def _validation(plan: Plan, episodes: int | None, rng: np.random.Generator) -> Validation | None:
    try:
        return validate(plan.game, equilibrium=plan, episodes=episodes, seed=rng)
    except TooMuchWorkError as refusal:
        if episodes is not None:
            raise
        logger.info(f"The check by simulation is left out: {refusal}.")
        return None


def _baseline_wcer(plan: Plan, name: str, rng: np.random.Generator) -> float:
    game = plan.game
    if plan.exact:
        return wcer(game, baseline(game, name))
    paths = min(plan.paths, _BASELINE_PATHS)
    return estimate(game, baseline_dispatcher(game, name), paths=paths, seed=rng).wcer
