"""What each kind of patroller in a fleet does under a plan, and what she is worth."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from border_env.model.states.graph import NOWHERE
from border_env.simulation.schedule import measured
from border_env.support.arrays import Floats
from experiments.report.movement import MadeMoves
from experiments.report.what_ifs import Worth, worth_of_kinds
from solvers import Plan


@dataclass(frozen=True, eq=False)
class KindFindings:
    """One kind's part. Figures are for all of the kind in a step, weighted by the discount.

    Attributes:
        coverage: by location, the share of steps at which one of them is there on duty.
        on_the_road: the share of a patroller's steps at which she is between posts.
        travel: what their moves cost.
        distance: how far they go, if the game knows.
        one_more: what the WCER gains by one more of the kind, if that was worked out.
        one_fewer: what it loses by one fewer.
    """

    name: str
    count: int
    shifts: tuple[str, ...]
    coverage: Floats
    on_the_road: float
    travel: float
    distance: float | None
    one_more: Worth | None
    one_fewer: Worth | None

    def as_dict(self) -> dict[str, Any]:
        worths = {"one_more": self.one_more, "one_fewer": self.one_fewer}
        return vars(self) | {key: worth and worth._asdict() for key, worth in worths.items()}


def fleet_findings(
    plan: Plan, made: MadeMoves, rng: np.random.Generator, usual: Plan | None
) -> list[KindFindings]:
    """`usual` is the plan for the stated game alone, which other fleets are set against, if any."""
    game, solo = plan.game, plan.game.solo
    origins, targets = made.ends(game)
    away, weights = targets == NOWHERE, made.weights / made.weights.sum()
    _, distances = measured(game, origins, np.where(away, origins, targets))
    phases = solo.phases[solo.moves.rows.columns[made.moves[:, :1]]] - 1
    worths = worth_of_kinds(usual, rng) if usual else [(None, None)] * len(game.fleet)
    found = []
    for number, kind in enumerate(game.fleet):
        hers, shifts = game.kinds == number, kind.shifts or ()
        is_off = np.array([not shift for shift in shifts or ["on"] * game.phases])[phases]
        guarded = np.sort(np.where(is_off, NOWHERE, targets[:, hers]))
        guarded[:, 1:][guarded[:, 1:] == guarded[:, :-1]] = NOWHERE
        coverage = np.bincount(guarded.ravel() + 1, weights.repeat(kind.count), game.n + 1)
        found.append(
            KindFindings(
                kind.name,
                kind.count,
                tuple(filter(None, dict.fromkeys(shifts))),
                coverage[1:].astype(np.float64),
                float(weights @ away[:, hers].mean(axis=1)),
                float(weights @ solo.moves.costs[made.moves[:, hers]].sum(axis=1)),
                None if distances is None else float(weights @ distances[:, hers].sum(axis=1)),
                *worths[number],
            )
        )
    return found
