"""The kinds of method in a study: solvers, baselines and learners.

Each kind declares its keys in a study file, spells out its settings, and measures itself.
"""

from abc import abstractmethod
from collections.abc import Mapping
from time import perf_counter
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

import agents.algorithms
from agents import ALGORITHMS, train, train_smugglers
from agents.goals import PatrolGoal
from agents.training import PATROLS, SMUGGLERS
from border_env import BorderGame
from border_env.numerics import checks
from border_env.scenarios.fields import Count, Positive
from border_env.scenarios.toml_files import Section
from border_env.text.suggestions import suggestion
from experiments.studies.records import Outcome, StoredCurve
from solvers import BASELINES, METHODS, baseline, solve
from solvers.methods import DEFAULTS, OPTIONS

Label = Annotated[str, Field(min_length=1)]


def spelt_out(values: Mapping[str, Any]) -> list[str]:
    """Return "name = value" for each value, those of nested tables too."""
    words = []
    for name, value in values.items():
        if isinstance(value, dict):
            words += spelt_out(value)
        else:
            words.append(f"{name} = {str(value).removesuffix('.0')}")
    return words


class MethodEntry(Section):
    names: ClassVar[tuple[str, ...]]
    seeded: ClassVar[bool] = False
    """Whether it runs once for each seed, or just once."""

    name: str
    label: Label | None = None
    skip: list[Label] = Field(default_factory=list)
    """The labels of the scenarios that it does not run on."""

    @property
    def title(self) -> str:
        options = self.model_dump(exclude={"name", "label", "skip"}, exclude_unset=True)
        return self.label or ", ".join([self.name, *spelt_out(options)])

    def settings(self, game: BorderGame) -> dict[str, Any]:
        """Return all that decides the outcome, beside the game and the seed."""
        return {"name": self.name}

    @abstractmethod
    def measure(self, game: BorderGame, seed: int | None) -> Outcome:
        """Find a strategy, and score it exactly."""


def _outcome(goal: PatrolGoal, seconds: float, value: float, **more: Any) -> Outcome:
    return Outcome(
        skill=goal.skill(value),
        value=value,
        optimum=goal.optimum,
        shortfall=goal.shortfall(value),
        seconds=seconds,
        **more,
    )


class BaselineEntry(MethodEntry):
    names = BASELINES

    def measure(self, game: BorderGame, seed: int | None) -> Outcome:
        goal, start = PatrolGoal(game), perf_counter()
        patrol = baseline(game, self.name)
        return _outcome(goal, perf_counter() - start, goal.measure(patrol)[0])


class SolverEntry(MethodEntry):
    names = METHODS

    epsilon: Positive | None = None
    delta: Annotated[float, Field(gt=0, le=1)] | None = None

    @model_validator(mode="after")
    def _uses_its_options(self) -> Self:
        for option in DEFAULTS:
            if getattr(self, option) and option not in OPTIONS[self.name]:
                raise ValueError(f"{self.name} does not use {option}")
        return self

    def settings(self, game: BorderGame) -> dict[str, Any]:
        options = {name: getattr(self, name) or DEFAULTS[name] for name in OPTIONS[self.name]}
        return {"name": self.name, **options}

    def measure(self, game: BorderGame, seed: int | None) -> Outcome:
        goal, start = PatrolGoal(game), perf_counter()
        found = solve(game, self.name, epsilon=self.epsilon, delta=self.delta)
        return _outcome(goal, perf_counter() - start, found.wcer, gap=found.gap)


class LearnerEntry(MethodEntry):
    names = ALGORITHMS
    seeded = True

    side: Literal["patroller", "smugglers"] = "patroller"
    against: str | None = None
    steps: Count | None = None
    tuning: dict[str, float] = Field(default_factory=dict)

    @property
    def _algorithm(self) -> agents.algorithms.Algorithm:
        return agents.algorithms.algorithm(self.side, self.name)

    @property
    def _opponent(self) -> str:
        known = SMUGGLERS if self.side == "patroller" else PATROLS
        against = known[0] if self.against is None else self.against
        checks.require_one_of("against", against, known)
        return against

    @model_validator(mode="after")
    def _can_be_trained(self) -> Self:
        _ = self._algorithm.tuning.given(self.tuning), self._opponent
        return self

    def settings(self, game: BorderGame) -> dict[str, Any]:
        tuning = self._algorithm.tuning.given(self.tuning)
        return {
            "name": self.name,
            "side": self.side,
            "against": self._opponent,
            "steps": self.steps or self._algorithm.default_updates(game.n) * tuning.batch,
            "tuning": tuning.model_dump(),
        }

    def measure(self, game: BorderGame, seed: int | None) -> Outcome:
        _ = self._algorithm.learner, solve(game)  # load torch and the kernels off the clock
        trainer, start = train if self.side == "patroller" else train_smugglers, perf_counter()
        options: dict[str, Any] = {"seed": seed, "steps": self.steps, "tuning": self.tuning}
        run = trainer(game, self.name, against=self._opponent, **options)
        return Outcome(
            seconds=perf_counter() - start,
            skill=run.skill,
            value=run.value,
            optimum=run.optimum,
            shortfall=run.shortfall,
            curve=StoredCurve(
                **{
                    name: getattr(run.curve, name).tolist()
                    for name in vars(run.curve)
                    if name in StoredCurve.model_fields
                }
            ),
        )


_KINDS = {
    name: kind.__name__
    for kind in (SolverEntry, BaselineEntry, LearnerEntry)
    for name in kind.names
}


def _named(entry: Any) -> Any:
    """Take a bare name for a table, and check the name, since it decides the other keys."""
    table = entry if isinstance(entry, dict) else {"name": entry}
    if "name" not in table:
        raise ValueError("the key 'name' is missing")
    if (name := str(table["name"])) not in _KINDS:
        hint = suggestion(name, _KINDS) or f"; choose from {', '.join(_KINDS)}"
        raise ValueError(f"{name!r} is not a solver, a baseline or a learner{hint}")
    return table


AnyMethod = Annotated[
    Annotated[SolverEntry, Tag("SolverEntry")]
    | Annotated[BaselineEntry, Tag("BaselineEntry")]
    | Annotated[LearnerEntry, Tag("LearnerEntry")],
    Discriminator(lambda table: _KINDS[table["name"]]),
    BeforeValidator(_named),
]
