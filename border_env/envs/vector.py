"""The native vector twins of the Gymnasium environments."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from border_env.envs import arguments
from border_env.envs.drawing.rendering import Frame, render
from border_env.envs.drawing.scenes import Scene
from border_env.envs.dynamics import BatchDynamics, Info, Route
from border_env.envs.opponents import (
    AgainstPatrol,
    AgainstSmugglers,
    OpponentLike,
    OpponentSlot,
)
from border_env.envs.spaces import Form, load_space, two_sided_space
from border_env.io.scenarios.overrides import Overrides
from border_env.io.storage.files import PathLike
from border_env.model.game import BorderGame
from border_env.policies.observations import Observation, encoder
from border_env.support import checks
from border_env.support.arrays import Bools, Floats, Ints


class BatchKeywords(arguments.Keywords, total=False):
    autoreset_mode: AutoresetMode | str


class BorderVectorEnv(Form, VectorEnv[Any, Any, Any], ABC):
    """Copies of one game, which all reach the time limit together.

    The limit is 200 steps by default, and -1 or None lifts it. `autoreset_mode` says when they
    restart, as in Gymnasium's own vector environments: by default, on the next step.
    """

    metadata = {  # noqa: RUF012
        "render_modes": arguments.RENDER_MODES,
        "render_fps": 2,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }
    is_async = False
    """Tianshou asks this of a batch."""
    _slot: OpponentSlot

    def __init__(
        self,
        num_envs: int,
        game: BorderGame | None,
        *,
        scenario: PathLike | None = None,
        observation: Observation = "state",
        max_episode_steps: int | None = arguments.TIME_LIMIT,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        zero_sum: bool = False,
        **overrides: Unpack[Overrides],
    ) -> None:
        self.num_envs = checks.count("num_envs", num_envs)
        self.render_mode = arguments.render_mode(render_mode)
        if not isinstance(autoreset_mode, AutoresetMode):
            checks.require_one_of(
                "autoreset_mode", autoreset_mode, [m.value for m in AutoresetMode]
            )
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        limit = arguments.time_limit("max_episode_steps", max_episode_steps)
        self._encoder = encoder(arguments.chosen_game(game, scenario, overrides), observation)
        self._dynamics = BatchDynamics(self.game, self._encoder.actions, limit, zero_sum)
        self.single_observation_space = self._encoder.space
        self.single_action_space = self._single_action_space()
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    @property
    def members(self) -> Ints:
        """Copies x patrollers: the state of each in `game.solo`, whatever the observation."""
        self._dynamics.require_started()
        return self._dynamics.members.copy()

    def __len__(self) -> int:
        return self.num_envs

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: Info | None = None,
        env_id: ArrayLike | None = None,
    ) -> tuple[Any, Info]:
        """Restart every copy. They share one generator, which a list of seeds seeds as a whole."""
        self._require_all(env_id)
        if isinstance(options, Mapping):
            options = dict(options)
            if not np.all(options.pop("reset_mask", True)):
                raise ValueError("options['reset_mask'] must mark every copy: they share one clock")
        super().reset(seed=(seed := self._joint_seed(seed)))
        info = self._begin(options)
        if hasattr(self, "_slot"):
            self._slot.begin(self.num_envs, self.np_random, afresh=seed is not None)
        _, info = self._report(np.zeros(self.num_envs), info)
        return self._observations(), self._marked(info)

    def step(
        self, actions: Any, env_id: ArrayLike | None = None
    ) -> tuple[Any, Floats, Bools, Bools, Info]:
        """Play a step of every copy. `env_id`, which Tianshou passes, must list them all."""
        self._require_all(env_id)
        dynamics = self._dynamics
        dynamics.require_started()
        terminated, truncated = np.zeros((2, self.num_envs), np.bool_)
        if dynamics.is_over:
            if self.autoreset_mode is AutoresetMode.DISABLED:
                raise ResetNeeded("the episodes are over, and autoreset is disabled: call reset()")
            observations, info = self.reset()
            return observations, np.zeros(self.num_envs), terminated, truncated, info
        rewards, info = self._report(*self._play(actions))
        observations, info = self._observations(), self._marked(info)
        if dynamics.is_over:
            truncated.fill(True)
            if self.autoreset_mode is AutoresetMode.SAME_STEP:
                ends = self._marked({"final_obs": observations, "final_info": info})
                observations, info = self.reset()
                info |= ends
        return observations, rewards, terminated, truncated, info

    def _require_all(self, env_id: ArrayLike | None) -> None:
        if env_id is not None and not np.array_equal(env_id, range(self.num_envs)):
            raise ValueError(
                f"env_id must list all {self.num_envs} copies, as they share one clock: "
                f"collect a multiple of {self.num_envs} episodes"
            )

    def _joint_seed(self, seed: Any) -> int | None:
        if np.ndim(seed) == 0:
            return None if seed is None else checks.count("seed", seed, least=0)
        if len(seed) != self.num_envs:
            raise ValueError(f"seed lists {len(seed)} seeds, for {self.num_envs} copies")
        given = [checks.count("seed", each, least=0) for each in seed if each is not None]
        if len(given) < 2:
            return given[0] if given else None
        return int(np.random.SeedSequence(given).generate_state(1, np.uint64)[0])

    def _begin(self, options: Info | None) -> Info:
        return self._dynamics.begin(self.num_envs, self.np_random, options)

    def _observations(self) -> Any:
        return self._encoder.encode(self._dynamics.members)

    def _scene(self, copy: int) -> Scene:
        return self._dynamics.scene(copy)

    @abstractmethod
    def _single_action_space(self) -> spaces.Space[Any]: ...

    @abstractmethod
    def _play(self, actions: Any) -> tuple[Floats, Info]:
        """Play one step of every copy. Return the patrol's rewards, and what happened."""

    def _report(self, rewards: Floats, info: Info) -> tuple[Floats, Info]:
        """Return the learner's rewards and info, given the patrol's."""
        return rewards, info | {"action_mask": self._encoder.actions.masks(self._dynamics.states)}

    def _marked(self, info: Info) -> Info:
        """Add Gymnasium's `_key` arrays, which say that every copy has each key."""
        present = np.ones((len(info), self.num_envs), np.bool_)
        return info | {f"_{key}": marks for key, marks in zip(info, present, strict=True)}

    def _route(self, name: str, actions: ArrayLike) -> Route:
        dynamics, count = self._dynamics, self._encoder.actions.count
        return dynamics.route(checks.indices(name, actions, dynamics.states.shape, count))

    def _loads(self, name: str, loads: ArrayLike) -> Floats:
        return checks.fractions(name, loads, (self.num_envs, self.game.n))

    def action_masks(self) -> Bools:
        """Return which actions are allowed now: for each copy, one patroller after another."""
        return self._encoder.masks(self.members).view(np.bool_).reshape(self.num_envs, -1)

    def render(self) -> tuple[Frame, ...] | None:
        self._dynamics.require_started()
        frames = [render(self._scene(i), self.render_mode) for i in range(self.num_envs)]
        return tuple(frame for frame in frames if frame is not None) or None


