"""The Gymnasium environments that run one game."""

from typing import Any, TypeVar, Unpack

import gymnasium
import numpy as np
from numpy.typing import ArrayLike

from border_env.envs import arguments
from border_env.envs.drawing.rendering import Frame, render
from border_env.envs.drawing.scenes import Scene
from border_env.envs.dynamics import Dynamics, Info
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

Action = TypeVar("Action")
Step = tuple[Any, float, bool, bool, Info]


class BorderEnv(Form, gymnasium.Env[Any, Action]):
    """What they all have in common: the observation, the start, the end and the frames."""

    metadata = {"render_modes": arguments.RENDER_MODES, "render_fps": 2}  # noqa: RUF012
    _slot: OpponentSlot

    def __init__(
        self,
        game: BorderGame | None,
        *,
        scenario: PathLike | None = None,
        observation: Observation = "state",
        max_episode_steps: int | None = None,
        render_mode: str | None = None,
        zero_sum: bool = False,
        **overrides: Unpack[Overrides],
    ) -> None:
        self.render_mode = arguments.render_mode(render_mode)
        limit = arguments.time_limit("max_episode_steps", max_episode_steps)
        self._encoder = encoder(arguments.chosen_game(game, scenario, overrides), observation)
        self.observation_space = self._encoder.space
        self._dynamics = Dynamics(self.game, self._encoder.actions, limit, zero_sum)

    @property
    def members(self) -> Ints:
        """1 x patrollers: the state of each in `game.solo`, whatever the observation."""
        self._dynamics.require_started()
        return np.array([self._dynamics.members])

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        super().reset(seed=seed)
        info = self._dynamics.begin(self.np_random, options)
        if hasattr(self, "_slot"):
            self._slot.begin(1, self.np_random, afresh=seed is not None)
        observation, _, _, _, info = self._report(0.0, info)
        return observation, info

    def _report(self, reward: float, info: Info) -> Step:
        """Return the step as the learner sees it, given the patrol's reward."""
        dynamics = self._dynamics
        info["action_mask"] = dynamics.action_mask()
        return self._encoder.encode_once(dynamics.members), reward, False, dynamics.is_over, info

    def _actions(self, name: str, action: Any) -> list[int]:
        actions = self._encoder.actions
        if not actions.shape:
            return [checks.index(name, action, actions.count)]
        return list(checks.indices(name, action, actions.shape, actions.count).tolist())

    def action_masks(self) -> Bools:
        """Return which actions are allowed now, one patroller after another, for `MaskablePPO`."""
        self._dynamics.require_started()
        return np.ravel(self._dynamics.action_mask()).view(np.bool_)

    def earnings(self) -> Floats:
        """Return what each location's load earned in the last step: its worth, or the penalty."""
        return self._dynamics.earnings()

    def render(self) -> Frame | None:
        return render(self._scene(), self.render_mode)

    def _scene(self) -> Scene:
        return self._dynamics.scene()


