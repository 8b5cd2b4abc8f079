"""`BorderExplore-v0`, for one game and for a batch."""

from functools import cached_property
from typing import Any, Unpack

import numpy as np
from gymnasium.vector.utils import batch_space, iterate
from numpy.typing import ArrayLike

from border_env.envs import arguments
from border_env.envs.commit import CommitEnv, CommitVectorEnv
from border_env.envs.drawing.scenes import Scene
from border_env.envs.dynamics import Info
from border_env.envs.single import Step
from border_env.envs.vector import BatchKeywords
from border_env.model.game import BorderGame
from border_env.support.arrays import Bools, Floats
from solvers.exploration.rules import SHAPE, Exploration

_SCENARIO = "suite/explore-line-v1"

_WITNESSED = ("drawn_action", "action_mask", "travel")
"""What is kept of the info of `BorderCommit-v0`. The rest tells of loads that she does not see."""


class ExploreEnv(CommitEnv):
    """`BorderExplore-v0`: the patroller does not know the traffic, and learns it by guarding.

    ## Actions
    As for `CommitEnv`. Smugglers who are indifferent do send their loads. Otherwise a patrol that
    only just deters them would never find anyone.

    ## Observations
    A `Dict`, whose `state` is the observation of `PatrolEnv`. Its other entries have a number for
    each location, or for each phase and location if there is a clock. `found` counts the smugglers
    found so far, and `exposure` is the sum of detection · load over the guarded steps. Finds are
    Poisson with mean traffic · exposure, so light loads are found less often.

    ## Rewards
    The exact expected reward of the step. `info["regret"]` is the optimal value of the state, minus
    the Q-value of the stated chances. Both are computed from the true traffic, and so are for
    training only. The rest of `info` is `action_mask`, `drawn_action` and `travel`.

    ## Start
    As for `PatrolEnv`. Each episode draws each location's traffic from a Gamma distribution, whose
    mean is the game's traffic, or 1 if it has none. All phases share the draw, unless the game's
    traffic is given by phase. `reset(options={"traffic": ...})` fixes the traffic instead.

    ## End
    `gymnasium.make` truncates an episode after 1,000 steps.

    ## Arguments
    As for `CommitEnv`, with the scenario "suite/explore-line-v1" by default. The game may have no
    supply, and its team must be small enough to list.

    - `shape`: the shape of the Gamma distribution. The lower it is, the more of the traffic is
      concentrated in a few locations.
    - `blind`: for a policy under test. Every reward is 0, and `info` has no `regret`.
    """

    def __init__(
        self,
        game: BorderGame | None = None,
        *,
        shape: float = SHAPE,
        blind: bool = False,
        **keywords: Unpack[arguments.Keywords],
    ) -> None:
        if game is None and keywords.get("scenario") is None:
            keywords["scenario"] = _SCENARIO
        super().__init__(game, **keywords)
        rules = Exploration(self.game, self._encoder.actions, shape, 1)
        self._commitment = self._exploration = rules
        self._dynamics, self._blind = self._dynamics.of(rules.plain), blind
        self.observation_space = rules.observation_space(self._encoder.space)

    @property
    def traffic(self) -> Floats:
        """This episode's true traffic, shaped as the observation's `found`."""
        self._dynamics.require_started()
        return self._exploration.truth()[0]  # type: ignore[no-any-return]

    @property
    def regret(self) -> float:
        """The sum of this episode's regrets so far."""
        self._dynamics.require_started()
        return float(self._exploration.regret[0])

    @property
    def skill(self) -> float:
        """1 − mean regret / ((1 − γ) · the optimum's gain over no patrol), so far."""
        self._dynamics.require_started()
        return float(self._exploration.skill(self._dynamics.steps)[0])

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        traffic, options = self._exploration.stated_traffic(options)
        state, info = super().reset(seed=seed, options=options)
        self._exploration.begin(self.np_random, traffic)
        return self._observation(state), _witnessed(info, 0.0, self._blind)

    def step(self, action: ArrayLike) -> Step:
        dynamics, rules = self._dynamics, self._exploration
        dynamics.require_started()
        origins = dynamics.members
        committed, info = self._commit(action)
        if len(origins) == 1:
            regret = rules.observe_alone(origins[0], dynamics.members[0], committed)
        else:
            [regret] = rules.observe(np.array([origins]), self.members, committed)
        reward = 0.0 if self._blind else float(committed.reward)
        state, _, terminated, truncated, info = self._report(reward, info)
        info = _witnessed(info, float(regret), self._blind)
        return self._observation(state), reward, terminated, truncated, info

    def _observation(self, state: Any) -> dict[str, Any]:
        found, exposure = self._exploration.record()
        return {"state": state, "found": found[0], "exposure": exposure[0]}

    def _scene(self) -> Scene:
        return self._exploration.shown(super()._scene(), 0)


