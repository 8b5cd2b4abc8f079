"""The figures behind a report."""

from dataclasses import dataclass
from typing import Any

from border_env.numerics.arrays import Floats, Seed
from experiments.validation import Validation, validate
from solvers import BASELINES, Equilibrium, baseline, coverage, occupancy, wcer
from solvers.accounts import Breakdown, Sensitivities, breakdown, sensitivities


@dataclass(frozen=True, eq=False)
class Findings:
    """What a report says, with amounts as discounted totals.

    Attributes:
        coverage: the long-run share of steps at which each location is guarded.
        early_coverage: the same share with each step weighted by its discount.
        baselines: the WCER of each simple patrol.
    """

    equilibrium: Equilibrium
    coverage: Floats
    early_coverage: Floats
    breakdown: Breakdown
    sensitivities: Sensitivities
    baselines: dict[str, float]
    validation: Validation

    def as_dict(self) -> dict[str, Any]:
        return {
            "wcer": self.equilibrium.wcer,
            "gap": self.equilibrium.gap,
            "passed": self.validation.passed,
            "baselines": self.baselines,
            "names": self.equilibrium.game.names,
            "coverage": self.coverage,
            "early_coverage": self.early_coverage,
            "breakdown": vars(self.breakdown),
            "sensitivities": vars(self.sensitivities),
        }


def assess(equilibrium: Equilibrium, *, episodes: int | None = None, seed: Seed = 0) -> Findings:
    """Analyse an equilibrium. Only the validation is simulated, with `episodes` and `seed`."""
    game, patrol = equilibrium.game, equilibrium.patroller
    return Findings(
        equilibrium,
        validation=validate(game, equilibrium=equilibrium, episodes=episodes, seed=seed),
        coverage=coverage(game, patrol),
        early_coverage=occupancy(game, patrol) @ patrol.sparse(),
        breakdown=breakdown(game, patrol, equilibrium.smugglers),
        sensitivities=sensitivities(equilibrium),
        baselines={name: wcer(game, baseline(game, name)) for name in BASELINES},
    )
