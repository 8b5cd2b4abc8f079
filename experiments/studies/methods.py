"""The kinds of method in a study: solvers, planners, baselines and learners.

Each kind declares its keys in a study file, spells out its settings, and measures itself.
"""

import hashlib
import pkgutil
import secrets
import sys
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from time import perf_counter
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from agents import ALGORITHMS, Run
from agents.algorithms.registry import PROTOCOL_LEARNERS, Algorithm, algorithm
from agents.evaluation.objectives import PatrolObjective
from agents.evaluation.protocol import STEPS, ProtocolLearner, run_learner
from agents.training.loop import OPPONENTS, TRAINERS, settings_for
from border_env import BorderGame, Dispatcher, PatrolStrategy
from border_env.io.scenarios.fields import Count, Positive
from border_env.io.scenarios.sources import Size
from border_env.io.scenarios.toml_files import Section
from border_env.support import checks
from border_env.support.suggestions import suggestion
from experiments.importing import imported, last_line
from experiments.studies.records import Outcome, StoredCurve
from solvers import BASELINES, METHODS, approximate, solve, solve_robust
from solvers.methods import DEFAULTS, OPTIONS
from solvers.plans import worst_game
from solvers.robust.planning import robustness

Label = Annotated[str, Field(min_length=1)]


def spelt_out(values: Mapping[str, Any]) -> list[str]:
    """Return "name = value" for each value, those of nested tables too."""
    words = []
    for name, value in values.items():
        if isinstance(value, dict):
            words += spelt_out(value)
        else:
            parts = map(str, value if isinstance(value, list) else [value])
            words.append(f"{name} = {' + '.join(part.removesuffix('.0') for part in parts)}")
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

    @property
    def takes_uncertainty(self) -> bool:
        """Whether it has a `patrol`, to be scored in several games."""
        return True

    @property
    def mentions(self) -> set[str]:
        """The labels of the scenarios that its keys refer to."""
        return set(self.skip)

    def on(self, scenario: str, size: Size) -> Self:
        """Return the method as it runs on one scenario, or refuse a size that it cannot take."""
        return self

    def settings(self, game: BorderGame) -> dict[str, Any]:
        """Return all that decides the outcome, beside the game and the seed, or refuse the game."""
        return {"name": self.name}

    @abstractmethod
    def measure(self, game: BorderGame, seed: int | None) -> Outcome:
        """Find a strategy, and score it: exactly, unless the team is too large."""

    def patrol(self, games: Sequence[BorderGame], seed: int | None) -> PatrolStrategy | Dispatcher:
        """Find a patrol for an uncertain scenario. Most methods see only the stated game."""
        raise NotImplementedError

    def measure_over(self, games: Sequence[BorderGame], seed: int | None) -> Outcome:
        """Find a patrol, and score it in the game in which its skill is least."""
        start = perf_counter()
        patrol = self.patrol(games, seed)
        seconds, over_all = perf_counter() - start, robustness(games, patrol)
        worst = worst_game(over_all)
        figures = over_all.wcers[worst], over_all.stderrs[worst]
        return _outcome(PatrolObjective(games[worst]), seconds, *figures)