class ExploreVectorEnv(CommitVectorEnv):
    """`num_envs` copies of `ExploreEnv`, whose arguments it takes. Each draws its own traffic.

    The option `traffic` of `reset` is for all copies, or has a first axis for them.
    """

    def __init__(
        self,
        num_envs: int = 1,
        game: BorderGame | None = None,
        *,
        shape: float = SHAPE,
        blind: bool = False,
        **keywords: Unpack[BatchKeywords],
    ) -> None:
        if game is None and keywords.get("scenario") is None:
            keywords["scenario"] = _SCENARIO
        keywords.setdefault("max_episode_steps", arguments.EXPLORING_LIMIT)
        self._gamma, self._blind = shape, blind
        super().__init__(num_envs, game, **keywords)
        self._dynamics = self._dynamics.of(self._commitment.plain)
        self.single_observation_space = self._commitment.observation_space(self._encoder.space)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)

    @cached_property
    def _commitment(self) -> Exploration:
        return Exploration(self.game, self._encoder.actions, self._gamma, self.num_envs)

    @property
    def traffic(self) -> Floats:
        """Each copy's true traffic."""
        self._dynamics.require_started()
        return self._commitment.truth()

    @property
    def regret(self) -> Floats:
        """The sum of each copy's regrets so far."""
        self._dynamics.require_started()
        return self._commitment.regret.copy()

    @property
    def skill(self) -> Floats:
        """Each copy's skill so far."""
        self._dynamics.require_started()
        return self._commitment.skill(self._dynamics.steps)

    def step(
        self, actions: Any, env_id: ArrayLike | None = None
    ) -> tuple[Any, Floats, Bools, Bools, Info]:
        *step, info = super().step(actions, env_id)
        if "final_obs" in info:  # Gymnasium has it by copy, and not by key
            info["final_obs"] = np.array([*iterate(self.observation_space, info["final_obs"])])
        return *step, info  # type: ignore[return-value]

    def _begin(self, options: Info | None) -> Info:
        traffic, options = self._commitment.stated_traffic(options)
        info = super()._begin(options)
        self._commitment.begin(self.np_random, traffic)
        return info | {"regret": np.zeros(self.num_envs)}

    def _play(self, actions: ArrayLike) -> tuple[Floats, Info]:
        origins = self._dynamics.members
        committed, info = self._commit(actions)
        regret = self._commitment.observe(origins, self._dynamics.members, committed)
        return np.zeros(self.num_envs) if self._blind else committed.reward, info | {
            "regret": regret
        }

    def _report(self, rewards: Floats, info: Info) -> tuple[Floats, Info]:
        rewards, info = super()._report(rewards, info)
        return rewards, _witnessed(info, info["regret"], self._blind)

    def _observations(self) -> dict[str, Any]:
        found, exposure = self._commitment.record()
        return {"state": super()._observations(), "found": found, "exposure": exposure}

    def _scene(self, copy: int) -> Scene:
        return self._commitment.shown(super()._scene(copy), copy)


def _witnessed(info: Info, regret: Any, blind: bool) -> Info:
    kept = {key: info[key] for key in _WITNESSED}
    return kept if blind else kept | {"regret": regret}
