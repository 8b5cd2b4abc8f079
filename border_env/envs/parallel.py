"""The PettingZoo environment, in which every player is an agent."""

from typing import Any, Unpack

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from pettingzoo import ParallelEnv

from border_env.envs import arguments
from border_env.envs.commit import Commitment
from border_env.envs.drawing.rendering import Frame, render
from border_env.envs.dynamics import Dynamics, Info
from border_env.envs.spaces import Form, load_space
from border_env.io.scenarios.overrides import Overrides
from border_env.io.storage.files import PathLike
from border_env.model.fleet import names_of
from border_env.model.game import BorderGame
from border_env.policies.observations import Observation, encoder
from border_env.support import checks
from border_env.support.arrays import Floats

Observations = dict[str, Any]
Step = tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], dict[str, Info]]


class BorderParallelEnv(Form, ParallelEnv):  # type: ignore[misc]
    """`border_env.parallel_env`: the game for PettingZoo, in which all players act at once.

    ## Agents and actions
    `patroller`, or in a team `patroller_0` and so on, each take the `Discrete` action of
    `PatrolEnv`. A fleet's agents are named likewise after their kinds, as `cutter`, `launch_0` and
    `launch_1`. `smugglers` picks the loads, `Box(0, 1, (n,))`. With `split_smugglers`,
    `smuggler_0` to `smuggler_{n-1}` each pick the load of their own location, `Box(0, 1, (1,))`.

    With `same_spaces`, every agent gives a number in [0, 1] for each of a patroller's actions.
    A patroller then draws an allowed action in proportion to her numbers. A smuggler's load is his
    number for his own location.

    With `commit`, the patrollers are the only agents. Each gives her own row of the weights of
    `CommitEnv`. The smugglers best-respond to them all, and each patroller earns the team's
    expected reward.

    ## Observations
    Every agent has the observation of `PatrolEnv`, and each member of a team sees herself first.
    With `"features"`, she sees only her own rows, and the smugglers see the team's mean.

    ## Rewards
    Every patroller earns the reward of `PatrolEnv`. Each smuggler earns the worth of his load, or
    pays the penalty if it is found. Every agent's `info` is that of `PatrolEnv`, but a patroller
    has her own `forbidden_move`, and only `Discrete` actions have an `action_mask`.

    ## Start and end
    As for `PatrolEnv`. The time limit truncates all agents together.

    ## Arguments
    - `game`, `scenario` and its overrides, `observation`, `render_mode`: as for `PatrolEnv`.
    - `split_smugglers`: whether each location has an agent of its own.
    - `same_spaces`: whether all agents have one action space, as SuperSuit's vectors need.
    - `commit`: whether the patrollers state their chances to smugglers who best-respond.
    - `zero_sum`: whether the smugglers also earn her travel cost (the paper's Proposition 2).
      Split smugglers share it evenly.
    - `max_cycles`: the time limit; -1 or None for none.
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
        observation: Observation = "state",
        split_smugglers: bool = False,
        same_spaces: bool = False,
        commit: bool = False,
        zero_sum: bool = False,
        max_cycles: int | None = arguments.TIME_LIMIT,
        render_mode: str | None = None,
        **overrides: Unpack[Overrides],
    ) -> None:
        self.render_mode = arguments.render_mode(render_mode)
        self.max_cycles = arguments.time_limit("max_cycles", max_cycles)
        self._encoder = encoder(arguments.chosen_game(game, scenario, overrides), observation)
        actions, n = self._encoder.actions, self.game.n
        self._dynamics = Dynamics(self.game, actions, self.max_cycles, zero_sum)
        if commit and split_smugglers:
            raise ValueError("with commit the smugglers are no agents: leave out split_smugglers")
        self._commitment = Commitment(self.game, actions) if commit else None
        self._split, self._same, self._zero_sum = split_smugglers, same_spaces or commit, zero_sum
        self.np_random, _ = seeding.np_random()

        self._patrollers = list(names_of(self.game.fleet, "_", 0))
        self._smugglers = [f"smuggler_{i}" for i in range(n)] if split_smugglers else ["smugglers"]
        self._smugglers = [] if commit else self._smugglers
        self.possible_agents = list(checks.names("agents", self._patrollers + self._smugglers))
        self.agents: list[str] = []
        self.state_space = self._encoder.space
        self.observation_spaces = dict.fromkeys(self.possible_agents, self._encoder.view_space)
        self.action_spaces: dict[str, spaces.Space[Any]] = {
            name: (load_space if self._same else spaces.Discrete)(actions.count)
            for name in self._patrollers
        }
        for name in self._smugglers:
            length = actions.count if same_spaces else 1 if split_smugglers else n
            self.action_spaces[name] = load_space(length)

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observations, dict[str, Info]]:
        if seed is not None:
            self.np_random, _ = seeding.np_random(seed)
        # PettingZoo's tools set this attribute, and its API test resets with this very option.
        self._dynamics.time_limit = arguments.time_limit("max_cycles", self.max_cycles)
        info = self._dynamics.begin(self.np_random, None if options == {"options": 1} else options)
        self.agents = self.possible_agents.copy()
        return self._observations(), self._infos(info)

    def step(self, actions: dict[str, Any]) -> Step:
        dynamics, agents = self._dynamics, self.agents
        if not agents:
            raise ResetNeeded("no episode is running: call reset() first")
        arguments.require_actions(actions, agents)
        if self._commitment:
            weights = self._weights(actions).reshape(self._commitment.shape)
            committed, info = self._commitment.play(dynamics, weights, self.np_random)
            reward = float(committed.reward)
            del info["drawn_action"]  # each sees her own in her observation
        else:
            loads = self._loads(actions)
            reward, info = dynamics.play(self._moves(actions), loads, self.np_random)
        if dynamics.is_over:
            self.agents = []
        rewards = [reward] * len(self._patrollers) + self._earnings(info)
        return (
            self._observations(),
            dict(zip(agents, rewards, strict=True)),
            dict.fromkeys(agents, False),
            dict.fromkeys(agents, dynamics.is_over),
            self._infos(info),
        )

    def _moves(self, given: dict[str, Any]) -> list[int]:
        actions = self._encoder.actions
        if not self._same:
            return [checks.index(*action, actions.count) for action in self._named(given)]
        drawn = actions.draw(np.array(self._dynamics.members), self._weights(given), self.np_random)
        return list(drawn.tolist())

    def _weights(self, given: dict[str, Any]) -> Floats:
        shape = (self._encoder.actions.count,)
        return np.array([checks.fractions(*own, shape, "weights") for own in self._named(given)])

    def _named(self, given: dict[str, Any]) -> list[tuple[str, Any]]:
        return [(f"actions[{agent!r}]", given[agent]) for agent in self._patrollers]

    def _loads(self, given: dict[str, Any]) -> Floats:
        parts = []
        for agent in self._smugglers:
            name = f"actions[{agent!r}]"
            part = np.atleast_1d(checks.floats(name, given[agent]))
            parts.append(checks.fractions(name, part, self.action_spaces[agent].shape or ()))
        loads = np.diagonal(parts) if self._same and self._split else np.concatenate(parts)
        return loads[: self.game.n]

    def _earnings(self, info: Info) -> list[float]:
        """Share the smugglers' reward among their agents."""
        if not self._split:
            return [info["smugglers_reward"]] * len(self._smugglers)
        share = self._zero_sum * info["travel"] / self.game.n
        return list((self._dynamics.earnings() + share).tolist())

    def _observations(self) -> Observations:
        *own, theirs = self._encoder.views(self._dynamics.members)
        views = [*own, *(theirs.copy() for _ in self._smugglers)]
        return dict(zip(self.possible_agents, views, strict=True))

    def _infos(self, info: Info) -> dict[str, Info]:
        forbidden = np.ravel(info["forbidden_move"]).tolist()
        infos = {agent: info | {"forbidden_move": any(forbidden)} for agent in self.possible_agents}
        for agent, state, own in zip(
            self._patrollers, self._dynamics.members, forbidden, strict=True
        ):
            infos[agent]["forbidden_move"] = own
            if not self._same:
                infos[agent]["action_mask"] = self._encoder.actions.mask(state)
        return infos

    def state(self) -> Any:
        """Return the observation of `PatrolEnv`, which holds the whole state."""
        self._dynamics.require_started()
        return self._encoder.encode(np.array([self._dynamics.members]))[0]

    def render(self) -> Frame | None:
        return render(self._dynamics.scene(), self.render_mode)


parallel_env = BorderParallelEnv