class PatrolEnv(AgainstSmugglers, BorderEnv[ArrayLike]):
    """`BorderPatrol-v0`: the patroller, against given smugglers.

    ## Actions
    `Discrete(n)`: the location to guard next. If some moves take several steps, the extra action n
    stays on the road. A team's action is `MultiDiscrete`, with an entry for each patroller.
    `info["action_mask"]` marks the allowed actions, and so does `action_masks()`, for
    `MaskablePPO`. Any other action sets `info["forbidden_move"]`, and is replaced by the cheapest
    allowed one, or in the paper's game by staying.

    ## Observations
    By default, her state in `game.solo`, which in the paper's game is her location. It is
    `Discrete`, or `MultiDiscrete` for a team.

    ## Rewards
    The penalty on the loads that she finds, minus the worth of those that get through, minus her
    travel cost. `info` holds these as `penalty`, `got_through` and `travel`, with other keys that
    the manual lists. `earnings()` returns what each location's load earned or paid in the last
    step; `PatrolVectorEnv` lacks that method.

    ## Start
    The first state is drawn from `game.start`, unless `reset` is given these `options`:

    - `start`: a location's name or index. Give one for all, one for each patroller or, in a batch,
      a row for each copy.
    - `phase`: with `start`, the name or index of the first step's phase.
    - `state`: instead of both, states of `game.solo`, as the attribute `members` holds them.

    ## End
    The game never terminates. A time limit truncates it.

    ## Arguments
    - `game`, or `scenario`: a built-in name or a file's path, with any overrides of
      `load_scenario`. Example 1 by default.
    - `smugglers`: a strategy, loads, a model, a function or an `Opponent`; or the name
      `"adaptive"` or `"best-response"`, for `AdaptiveSmugglers()` or `BestResponseSmugglers()`.
      The default is adaptive smugglers, against whom a return is not a worst case.
    - `observation`: `"state"` (the default), `"one-hot"`, `"features"` or an `Encoder`.
    - `max_episode_steps`: the time limit, or -1 for none. The default, None, means 200 in
      `gymnasium.make`, and no limit if you build the class yourself.
    - `render_mode`: `"ansi"` or `"rgb_array"`.
    - `zero_sum`: whether the smugglers also earn her travel cost (the paper's Proposition 2).
    """

    def __init__(
        self,
        game: BorderGame | None = None,
        *,
        smugglers: OpponentLike = None,
        **keywords: Unpack[arguments.Keywords],
    ) -> None:
        super().__init__(game, **keywords)
        self.action_space = self._encoder.actions.space()
        self._slot = OpponentSlot(smugglers, self._encoder, "smugglers")

    def step(self, action: ArrayLike) -> Step:
        dynamics, rng = self._dynamics, self.np_random
        dynamics.require_started()
        origins, actions = dynamics.members, self._actions("action", action)
        smugglers = self._slot.playing
        reward, info = dynamics.play(actions, smugglers.act_once(origins, rng), rng)
        smugglers.observe_once(origins, dynamics.moves)
        return self._report(reward, info)


class SmuggleEnv(AgainstPatrol, BorderEnv[ArrayLike]):
    """`BorderSmuggle-v0`: the smugglers, against a given patrol.

    ## Actions
    `Box(0, 1, (n,))`: the load sent through each location. Loads that exceed a supply are all
    scaled down.

    ## Observations
    As for `PatrolEnv`: the patrol's state before its move.

    ## Rewards
    The worth of what gets through, less the penalty on a load that is found. `info` is that of
    `PatrolEnv`, and adds `patroller_reward`.

    ## Start, end and arguments
    As for `PatrolEnv`, with `patroller` in place of `smugglers`: a strategy, a table, a
    `Dispatcher`, a model, a function or an `Opponent`. By default, or by the name `"uniform"`,
    each patroller picks uniformly among her allowed moves.
    """

    def __init__(
        self,
        game: BorderGame | None = None,
        *,
        patroller: OpponentLike = None,
        **keywords: Unpack[arguments.Keywords],
    ) -> None:
        super().__init__(game, **keywords)
        self.action_space = load_space(self.game.n)
        self._slot = OpponentSlot(patroller, self._encoder, "patroller")

    def step(self, action: ArrayLike) -> Step:
        dynamics, rng = self._dynamics, self.np_random
        dynamics.require_started()
        origins, loads = dynamics.members, checks.fractions("action", action, (self.game.n,))
        patrol = self._slot.playing
        reward, info = dynamics.play(patrol.act_once(origins, rng).tolist(), loads, rng)
        patrol.observe_once(origins, dynamics.moves)
        return self._report(reward, info)

    def _report(self, reward: float, info: Info) -> Step:
        info["patroller_reward"] = reward
        return super()._report(info["smugglers_reward"], info)


class GameEnv(BorderEnv[dict[str, Any]]):
    """`BorderGame-v0`: both sides at once.

    ## Actions
    A `Dict`: `patroller` is the action of `PatrolEnv`, and `smugglers` that of `SmuggleEnv`.

    ## Observations, rewards, start, end and arguments
    As for `PatrolEnv`, without `smugglers`. The reward is the patroller's, and
    `info["smugglers_reward"]` is theirs.
    """

    def __init__(
        self, game: BorderGame | None = None, **keywords: Unpack[arguments.Keywords]
    ) -> None:
        super().__init__(game, **keywords)
        self.action_space = two_sided_space(self._encoder)

    def step(self, action: dict[str, Any]) -> Step:
        self._dynamics.require_started()
        arguments.require_actions(action, ("patroller", "smugglers"))
        actions = self._actions("action['patroller']", action["patroller"])
        loads = checks.fractions("action['smugglers']", action["smugglers"], (self.game.n,))
        return self._report(*self._dynamics.play(actions, loads, self.np_random))
