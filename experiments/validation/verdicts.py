"""The verdict on one simulated pairing, and on all of a run's."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scipy.special import stdtrit

from border_env import Simulation
from border_env.simulation.match import Pairing

Kind = Literal["value", "start", "uncertain", "patroller", "smugglers"]

POWER = 0.9
"""The chance of detecting a gain as large as `detectable_gain`."""


class Claim(NamedTuple):
    """The reward that a pairing should match or, where one side deviates, fail to beat.

    Attributes:
        gap, stderr: the doubt about `expected` itself, as a bound or as a standard error.
    """

    name: str
    kind: Kind
    expected: float
    gap: float = 0.0
    stderr: float = 0.0


@dataclass(frozen=True)
class Check:
    """One simulated pairing, against the value that it should match or fail to beat.

    Attributes:
        kind: "value" or "start" for the pair itself, and "uncertain" for it in another game of a
            robust plan; otherwise, the side that deviates.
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
        patrol_wcer: the WCER of the patrol under test.
        false_alarm_rate: the chance, at most, that a true equilibrium fails any check.
        detectable_gain: the smallest gain by a best response, of either side, that this run
            would flag nine times in ten. No other deviation gains more than a best response.
        bound: None, unless the plan is approximate or robust. Then it is the ceiling, `wcer` is
            the plan's own, and a pass shows no optimality.
        patrol_stderr: the standard error of `patrol_wcer`, or None if that is exact.
    """

    checks: tuple[Check, ...]
    wcer: float
    patrol_wcer: float
    false_alarm_rate: float
    detectable_gain: float
    bound: float | None = None
    patrol_stderr: float | None = None

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def judge(claim: Claim, pairing: Pairing, run: Simulation, false_alarm_rate: float) -> Check:
    excess, freedom = run.mean - claim.expected, run.episodes - 1
    level = false_alarm_rate / (1 if claim.kind in ("patroller", "smugglers") else 2)
    noise = math.hypot(run.stderr, claim.stderr)
    # An event too rare to have been drawn is missing from the standard error as well.
    unseen = (pairing.most - pairing.least) * math.log(1 / level) / run.episodes
    margin = -float(stdtrit(freedom, level)) * noise + unseen + run.tail_bound + claim.gap
    return Check(
        claim.name,
        claim.kind,
        claim.expected,
        run.mean,
        run.stderr,
        run.episodes,
        gain={"patroller": excess, "smugglers": -excess}.get(claim.kind, abs(excess)),
        margin=margin,
        detectable=margin + float(stdtrit(freedom, POWER)) * noise,
    )
