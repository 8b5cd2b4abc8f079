"""Any patroller's policy as a strategy, or where it has none, as a `Dispatcher`."""

from typing import Any

import numpy as np
from gymnasium import spaces
from scipy import sparse

from agents.policies.kinds import is_model, is_readable, reader_of, require_table
from agents.policies.mixtures import MixedPatrol
from agents.policies.reader import Reader
from border_env import BorderGame, Dispatcher, Orders, PatrolStrategy
from border_env.envs import Population
from border_env.model.game import require_game
from border_env.policies.dispatchers import as_dispatcher, draw_starts, independent_orders
from border_env.policies.observations import Observation
from border_env.policies.strategies import as_patrol
from border_env.support.arrays import Floats, Ints

_BLOCK_ENTRIES = 1 << 18


def patrol_of(
    game: BorderGame, policy: Any, observation: Observation | None = None
) -> PatrolStrategy | Dispatcher:
    """Return the patrol that a policy plays. `agents.score` lists the forms that it may take."""
    require_game(game)
    if isinstance(policy, Dispatcher):
        return as_dispatcher(game, policy)
    if isinstance(policy, Population):
        return MixedPatrol(
            game, [patrol_of(game, p, observation) for p in policy.given], policy.chances
        )
    if is_readable(policy) or (isinstance(policy, list | tuple) and any(map(is_readable, policy))):
        chooser = Chooser(game, policy, observation)
        return chooser if chooser.remembers or game.patrollers > 1 else chooser.strategy()
    require_table(policy, "the patroller")
    return as_patrol(game, policy)[0]


class Chooser(Dispatcher):
    """Patrollers who each draw alone, by the chances that a function or a model gives.

    One policy answers for the whole team, or each patroller's own is shown her view.
    """

    def __init__(self, game: BorderGame, policy: Any, observation: Observation | None) -> None:
        super().__init__(game)
        if is_model(policy) and isinstance(policy.action_space, spaces.Discrete):
            policy = [policy] * game.patrollers
        policies = list(policy) if isinstance(policy, list | tuple) else [policy]
        is_listed = isinstance(policy, list | tuple)
        if is_listed and (len(policies) != game.patrollers or not all(map(is_readable, policies))):
            raise ValueError(
                f"a list must hold a function or a model for each of {game.patrollers} patrollers. "
                "For a weighted mixture, pass a Population"
            )
        self.readers: list[Reader] = [
            reader_of(game, each, observation, is_member=len(policies) > 1) for each in policies
        ]
        self.remembers = any(reader.remembers for reader in self.readers)
        self.at_once = 1 if any(reader.at_once for reader in self.readers) else None
        if self.at_once and len({*map(id, policies)}) < len(policies):
            raise ValueError("patrollers cannot share a function with a memory: give each her own")
        if doubted := [r for r in self.readers if not r.is_trusted and not self.remembers]:
            lone = game.patrollers == 1
            members = game.solo.members if lone else draw_starts(game, 16, np.random.default_rng(0))
            remedy = "return chances, not a draw from them; or if it remembers, give it reset()"
            doubted[0].require_steady(self.chances, members, remedy)

    def reset(self) -> None:
        for reader in self.readers:
            reader.reset()

    def orders(self, members: Ints, rng: np.random.Generator) -> Orders:
        return independent_orders(self.game, members, self.chances(members), rng)

    def chances(self, members: Ints) -> Floats:
        """Return copies x patrollers x actions. A masked action counts as what replaces it."""
        encoder = self.readers[0].encoder
        masks, actions = encoder.masks(members), encoder.actions
        if len(self.readers) == 1:
            own = masks.reshape(len(members), *actions.shape, -1)
            asked = self.readers[0].chances(encoder.encode(members), own).reshape(masks.shape)
        else:
            encoders = {type(reader.encoder): reader.encoder for reader in self.readers}
            views = {
                kind: np.array([*map(each.views, members.tolist())])
                for kind, each in encoders.items()
            }
            parts = [
                reader.chances(views[type(reader.encoder)][:, j], masks[:, j])
                for j, reader in enumerate(self.readers)
            ]
            asked = np.stack(parts, axis=1)
        if (lost := (asked * (masks == 0)).sum(axis=-1)).any():
            asked, stuck = asked * masks, np.nonzero(lost)
            moves, _ = actions.moves(members[stuck], masks[stuck].argmin(axis=-1))
            asked[(*stuck, actions.rows.columns[moves])] += lost[stuck]
        return asked

    def strategy(self) -> PatrolStrategy:
        """Return the table of one patroller who has no memory."""
        states = self.game.solo.members
        parts = min(len(states), 1 + len(states) * self.game.n // _BLOCK_ENTRIES)
        blocks = np.array_split(states, parts)
        table = sparse.vstack([sparse.csr_array(self.chances(block)[:, 0]) for block in blocks])
        return as_patrol(self.game, table)[0]
