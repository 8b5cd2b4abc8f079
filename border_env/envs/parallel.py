"""The PettingZoo environment, in which every player is an agent."""

from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from pettingzoo import ParallelEnv

from border_env.disk.files import PathLike
from border_env.envs import arguments
from border_env.envs.drawing.rendering import Frame, render
from border_env.envs.referees import Info, Referee
from border_env.envs.single import load_space
from border_env.game import BorderGame
from border_env.numerics import checks
from border_env.numerics.arrays import Floats

Observations = dict[str, np.int64]
Step = tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], dict[str, Info]]


class BorderParallelEnv(ParallelEnv):  # type: ignore[misc]
    """The game for PettingZoo: all players act at the same moment.

    ## Agents and actions
    `patroller` picks the location to guard next, `Discrete(n)`, and `smugglers` the loads,
    `Box(0, 1, (n,))`. With `split_smugglers`, `smuggler_0` to `smuggler_{n-1}` each pick the
    load of their own location, `Box(0, 1, (1,))`.

    ## Observations
    `Discrete(n)` for every agent: where the patroller stands.

    ## Rewards
    She earns the penalty on a load that she finds, less the worth of what gets through, less her
    travel. Each smuggler earns the worth of his load, or pays the penalty if it is found. Every
    agent's `info` is that of `PatrolEnv`, but only hers has the `action_mask`.

    ## Start and end
    As for `PatrolEnv`. The time limit truncates all agents together.

    ## Arguments
    - `game`, or `scenario`: a built-in name or a file's path. Example 1 by default.
    - `split_smugglers`: whether each location has an agent of its own.
    - `zero_sum`: whether the smugglers also earn her travel cost (the paper's Proposition 2).
      Split smugglers share it evenly.
    - `max_cycles`: the time limit, or None.
    - `render_mode`: `"ansi"` or `"rgb_array"`.
    """

    metadata = {  # noqa: RUF012
        "name": "border_v0",
        "render_modes": arguments.RENDER_MODES,
        "render_fps": 2,
    }

    def __init__(
        self,
        game: BorderGame | None = None,
        *,
        scenario: PathLike | None = None,
        split_smugglers: bool = False,
        zero_sum: bool = False,
        max_cycles: int | None = arguments.TIME_LIMIT,
        render_mode: str | None = None,
    ) -> None:
        self.game = arguments.chosen_game(game, scenario)
        self.render_mode = arguments.render_mode(render_mode)
        self.max_cycles = arguments.time_limit("max_cycles", max_cycles)
        self._referee = Referee(self.game, self.max_cycles, zero_sum)
        self._split, self._zero_sum = split_smugglers, zero_sum
        self.np_random, _ = seeding.np_random()

        n = self.game.n
        self._smugglers = [f"smuggler_{i}" for i in range(n)] if split_smugglers else ["smugglers"]
        self.possible_agents = ["patroller", *self._smugglers]
        self.agents: list[str] = []
        self.state_space = spaces.Discrete(n)
        self.observation_spaces = {agent: spaces.Discrete(n) for agent in self.possible_agents}
        self.action_spaces: dict[str, spaces.Space[Any]] = {"patroller": spaces.Discrete(n)}
        for agent in self._smugglers:
            self.action_spaces[agent] = load_space(1 if split_smugglers else n)

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observations, dict[str, Info]]:
        if seed is not None:
            self.np_random, _ = seeding.np_random(seed)
        self._referee.time_limit = self.max_cycles  # PettingZoo's tools set this attribute
        self._referee.begin(self.np_random, options)
        self.agents = self.possible_agents.copy()
        return dict.fromkeys(self.agents, self.state()), self._infos({})

    def step(self, actions: dict[str, Any]) -> Step:
        referee, agents = self._referee, self.agents
        if not agents:
            raise ResetNeeded("no episode is running: call reset() first")
        arguments.require_actions(actions, agents)
        target = arguments.location("actions['patroller']", actions["patroller"], self.game.n)
        loads = self._loads(actions)
        reward, info = referee.play(target, loads, self.np_random)
        if referee.is_over:
            self.agents = []
        return (
            dict.fromkeys(agents, self.state()),
            dict(zip(agents, [reward, *self._earnings(loads, info)], strict=True)),
            dict.fromkeys(agents, False),
            dict.fromkeys(agents, referee.is_over),
            self._infos(info),
        )

    def _loads(self, actions: dict[str, Any]) -> Floats:
        parts = []
        for agent in self._smugglers:
            name = f"actions[{agent!r}]"
            part = np.atleast_1d(checks.floats(name, actions[agent]))
            parts.append(arguments.loads(name, part, (1 if self._split else self.game.n,)))
        return np.concatenate(parts)

    def _earnings(self, loads: Floats, info: Info) -> list[float]:
        """Share the smugglers' reward among their agents."""
        if not self._split:
            return [info["smugglers_reward"]]
        earned = self.game.rewards * loads
        if info["caught"]:
            earned[self._referee.location] = -info["penalty"]
        return list((earned + self._zero_sum * info["travel"] / self.game.n).tolist())

    def _infos(self, info: Info) -> dict[str, Info]:
        infos = {agent: info.copy() for agent in self.possible_agents}
        infos["patroller"]["action_mask"] = self._referee.action_mask()
        return infos

    def state(self) -> np.int64:
        """Return where the patroller stands, which is the whole state."""
        self._referee.require_started()
        return np.int64(self._referee.location)

    def render(self) -> Frame | None:
        return render(self._referee.scene(), self.render_mode)


parallel_env = BorderParallelEnv
