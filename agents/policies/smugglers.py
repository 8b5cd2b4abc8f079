"""Any smugglers' policy as a strategy, or where it has none, as a way to draw loads."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.policies.kinds import is_readable, reader_of, require_table
from agents.policies.loads import within_supply
from border_env import BorderGame, SmugglerStrategy
from border_env.envs import Population, encoder
from border_env.model.game import require_game
from border_env.policies.dispatchers import draw_starts
from border_env.policies.observations import Observation
from border_env.policies.smugglers import FixedSmugglers
from border_env.policies.strategies import as_smugglers
from border_env.simulation.sampled import Sender
from border_env.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Blend:
    """A mixture of smugglers. The patrol sees no loads, so it may as well be drawn at each step."""

    members: "list[Smugglers]"
    chances: Floats


Smugglers = SmugglerStrategy | Blend | Sender


def smugglers_of(
    game: BorderGame, policy: Any, observation: Observation | None = None
) -> Smugglers:
    """Return the smugglers that a policy plays. `agents.score_smugglers` lists its forms."""
    require_game(game)
    if isinstance(policy, Population):
        return Blend([smugglers_of(game, p, observation) for p in policy.given], policy.chances)
    if not is_readable(policy):
        require_table(policy, "the smugglers' policy")
        return as_smugglers(game, policy) if game.is_listable else _fixed(game, policy)
    reader, rng = reader_of(game, policy, observation), np.random.default_rng(0)
    if reader.remembers:
        raise ValueError("smugglers with a memory cannot be scored: only a patrol may have one")

    def send(members: Ints, rng: np.random.Generator) -> Floats:
        observations = reader.encoder.encode(np.sort(members))  # the patrollers are alike
        return within_supply(game, reader.loads(observations, rng))

    members = game.states.members if game.is_listable else draw_starts(game, 16, rng)
    remedy = "if it draws its loads, pass agents.Sampler(policy)"
    reader.require_steady(lambda some: send(some, rng), members, remedy)
    if game.is_listable and not reader.samples:
        return as_smugglers(game, send(members, rng))
    is_apart = game.is_listable and game.supply is None
    lottery = reader.lottery(reader.encoder.encode(members)) if is_apart else None
    return send if lottery is None else as_smugglers(game, lottery)


def as_sender(game: BorderGame, smugglers: Smugglers) -> Sender:
    if isinstance(smugglers, SmugglerStrategy):
        return _fixed(game, smugglers)
    if not isinstance(smugglers, Blend):
        return smugglers
    senders, chances = [as_sender(game, member) for member in smugglers.members], smugglers.chances

    def send(members: Ints, rng: np.random.Generator) -> Floats:
        drawn = rng.choice(len(senders), len(members), p=chances)
        loads = np.empty((len(members), game.n))
        for index in np.unique(drawn):
            loads[drawn == index] = senders[index](members[drawn == index], rng)
        return loads

    return send


def _fixed(game: BorderGame, given: Any) -> Sender:
    opponent = FixedSmugglers(given)
    opponent.join(encoder(game), "smugglers")
    return lambda members, rng: within_supply(game, opponent.act(members, rng))