def _stated(games: Sequence[BorderGame]) -> BorderGame:
    return games[len(games) // 2]


def _outcome(
    objective: PatrolObjective,
    seconds: float,
    value: float,
    stderr: float = 0.0,
    gap: float | None = None,
) -> Outcome:
    return Outcome(
        skill=objective.skill(value),
        value=value,
        stderr=stderr,
        optimum=objective.optimum,
        optimum_is_ceiling=objective.optimum_is_ceiling,
        shortfall=objective.shortfall(value),
        seconds=seconds,
        gap=gap,
    )


class BaselineEntry(MethodEntry):
    names = BASELINES

    def measure(self, game: BorderGame, seed: int | None) -> Outcome:
        objective, start = PatrolObjective(game), perf_counter()
        patrol = objective.baseline(self.name)
        return _outcome(objective, perf_counter() - start, *objective.measure(patrol))

    def patrol(self, games: Sequence[BorderGame], seed: int | None) -> PatrolStrategy | Dispatcher:
        return PatrolObjective(_stated(games)).baseline(self.name)


class RobustEntry(MethodEntry):
    names = ("robust",)

    def measure(self, game: BorderGame, seed: int | None) -> Outcome:
        return self.measure_over([game], seed)

    def patrol(self, games: Sequence[BorderGame], seed: int | None) -> PatrolStrategy | Dispatcher:
        return solve_robust(games).patroller


class ApproximationEntry(MethodEntry):
    names = ("approximate",)
    seeded = True

    def measure(self, game: BorderGame, seed: int | None) -> Outcome:
        objective, start = PatrolObjective(game), perf_counter()
        found = approximate(game, seed)
        return _outcome(objective, perf_counter() - start, found.wcer, found.stderr)

    def patrol(self, games: Sequence[BorderGame], seed: int | None) -> Dispatcher:
        return approximate(_stated(games), seed).patroller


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
        if not game.is_listable:
            raise ValueError(
                f"a team of {game.patrollers:,} has too many joint states here to be solved: "
                'use the method "approximate"'
            )
        options = {name: getattr(self, name) or DEFAULTS[name] for name in OPTIONS[self.name]}
        return {"name": self.name, **options}

    def measure(self, game: BorderGame, seed: int | None) -> Outcome:
        objective, start = PatrolObjective(game), perf_counter()
        found = solve(game, self.name, epsilon=self.epsilon, delta=self.delta)
        return _outcome(objective, perf_counter() - start, found.wcer, gap=found.gap)

    def patrol(self, games: Sequence[BorderGame], seed: int | None) -> PatrolStrategy:
        return solve(_stated(games), self.name, epsilon=self.epsilon, delta=self.delta).patroller


_Steps = Annotated[
    Annotated[Count, Tag("Count")] | Annotated[dict[str, Count], Tag("dict")],
    Discriminator(lambda given: "dict" if isinstance(given, dict) else "Count"),
]


class LearnerEntry(MethodEntry):
    names = ALGORITHMS
    seeded = True

    side: Literal["patroller", "smugglers", "both"] = "patroller"
    against: str | None = None
    steps: _Steps | None = None
    """One budget, or one for each scenario by its label."""
    tuning: dict[str, float] = Field(default_factory=dict)

    @property
    def _algorithm(self) -> Algorithm:
        return algorithm(self.side, self.name)

    @property
    def _opponent(self) -> str:
        against = OPPONENTS[self.side][0] if self.against is None else self.against
        checks.require_one_of("against", against, OPPONENTS[self.side])
        return against

    @model_validator(mode="after")
    def _can_be_trained(self) -> Self:
        _ = self._algorithm.tuning.given(self.tuning), self._opponent
        return self

    @property
    def mentions(self) -> set[str]:
        return {*self.skip, *(self.steps if isinstance(self.steps, dict) else ())}

    def on(self, scenario: str, size: Size) -> Self:
        self._algorithm.require_room(size)
        if not isinstance(self.steps, dict):
            return self
        return self.model_copy(update={"steps": self.steps.get(scenario), "label": self.title})

    def settings(self, game: BorderGame) -> dict[str, Any]:
        assert not isinstance(self.steps, dict), "`on` picks the scenario's budget"
        run = settings_for(game, self.side, self.name, self.steps, self.tuning)
        filled_in = run.model_dump(include={"steps", "tuning"})
        return {"name": self.name, "side": self.side, "against": self._opponent, **filled_in}

    def measure(self, game: BorderGame, seed: int | None) -> Outcome:
        _ = (
            self._algorithm.learner,
            PatrolObjective(game),
        )  # load torch and the kernels off the clock
        start = perf_counter()
        run = self._train(game, seed)
        seconds = perf_counter() - start
        figures = {name: getattr(run, name) for name in _OF_A_RUN}
        curve = {name: getattr(run.curve, name) for name in StoredCurve.model_fields}
        listed = {name: part.tolist() for name, part in curve.items() if part is not None}
        return Outcome(seconds=seconds, curve=StoredCurve(**listed), **figures)

    @property
    def takes_uncertainty(self) -> bool:
        return self.side != "smugglers"

    def patrol(self, games: Sequence[BorderGame], seed: int | None) -> PatrolStrategy | Dispatcher:
        patrol: PatrolStrategy | Dispatcher = self._train(_stated(games), seed).strategy
        return patrol

    def _train(self, game: BorderGame, seed: int | None) -> Run[Any]:
        options = {"against": self._opponent, "steps": self.steps, "tuning": self.tuning}
        return TRAINERS[self.side](game, self.name, seed=seed, **options)


_OF_A_RUN = Outcome.model_fields.keys() - {"seconds", "gap", "curve"}


class ProtocolEntry(MethodEntry):
    """One of our learners, under the suite's protocol."""

    names = tuple(PROTOCOL_LEARNERS)
    seeded = True

    @property
    def takes_uncertainty(self) -> bool:
        return False

    @property
    def _learner(self) -> ProtocolLearner:
        learner: ProtocolLearner = pkgutil.resolve_name(PROTOCOL_LEARNERS[self.name])
        return learner

    def settings(self, game: BorderGame) -> dict[str, Any]:
        return {"name": self.name, "protocol_steps": STEPS}

    def measure(self, game: BorderGame, seed: int | None) -> Outcome:
        objective = PatrolObjective(game)
        points, seconds = run_learner(self._learner, objective, seed or 0)
        values = [point.value for point in points]
        curve = StoredCurve(
            steps=[point.steps for point in points],
            values=values,
            shortfalls=[*map(objective.shortfall, values)],
            skills=[*map(objective.skill, values)],
        )
        outcome = _outcome(objective, seconds, values[-1], points[-1].stderr)
        return outcome.model_copy(update={"curve": curve})


class OwnLearner(ProtocolEntry):
    """A user's function, under the protocol. It is no part of `AnyMethod`: no file may name code.

    Attributes:
        code: a digest of the file that defines it, so that an edit makes new cells. A closure, or
            a function with no file, may change unseen, and so has a new one each time.
    """

    function: Callable[..., Any]
    code: str

    @classmethod
    def of(cls, given: str | ProtocolLearner) -> Self:
        function: Any = imported("the learner", given, "learn") if isinstance(given, str) else given
        if not callable(function):
            raise ValueError(f"the learner {given!r} is no function")
        named = getattr(function, "func", function)  # see through `functools.partial`
        named = named if hasattr(named, "__qualname__") else type(named)
        module = sys.modules.get(named.__module__)
        file = Path(getattr(module, "__file__", None) or "")
        is_fixed = file.is_file() and getattr(module, named.__qualname__, None) is function
        code = hashlib.sha256(file.read_bytes()).hexdigest() if is_fixed else secrets.token_hex()
        parts = f"{named.__module__}:{named.__name__}", *spelt_out(getattr(given, "keywords", {}))
        name = given if isinstance(given, str) else ", ".join(parts)
        return cls(name=name, label=name, function=function, code=code)

    @property
    def _learner(self) -> ProtocolLearner:
        return self.function

    def settings(self, game: BorderGame) -> dict[str, Any]:
        return super().settings(game) | {"code": self.code}

    def measure(self, game: BorderGame, seed: int | None) -> Outcome:
        try:
            return super().measure(game, seed)
        except Exception as error:
            error.add_note(last_line(error, getattr(self.function, "__module__", None)))
            raise


_KINDS = {
    name: kind.__name__
    for kind in (
        SolverEntry,
        RobustEntry,
        ApproximationEntry,
        BaselineEntry,
        LearnerEntry,
        ProtocolEntry,
    )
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
    | Annotated[RobustEntry, Tag("RobustEntry")]
    | Annotated[ApproximationEntry, Tag("ApproximationEntry")]
    | Annotated[BaselineEntry, Tag("BaselineEntry")]
    | Annotated[LearnerEntry, Tag("LearnerEntry")]
    | Annotated[ProtocolEntry, Tag("ProtocolEntry")],
    Discriminator(lambda table: _KINDS[table["name"]]),
    BeforeValidator(_named),
]
