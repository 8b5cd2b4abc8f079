"""The native vector twins of `PatrolEnv` and `SmuggleEnv`."""

from abc import ABC, abstractmethod
from typing import Any, Unpack

import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from border_env.disk.files import PathLike
from border_env.envs import arguments
from border_env.envs.drawing.rendering import Frame, render
from border_env.envs.drawing.scenes import Scene
from border_env.envs.opponents import Opponent, as_opponent
from border_env.envs.plans import MovePlan
from border_env.envs.referees import BatchReferee, Info, Route
from border_env.envs.single import load_space
from border_env.game import BorderGame
from border_env.numerics import checks
from border_env.numerics.arrays import Bools, Floats, Ints
from border_env.strategies import PatrolLike, SmugglersLike


class BorderVectorEnv(VectorEnv[Ints, Any, Any], ABC):
    """Copies of one game. All reach the time limit together, and restart on the next step."""

    metadata = {  # noqa: RUF012
        "render_modes": arguments.RENDER_MODES,
        "render_fps": 2,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(
        self,
        num_envs: int,
        game: BorderGame | None,
        *,
        scenario: PathLike | None = None,
        max_episode_steps: int | None = arguments.TIME_LIMIT,
        render_mode: str | None = None,
        zero_sum: bool = False,
    ) -> None:
        self.num_envs = checks.count("num_envs", num_envs)
        self.game = arguments.chosen_game(game, scenario)
        self.render_mode = arguments.render_mode(render_mode)
        self.single_observation_space = spaces.Discrete(self.game.n)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        limit = arguments.time_limit("max_episode_steps", max_episode_steps)
        self._referee = BatchReferee(self.game, limit, zero_sum)
        self._last: tuple[Ints, Floats, Info] | None = None

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Ints, Info]:
        if options and not np.all(options.get("reset_mask", True)):
            raise ValueError("options['reset_mask'] must mark every copy: they share one clock")
        super().reset(seed=seed)
        self._referee.begin(self.num_envs, self.np_random, options)
        self._last = None
        return self._referee.locations.copy(), self._published({})

    def step(self, actions: ArrayLike) -> tuple[Ints, Floats, Bools, Bools, Info]:
        referee = self._referee
        referee.require_started()
        if referee.is_over:
            rewards, (locations, info) = np.zeros(self.num_envs), self.reset()
        else:
            rewards, info = self._play(actions)
            locations, info = referee.locations.copy(), self._published(info)
        terminated, truncated = np.zeros((2, self.num_envs), np.bool_)
        truncated.fill(referee.is_over)
        return locations, rewards, terminated, truncated, info

    @abstractmethod
    def _play(self, actions: ArrayLike) -> tuple[Floats, Info]:
        """Play one step of every copy. Return the learner's rewards, and what happened."""

    def _play_loads(self, route: Route, loads: Floats) -> tuple[Floats, Info]:
        """Play one step in which every load is known, so that it can be drawn."""
        origins, at_guard = self._referee.locations, loads[np.arange(len(loads)), route.guarded]
        sent = np.einsum("ci,i", loads, self.game.rewards)  # `@` would wait for BLAS threads
        rewards, info = self._referee.play(route, sent, at_guard, self.np_random)
        self._last = origins, loads, info
        return rewards, info

    def _published(self, info: Info) -> Info:
        """Add Gymnasium's `_key` arrays, which say that every copy has each key."""
        present = np.ones((len(info), self.num_envs), np.bool_)
        return info | {f"_{key}": marks for key, marks in zip(info, present, strict=True)}

    def render(self) -> tuple[Frame, ...] | None:
        self._referee.require_started()
        frames = [render(self._scene(i), self.render_mode) for i in range(self.num_envs)]
        return tuple(frame for frame in frames if frame is not None) or None

    def _scene(self, copy: int) -> Scene:
        steps, guarded = self._referee.steps, self._referee.locations.item(copy)
        if self._last is None:
            return Scene(self.game, steps, guarded, guarded)
        origins, loads, info = self._last
        own = {key: values[copy] for key, values in info.items()}
        return Scene(self.game, steps, origins.item(copy), guarded, loads[copy], own)


class PatrolVectorEnv(BorderVectorEnv):
    """`num_envs` copies of `PatrolEnv`, whose arguments it takes, against one opponent.

    The time limit is 200 steps by default, and None lifts it.
    """

    def __init__(
        self,
        num_envs: int = 1,
        game: BorderGame | None = None,
        *,
        smugglers: Opponent | SmugglersLike | None = None,
        **settings: Unpack[arguments.Settings],
    ) -> None:
        super().__init__(num_envs, game, **settings)
        self.single_action_space = spaces.Discrete(self.game.n)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.smugglers = as_opponent(self.game, smugglers)

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Ints, Info]:
        if seed is not None:
            self.smugglers.forget()
        return super().reset(seed=seed, options=options)

    def _play(self, actions: ArrayLike) -> tuple[Floats, Info]:
        referee, plan, rng = self._referee, self.smugglers.plan, self.np_random
        origins = referee.locations
        route = referee.route(arguments.locations("actions", actions, self.num_envs, self.game.n))
        if self.render_mode is None:
            outcome = referee.play(route, *plan.draw_batch(origins, route.guarded, rng), rng)
        else:
            outcome = self._play_loads(route, np.array([plan.draw(s, rng) for s in origins]))
        self.smugglers.observe_batch(origins, route.moves)
        return outcome

    def _published(self, info: Info) -> Info:
        return super()._published(info | {"action_mask": self._referee.action_mask()})

    def action_masks(self) -> Bools:
        """Return which moves each patroller may make now: `num_envs` x n."""
        self._referee.require_started()
        return self._referee.action_mask().view(np.bool_)

    def respond_to(self, probabilities: PatrolLike) -> None:
        """Tell `BestResponseSmugglers` the patrol to play against."""
        self.smugglers.respond_to(probabilities)


class SmuggleVectorEnv(BorderVectorEnv):
    """`num_envs` copies of `SmuggleEnv`, whose arguments it takes.

    The time limit is 200 steps by default, and None lifts it.
    """

    def __init__(
        self,
        num_envs: int = 1,
        game: BorderGame | None = None,
        *,
        patroller: PatrolLike | None = None,
        **settings: Unpack[arguments.Settings],
    ) -> None:
        super().__init__(num_envs, game, **settings)
        self.single_action_space = load_space(self.game.n)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._patrol = MovePlan(self.game, patroller)

    def _play(self, actions: ArrayLike) -> tuple[Floats, Info]:
        loads = arguments.loads("actions", actions, (self.num_envs, self.game.n))
        targets = self._patrol.draw(self._referee.locations, self.np_random)
        rewards, info = self._play_loads(self._referee.route(targets.astype(np.int64)), loads)
        return info["smugglers_reward"].copy(), info | {"patroller_reward": rewards}
