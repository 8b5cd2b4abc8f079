"""The suite's protocol: any learner plays a budget of steps, and is scored as it goes.

A learner is a function of a `SuiteTask`. It reaches the game through the environments that the
task makes, which count their steps and begin at the game's own starts. This keeps an honest
learner from an honest mistake. It is no sandbox.
"""

import os
from collections.abc import Callable
from time import process_time
from typing import Any, NamedTuple, NoReturn

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv, VectorWrapper
from numpy.typing import NDArray

from agents.evaluation.objectives import PatrolObjective
from border_env.envs import CommitEnv, CommitVectorEnv
from border_env.model.game import BorderGame
from border_env.policies.actions import normalised
from border_env.policies.adapter import patrol_of
from border_env.policies.choosers import Chooser
from border_env.policies.functions import Choices, FunctionPolicy
from border_env.support import checks
from border_env.support.arrays import Ints

STEPS = 100_000
"""The budget, counted over all environments and all their copies."""

POINTS = 10
"""A learning curve has a point at each tenth of the budget."""

_ENVIRONMENTS = ("BorderCommit-v0", "BorderPatrol-v0", "BorderGame-v0", "BorderSmuggle-v0")


class Point(NamedTuple):
    """The WCER of a learner's policy after so many steps, and its standard error."""

    steps: int
    value: float
    stderr: float


class _BudgetSpent(BaseException):
    """Ends a learner. As with Ctrl-C, its own `except Exception` does not get in the way."""


class SuiteTask:
    """What a learner is given under the suite's protocol.

    The learner returns its policy, which is anything that `score` takes, or else hands it to
    `watch`. If it asks for a step beyond the budget, it is stopped there, and the watched policy
    is its result. A function is shown the observations of the environment that was made last, and
    if that is `BorderCommit-v0`, it returns that environment's weights.

    Attributes:
        seed: for the learner's own draws. The environments are seeded from it already.
        steps: the budget, over all environments and all their copies.
        played: how many of those steps have been played.
        discount: the game's discount factor.
    """

    def __init__(self, objective: PatrolObjective, seed: int, steps: int = STEPS) -> None:
        self.seed, self.steps, self.played = seed, steps, 0
        self.discount, self._objective = objective.game.discount, objective
        self._seeds, self._process = np.random.SeedSequence(seed), os.getpid()
        self._due = [steps * point // POINTS for point in range(POINTS)]
        self._curve: list[Point] = []
        self._policy: Any = None
        self._env: Any = None
        self._scoring_seconds = 0.0

    def make(self, id: str = "BorderCommit-v0", **keywords: Any) -> gymnasium.Env[Any, Any]:
        """Call `gymnasium.make` on the task's game. Keywords cannot change the game."""
        checks.require_one_of("id", id, _ENVIRONMENTS)
        return CountSteps(self._joined(gymnasium.make(id, game=self._game, **keywords)), self)

    def make_vec(
        self, id: str = "BorderCommit-v0", num_envs: int = 1, **keywords: Any
    ) -> VectorEnv[Any, Any, Any]:
        """Call `gymnasium.make_vec` on the task's game. A step counts once for each copy."""
        checks.require_one_of("id", id, _ENVIRONMENTS)
        batch = gymnasium.make_vec(id, num_envs, "vector_entry_point", game=self._game, **keywords)
        return CountBatchSteps(self._joined(batch), self)

    def watch(self, policy: Any) -> None:
        """Have a policy scored as it stands at each tenth of the budget, for the learning curve.

        One call will do for a model or a function that changes as it learns. No score is ever
        shown to the learner.
        """
        self._policy = policy

    @property
    def _game(self) -> BorderGame:
        return self._objective.game

    def _joined(self, env: Any) -> Any:
        (seeds,) = self._seeds.spawn(1)
        self._env = env.unwrapped
        self._env.np_random = np.random.default_rng(seeds)
        env.action_space.seed(int(seeds.generate_state(1)[0]))
        return env

    def _spend(self, steps: int) -> None:
        """Count steps that are about to be played. Score first, if a point of the curve is due."""
        if os.getpid() != self._process:
            self.__reduce__()
        if self.played + steps > self.steps:
            raise _BudgetSpent
        if self._due and self.played + steps > self._due[0]:
            self._due = [due for due in self._due if due >= self.played + steps]
            if self._policy is not None:
                self._score(rough=True)
        self.played += steps

    def _score(self, *, rough: bool) -> None:
        begun, policy = process_time(), self._policy
        commits = isinstance(self._env, CommitEnv | CommitVectorEnv)
        if commits and callable(policy) and not hasattr(policy, "predict"):
            policy = _StatedWeights(policy)
        patrol = patrol_of(self._game, policy, self._env and self._env.encoder)
        exact = patrol.exact_wcer() if isinstance(patrol, Chooser) else None
        found = self._objective.measure(patrol, rough=rough) if exact is None else (exact, 0.0)
        self._curve.append(Point(self.played, *found))
        self._scoring_seconds += process_time() - begun

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a task's environments cannot be copied or run in another process, where their steps "
            "would not be counted: use task.make_vec for many copies"
        )


