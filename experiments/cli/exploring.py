"""The plan behind `border schedule --explore`, and what it costs."""

from typing import Any, NamedTuple

import numpy as np

from experiments.cli.patrols import planned, solution
from experiments.cli.scenario_argument import ScenarioArgument
from experiments.formatting import amount, signed_percent, significant
from solvers import Plan, estimate, optimistic_game, skill, wcer

_MOST_NAMED = 3


class ExploringPlan(NamedTuple):
    """A plan that also looks where little is known, and its cost if the estimates are right.

    Attributes:
        plan: for the optimistic game. The figures beside it are for the scenario's own.
        usual_wcer: that of the plan that does not explore.
        cost: the expected reward given up over the roster's steps.
        looks_at: the locations that it guards more, with the greatest rise first.
    """

    plan: Plan
    wcer: float
    usual_wcer: float
    skill: float
    cost: float
    looks_at: list[str]

    def figures(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if key != "plan"}

    def sentence(self, steps: int) -> str:
        if not self.looks_at:
            return "Exploring changes next to nothing: no other place is worth a look."
        return (
            f"To explore, this plan looks more at {', '.join(self.looks_at[:_MOST_NAMED])}. "
            f"On today's estimates that costs about {significant(self.cost, 2)} over these "
            f"{steps:,} steps: its WCER is {amount(self.wcer)} in place of "
            f"{amount(self.usual_wcer)}, a skill of {signed_percent(self.skill)}."
        )


def exploring_plan(scenario: ScenarioArgument, steps: int, horizon: int) -> ExploringPlan:
    """Plan so many steps by the rule of the default `Explorer`, from the scenario's logs."""
    game, log = scenario.game, scenario.origin.log
    if log is None or not log.has_patrols:
        raise ValueError(
            "--explore needs a log of finds, and one of patrols (--patrol-log), to tell where "
            "nobody has looked"
        )
    if not log.estimate.prior_shape.all():
        raise ValueError(
            "--explore needs a prior for the places where nobody has looked: that takes at least "
            "one find by a patrol, and a --smoothing above 0"
        )
    if "traffic" in scenario.uncertain:
        raise ValueError("--explore and --uncertain traffic each set the traffic: give only one")
    usual = solution(scenario)
    plan = planned([optimistic_game(each, log.estimate, horizon) for each in scenario.games])
    value = wcer(game, plan.exact.patroller) if plan.exact else estimate(game, plan.patroller).wcer
    rises = (plan.coverage - usual.coverage).mean(axis=0)
    return ExploringPlan(
        plan,
        value,
        usual.wcer,
        skill(game, value, usual.ceiling),
        max(usual.wcer - value, 0) * (1 - game.discount) * steps,
        [game.names[at] for at in np.argsort(-rises, kind="stable") if rises[at] > 0.005],
    )
