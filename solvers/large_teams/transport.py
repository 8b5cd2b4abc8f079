"""Dispatch a team by a concave transport problem in each state that play reaches.

A flow f sends patroller j to state b with chance f_jb. It is worth Σ f_jb·(γ·G(b) − m(s_j, b)),
where G says what standing at b is worth to one patroller, plus the true gain of this step at each
location's total. Any such flow is a lottery over assignments (Birkhoff).
"""

import numpy as np

from border_env.model.envelopes import Polyline
from border_env.model.game import BorderGame, require_game
from border_env.model.rules import one_smuggler, traffic_by_site
from border_env.policies.dispatchers import Dispatcher, Orders
from border_env.support.arrays import Floats, Ints
from solvers.large_teams.transport_kernel import Problem, give_orders

_LOADS = np.linspace(0, 1, 25) ** 2
"""Where a curved penalty is straightened. That shapes the patrol only, and never its score."""

_FLEET_ROUNDS = 4

_STRAY = 0.3
"""The weight of being anywhere at all, so that a patroller who strays rules out no turn."""


class Transport(Dispatcher):
    """A team's patrol, from `values`: what each state of `game.solo` is worth to one patroller.

    The patrol has no memory, and does not depend on who is who within a kind. At each step it
    takes the turn of its plan in which the team is likeliest to stand where it does, and assigns
    that turn's roles to the patrollers, for the most in all.

    Attributes:
        values: turns x roles x states. There is one role for all, or one for each patroller. The
            first two axes may be left out when it is built.
        visits: turns x states, in proportion to the chance that the plan has a patroller there.
    """

    def __init__(self, game: BorderGame, values: Floats, visits: Floats | None = None) -> None:
        super().__init__(game)
        self.values = np.array(values, np.float64, ndmin=3, order="C")
        self.visits = np.ones((len(self.values), game.solo.n)) if visits is None else visits
        strengths = game.solo.over_guards(np.ones(game.phases * game.n))
        solo, shape = game.solo, game.cost.envelope
        if not isinstance(shape, Polyline):
            shape = Polyline.under(_LOADS, game.cost.shape(_LOADS))
        tables = *one_smuggler(game), traffic_by_site(game)
        rewards, detection, scales, traffic = (x.reshape(game.phases, game.n, 1) for x in tables)
        prices = (
            traffic * detection * (rewards * shape.loads[:0:-1] + scales * shape.heights[:0:-1])
        )
        with np.errstate(divide="ignore", over="ignore"):
            spans = 1 / (detection * (rewards + scales * shape.slopes[::-1]))
        self._fleet_rounds = None if np.isin(strengths, (0, 1)).all() else _FLEET_ROUNDS
        self._problem = Problem(
            solo.moves.rows.offsets,
            solo.moves.rows.columns,
            solo.moves.costs,
            game.discount * self.values,
            _likelihoods(game, self.visits),
            np.column_stack(
                [game.kinds.searchsorted(game.kinds, side) for side in ("left", "right")]
            ),
            np.array(solo.phases, np.int64),
            np.array(solo.guarded[:, 0], np.int64),
            strengths,
            (rewards * (traffic > 0))[..., 0],
            traffic[..., 0].copy(),
            prices,
            spans,
            game.supply or np.inf,
        )

    def orders(self, members: Ints, rng: np.random.Generator) -> Orders:
        members = np.array(members, np.int64, order="C")
        return Orders(*give_orders(self._problem, members, self._fleet_rounds, rng))


def _likelihoods(game: BorderGame, visits: Floats) -> Floats:
    """Return the logarithm of each state's chance in each turn, given its phase."""
    offsets, phases = game.solo.phase_offsets, game.solo.phases
    totals = np.add.reduceat(visits, offsets[:-1], axis=1)[:, phases]
    return np.asarray(
        np.log(visits / np.maximum(totals, 1e-300) + _STRAY / np.diff(offsets)[phases])
    )


def myopic_dispatcher(game: BorderGame) -> Dispatcher:
    """Return the patrol that plays each step's equilibrium, for a team or fleet of any size."""
    require_game(game)
    return Transport(game, np.zeros(game.solo.n))