ProtocolLearner = Callable[[SuiteTask], Any]


def run_learner(
    learner: ProtocolLearner, objective: PatrolObjective, seed: int, steps: int = STEPS
) -> tuple[list[Point], float]:
    """Return a learner's curve, whose last point is its result, and its processor seconds."""
    task, begun = SuiteTask(objective, seed, steps), process_time()
    try:
        if (policy := learner(task)) is not None:
            task.watch(policy)
        fault = "the learner returned no policy, and passed none to task.watch"
    except _BudgetSpent:
        fault = (
            f"the learner asked for more than {steps:,} steps: stop sooner, or first pass its "
            "policy to task.watch, which lets it be stopped at the budget"
        )
    if task._policy is None:
        raise ValueError(fault)
    task._score(rough=False)
    return task._curve, process_time() - begun - task._scoring_seconds


class _StatedWeights(FunctionPolicy):
    """A function whose answers mean what they do as actions of `BorderCommit-v0`."""

    def _read(self, members: Ints, seen: NDArray[Any], answers: list[NDArray[Any]]) -> Choices:
        actions = self.encoder.actions
        if answers[0].shape != (shape := (*actions.shape, actions.count)):
            return super()._read(members, seen, answers)
        weights = checks.fractions("the policy's answers", answers, (len(seen), *shape), "weights")
        allowed = self.encoder.masks(members)
        return Choices.independent(normalised(weights.reshape(allowed.shape), allowed))


def _require_own_start(options: dict[str, Any] | None) -> None:
    for name in (options or {}).keys() - {"reset_mask"}:
        raise ValueError(f"options has {name!r}, but the protocol plays from the task's own starts")


class CountSteps(gymnasium.Wrapper[Any, Any, Any, Any]):
    def __init__(self, env: gymnasium.Env[Any, Any], task: SuiteTask) -> None:
        super().__init__(env)
        self._task = task

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        _require_own_start(options)
        return self.env.reset(seed=seed, options=options)

    def step(self, action: Any) -> Any:
        self._task._spend(1)
        return self.env.step(action)


class CountBatchSteps(VectorWrapper):
    def __init__(self, env: VectorEnv[Any, Any, Any], task: SuiteTask) -> None:
        super().__init__(env)
        self._task, self._only_resets = task, False
        self._resets_late = env.metadata["autoreset_mode"] is AutoresetMode.NEXT_STEP

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        _require_own_start(options)
        self._only_resets = False
        return self.env.reset(seed=seed, options=options)

    def step(self, actions: Any) -> Any:
        if not self._only_resets:
            self._task._spend(self.num_envs)
        step = self.env.step(actions)
        self._only_resets = self._resets_late and step[3][0]
        return step
