"""A stored cell: what was run, with which libraries, and what came of it.

Format 2 only added fields, so their defaults are the migration from format 1.
"""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, model_validator

FORMAT = 2


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")


class StoredCurve(_Stored):
    """What a learner would have returned after so many steps."""

    steps: list[int]
    values: list[float]
    shortfalls: list[float]
    skills: list[float] | None = None
    exploitabilities: list[float] | None = None


class Outcome(_Stored):
    """The score of the strategy that a method found. Shares are fractions: 0.01 is one per cent.

    Attributes:
        skill: the share of the optimum's effect that it achieves. None in a cell of format 1.
        value: the patroller's discounted reward; for a patrol, its WCER.
        stderr: the standard error of `value`, which is 0 unless it had to be sampled.
        optimum: the equilibrium's WCER; for smugglers, the value of the best response.
        optimum_is_ceiling: whether a ceiling stands in for it, as the team is too large to solve.
        shortfall: how far `value` is from `optimum`, as a share.
        seconds: the time that it took to find the strategy, on one thread.
        gap: a solver's certificate.
        exploitability: after self-play, NashConv as a share of the optimal patrol's effect.
    """

    skill: float | None = None
    value: float
    stderr: float = 0.0
    optimum: float
    optimum_is_ceiling: bool = False
    shortfall: float
    seconds: float
    gap: float | None = None
    exploitability: float | None = None
    curve: StoredCurve | None = None


class Record(_Stored):
    """One cell, with either an outcome or an error.

    Attributes:
        key: a digest of the game, `settings`, `seed` and the version of border-env.
        scenario, method: their labels in the study.
        parameters: the values that the study's `[parameters]` have in this cell.
        settings: all that the method was run with, the defaults too.
        seed: None for a method that draws nothing.
        versions: of the libraries where the cell ran; empty if its worker died.
    """

    format: int = FORMAT
    key: str
    scenario: str
    parameters: dict[str, int | float]
    method: str
    settings: dict[str, Any]
    seed: int | None
    versions: dict[str, str]
    outcome: Outcome | None = None
    error: str | None = None

    @model_validator(mode="after")
    def _has_one_ending(self) -> Self:
        if (self.outcome is None) == (self.error is None):
            raise ValueError("a cell has either an outcome or an error")
        return self

    @property
    def is_under_protocol(self) -> bool:
        """Whether its steps were counted, and played from the game's own starts."""
        return "protocol_steps" in self.settings

    @property
    def side(self) -> str:
        return str(self.settings.get("side", "patroller"))