class PatrolVectorEnv(AgainstSmugglers, BorderVectorEnv):
    """`num_envs` copies of `PatrolEnv`, whose arguments it takes, against one opponent."""

    def __init__(
        self,
        num_envs: int = 1,
        game: BorderGame | None = None,
        *,
        smugglers: OpponentLike = None,
        **keywords: Unpack[BatchKeywords],
    ) -> None:
        super().__init__(num_envs, game, **keywords)
        self._slot = OpponentSlot(smugglers, self._encoder, "smugglers")

    def _single_action_space(self) -> spaces.Space[Any]:
        return self._encoder.actions.space()

    def _play(self, actions: ArrayLike) -> tuple[Floats, Info]:
        dynamics, smugglers, rng = self._dynamics, self._slot.playing, self.np_random
        origins, route = dynamics.members, self._route("actions", actions)
        needs_all_loads = self.render_mode or dynamics.needs_all_loads
        if needs_all_loads or (plan := smugglers.plan(dynamics.states)) is None:
            outcome = dynamics.play(route, smugglers.act_checked(origins, rng), rng)
        else:
            stakes = plan.draw_stakes(dynamics.states, route.guarded, rng)
            outcome = dynamics.play_stakes(route, *stakes, rng)
        smugglers.observe(origins, route.moves.reshape(origins.shape))
        return outcome


class _SendingVectorEnv(BorderVectorEnv):
    """A batch whose loads are given by the learner."""

    def earnings(self) -> Floats:
        """Return copies x n: what each load earned in the last step, its worth or the penalty."""
        return self._dynamics.earnings()


class SmuggleVectorEnv(AgainstPatrol, _SendingVectorEnv):
    """`num_envs` copies of `SmuggleEnv`, whose arguments it takes, against one opponent."""

    def __init__(
        self,
        num_envs: int = 1,
        game: BorderGame | None = None,
        *,
        patroller: OpponentLike = None,
        **keywords: Unpack[BatchKeywords],
    ) -> None:
        super().__init__(num_envs, game, **keywords)
        self._slot = OpponentSlot(patroller, self._encoder, "patroller")

    def _single_action_space(self) -> spaces.Space[Any]:
        return load_space(self.game.n)

    def _play(self, actions: ArrayLike) -> tuple[Floats, Info]:
        dynamics, patrol, rng = self._dynamics, self._slot.playing, self.np_random
        origins, loads = dynamics.members, self._loads("actions", actions)
        route = dynamics.route(patrol.act_checked(origins, rng).reshape(dynamics.states.shape))
        outcome = dynamics.play(route, loads, rng)
        patrol.observe(origins, route.moves.reshape(origins.shape))
        return outcome

    def _report(self, rewards: Floats, info: Info) -> tuple[Floats, Info]:
        return super()._report(
            info["smugglers_reward"].copy(), info | {"patroller_reward": rewards}
        )


class GameVectorEnv(_SendingVectorEnv):
    """`num_envs` copies of `GameEnv`, whose arguments it takes. An action is a dict of arrays."""

    def __init__(
        self, num_envs: int = 1, game: BorderGame | None = None, **keywords: Unpack[BatchKeywords]
    ) -> None:
        super().__init__(num_envs, game, **keywords)

    def _single_action_space(self) -> spaces.Space[Any]:
        return two_sided_space(self._encoder)

    def _play(self, actions: dict[str, Any]) -> tuple[Floats, Info]:
        arguments.require_actions(actions, ("patroller", "smugglers"))
        route = self._route("actions['patroller']", actions["patroller"])
        loads = self._loads("actions['smugglers']", actions["smugglers"])
        return self._dynamics.play(route, loads, self.np_random)
