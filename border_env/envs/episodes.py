"""One episode between two given sides, for those who draw it."""

from collections.abc import Iterator

import numpy as np

from border_env.envs.drawing.scenes import Scene
from border_env.envs.dynamics import Dynamics
from border_env.model.game import BorderGame
from border_env.policies.adapter import OpponentLike, as_opponent
from border_env.policies.observations import encoder


def scenes(
    game: BorderGame,
    patroller: OpponentLike,
    smugglers: OpponentLike,
    steps: int,
    rng: np.random.Generator,
) -> Iterator[Scene]:
    sight = encoder(game)
    dynamics = Dynamics(game, sight.actions, steps, False)
    dynamics.begin(rng, None)
    guards = as_opponent(patroller, sight, "patroller").for_episode(1, rng)
    senders = as_opponent(smugglers, sight, "smugglers").for_episode(1, rng)
    while not dynamics.is_over:
        origins = dynamics.members
        dynamics.play(guards.act_once(origins, rng).tolist(), senders.act_once(origins, rng), rng)
        for side in (guards, senders):
            side.observe_once(origins, dynamics.moves)
        yield dynamics.scene()
