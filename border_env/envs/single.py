"""The Gymnasium environments that run one game."""

from typing import Any, TypeVar, Unpack

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from border_env.disk.files import PathLike
from border_env.envs import arguments
from border_env.envs.drawing.rendering import Frame, render
from border_env.envs.opponents import Opponent, as_opponent
from border_env.envs.plans import MovePlan
from border_env.envs.referees import Info, Referee
from border_env.game import BorderGame
from border_env.numerics.arrays import Bools, Floats
from border_env.strategies import PatrolLike, SmugglersLike

Action = TypeVar("Action")
Step = tuple[int, float, bool, bool, Info]


class _BorderEnv(gymnasium.Env[Any, Action]):
    """What the three have in common: the observation, the start, the end and the frames."""

    metadata = {"render_modes": arguments.RENDER_MODES, "render_fps": 2}  # noqa: RUF012

    def __init__(
        self,
        game: BorderGame | None,
        *,
        scenario: PathLike | None = None,
        max_episode_steps: int | None = None,
        render_mode: str | None = None,
        zero_sum: bool = False,
    ) -> None:
        self.game = arguments.chosen_game(game, scenario)
        self.render_mode = arguments.render_mode(render_mode)
        self.observation_space = spaces.Discrete(self.game.n)
        limit = arguments.time_limit("max_episode_steps", max_episode_steps)
        self._referee = Referee(self.game, limit, zero_sum)

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[int, Info]:
        super().reset(seed=seed)
        self._referee.begin(self.np_random, options)
        return self._referee.location, {"action_mask": self._referee.action_mask()}

    def _play(self, target: int, loads: Floats) -> Step:
        referee = self._referee
        reward, info = referee.play(target, loads, self.np_random)
        info["action_mask"] = referee.action_mask()
        return referee.location, reward, False, referee.is_over, info

    def action_masks(self) -> Bools:
        """Return which moves the patroller may make now, as `MaskablePPO` asks."""
        self._referee.require_started()
        return self._referee.action_mask().view(np.bool_)

    def render(self) -> Frame | None:
        return render(self._referee.scene(), self.render_mode)


class PatrolEnv(_BorderEnv[int | np.integer[Any]]):
    """`BorderPatrol-v0`: the patroller, against given smugglers.

    ## Actions
    `Discrete(n)`: the location to guard next. `info["action_mask"]` and `action_masks()` mark
    the allowed moves. Any other leaves her in place, and sets `info["forbidden_move"]`.

    ## Observations
    `Discrete(n)`: where she stands.

    ## Rewards
    The penalty on a load that she finds, less the worth of what gets through, less her travel.
    `info` has these parts as `penalty`, `got_through` and `travel`, and also `caught`, the load
    `seized`, and `smugglers_reward`.

    ## Start
    Drawn from `game.start`, or set by `reset(options={"start": location})`.

    ## End
    The game never terminates. A time limit truncates it.

    ## Arguments
    - `game`, or `scenario`: a built-in name or a file's path. Example 1 by default.
    - `smugglers`: a `SmugglerStrategy`, an array of loads, `BestResponseSmugglers()`, or
      `AdaptiveSmugglers()`, the default.
    - `max_episode_steps`: 200 from `gymnasium.make`; the bare class has no limit by default.
    - `render_mode`: `"ansi"` or `"rgb_array"`.
    - `zero_sum`: whether the smugglers also earn her travel cost (the paper's Proposition 2).
    """

    def __init__(
        self,
        game: BorderGame | None = None,
        *,
        smugglers: Opponent | SmugglersLike | None = None,
        **settings: Unpack[arguments.Settings],
    ) -> None:
        super().__init__(game, **settings)
        self.action_space = spaces.Discrete(self.game.n)
        self.smugglers = as_opponent(self.game, smugglers)

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[int, Info]:
        if seed is not None:
            self.smugglers.forget()
        return super().reset(seed=seed, options=options)

    def step(self, action: int | np.integer[Any]) -> Step:
        self._referee.require_started()
        origin, target = self._referee.location, arguments.location("action", action, self.game.n)
        step = self._play(target, self.smugglers.plan.draw(origin, self.np_random))
        self.smugglers.observe(origin, self._referee.move)
        return step

    def respond_to(self, probabilities: PatrolLike) -> None:
        """Tell `BestResponseSmugglers` the patrol to play against."""
        self.smugglers.respond_to(probabilities)


class SmuggleEnv(_BorderEnv[ArrayLike]):
    """`BorderSmuggle-v0`: the smugglers, against a given patrol.

    ## Actions
    `Box(0, 1, (n,))`: the load sent through each location.

    ## Observations
    `Discrete(n)`: where the patroller stands before her move.

    ## Rewards
    The worth of what gets through, less the penalty on a load that is found. `info` is that of
    `PatrolEnv` without the mask, and adds `patroller_reward`.

    ## Start, end and arguments
    As for `PatrolEnv`, with `patroller` in place of `smugglers`: a `PatrolStrategy` or an n x n
    array. By default she picks uniformly among her allowed moves.
    """

    def __init__(
        self,
        game: BorderGame | None = None,
        *,
        patroller: PatrolLike | None = None,
        **settings: Unpack[arguments.Settings],
    ) -> None:
        super().__init__(game, **settings)
        self.action_space = load_space(self.game.n)
        self._patrol = MovePlan(self.game, patroller)

    def step(self, action: ArrayLike) -> Step:
        referee = self._referee
        referee.require_started()
        loads = arguments.loads("action", action, (self.game.n,))
        target = int(self._patrol.draw(referee.location, self.np_random))
        reward, info = referee.play(target, loads, self.np_random)
        info["patroller_reward"] = reward
        return referee.location, info["smugglers_reward"], False, referee.is_over, info


class GameEnv(_BorderEnv[dict[str, Any]]):
    """`BorderGame-v0`: both sides at once.

    ## Actions
    A `Dict`: `patroller` is the location to guard next, and `smugglers` the n loads in [0, 1].

    ## Observations, rewards, start, end and arguments
    As for `PatrolEnv`, without `smugglers`. The reward is the patroller's, and
    `info["smugglers_reward"]` is theirs.
    """

    def __init__(
        self,
        game: BorderGame | None = None,
        **settings: Unpack[arguments.Settings],
    ) -> None:
        super().__init__(game, **settings)
        n = self.game.n
        self.action_space = spaces.Dict(patroller=spaces.Discrete(n), smugglers=load_space(n))

    def step(self, action: dict[str, Any]) -> Step:
        self._referee.require_started()
        arguments.require_actions(action, ("patroller", "smugglers"))
        target = arguments.location("action['patroller']", action["patroller"], self.game.n)
        loads = arguments.loads("action['smugglers']", action["smugglers"], (self.game.n,))
        return self._play(target, loads)


def load_space(locations: int) -> spaces.Box:
    return spaces.Box(0.0, 1.0, (locations,), np.float32)
