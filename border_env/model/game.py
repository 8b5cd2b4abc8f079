"""The border patrol game.

At each step the patroller, standing at s, moves to a location b and pays m[s, b]. At the same
moment the smugglers send a load a_i in [0, 1] through every location i. The load at b is found
with probability d_b, and then costs them C_b(a_b). Every other load gets through and earns them
r_i·a_i. The patroller's reward is the penalty, less what got through, less her travel, and she
discounts it by γ. The next state is b.

The model is that of Darlington, Glazebrook, Leslie, Shone and Szechtman, "A stochastic game
framework for patrolling a border" (arXiv:2205.10017), where d = 1 and C is the same everywhere.
A clock, travel time, a team or a fleet, a supply and traffic widen it. Each is off by default.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from border_env.model import fleet as fleets
from border_env.model.arguments import (
    checked_detection,
    checked_names,
    checked_positions,
    checked_rewards,
    checked_start,
    checked_supply,
    checked_team,
    checked_traffic,
)
from border_env.model.clock import Clock
from border_env.model.costs import Cost
from border_env.model.fleet import Patroller
from border_env.model.moves import Moves
from border_env.model.starts import Start, find_phase, start_chances, stated_start
from border_env.model.states import States, teams
from border_env.model.states.phases import first_breach, with_clock
from border_env.model.states.travel import with_travel
from border_env.model.supply import Ranking
from border_env.support import checks
from border_env.support.arrays import Floats, Immutable, Ints

_KEPT = (
    *("rewards", "cost", "discount", "detection", "positions"),
    *("clock", "supply", "traffic", "distance_unit"),
)
"""The arguments that are stored as they are given."""


class Sites(NamedTuple):
    """What is at stake at each site: a location in one phase, numbered phase · n + location."""

    rewards: Floats
    detection: Floats
    scales: Floats


class BorderGame(Immutable):
    """An immutable game, checked when it is built.

    Args:
        rewards: what a full load earns the smugglers at each location, at least 0. With a clock,
            it may be phases x n.
        cost: the penalty for a load that is caught, a `PowerCost` or a `TableCost`.
        move_costs: n x n, from row to column: an array with `inf` for a forbidden move, or a
            scipy sparse array whose stored entries are the allowed moves. Staying is always
            allowed, and free where a sparse array stores no diagonal. A BSR or DIA array with a
            zero off the diagonal is refused, as that zero cannot be told from its padding.
        discount: the patroller's discount factor, in [0, 1).
        detection: the chance that a guarded load is found; one number, or shaped as `rewards`.
        names: what people call the locations; "1" to "n" by default.
        start: where the patroller stands before the first step: a location's name, or a
            distribution. A team's members draw from it independently, or have a name or a row each.
            By default it is uniform over the locations from which the duties can be kept.
        positions: n x 2 points in a plane. They are for drawing, and change no payoff.
        clock: the phases, and the duties in each.
        travel_steps: how many steps each move takes: whole numbers from 1 up, in either form
            of `move_costs`. Until the last of them, the patroller guards nothing.
        patrollers: the size of the team. They are alike, and draw their moves jointly.
        fleet: in place of `patrollers`, the kinds of `Patroller` that make up the team. Their
            own start, moves and detection replace the game's, and their duties add to the clock's.
        supply: the most that all loads of one step may add up to. It needs a convex penalty.
        traffic: the mean number of smugglers who come to each location in a step; one number,
            or shaped as `rewards`. The number is Poisson. Each carries the location's load, is
            found on their own and pays their own penalty, and a supply caps Σ traffic · load.
            By default there is exactly one smuggler at each location.
        distances: how far each move goes, in either form of `move_costs`. They and their
            `distance_unit` are for plans and reports. They change no payoff, and `==` ignores them.
    """

    rewards: Floats
    cost: Cost
    moves: Moves
    discount: float
    detection: Floats
    start: Floats
    """One distribution for all, or a row for each patroller. A fleet's includes its own starts."""
    positions: Floats | None
    penalty_scales: Floats
    """The cost's scale at each location."""
    clock: Clock | None
    patrollers: int
    """How many there are, of all kinds together."""
    supply: float | None
    traffic: Floats | None
    distance_unit: str
    _names: tuple[str, ...] | None
    _fleet: tuple[Patroller, ...] | None
    _start: Floats | None
    """With a fleet, the start that was given for the kinds that have none of their own."""

    _uncompared = ("distance_unit",)

    def __init__(
        self,
        rewards: ArrayLike,
        cost: Cost,
        move_costs: Any,
        discount: float = 0.9,
        detection: ArrayLike = 1.0,
        names: Iterable[str] | None = None,
        start: ArrayLike | None = None,
        positions: ArrayLike | None = None,
        *,
        clock: Clock | None = None,
        travel_steps: Any = None,
        patrollers: int = 1,
        fleet: Iterable[Patroller] | None = None,
        supply: float | None = None,
        traffic: ArrayLike | None = None,
        distances: Any = None,
        distance_unit: str = "",
    ) -> None:
        if not isinstance(clock, Clock | None):
            raise ValueError(f"clock must be a Clock, but is a {type(clock).__name__}")
        rewards = checked_rewards(rewards, clock)
        n = rewards.shape[-1]
        if not isinstance(cost, Cost):
            raise ValueError(
                f"cost must be a PowerCost or a TableCost, but is a {type(cost).__name__}; "
                "TableCost.from_function tabulates a function"
            )
        checks.require_discounts("discount", checks.number("discount", discount))
        moves = move_costs if isinstance(move_costs, Moves) else Moves(move_costs, n)
        checks.require_square("move_costs", (moves.rows.n, moves.rows.n), n)
        moves = moves if travel_steps is None else moves.timed(travel_steps)
        patrollers, fleet = checked_team(patrollers, fleet)
        self._set(
            rewards=rewards,
            cost=cost,
            moves=moves if distances is None else moves.measured(distances),
            discount=float(discount),
            detection=checked_detection(detection, clock, n),
            positions=None if positions is None else checked_positions(positions, n),
            penalty_scales=checks.per_location("cost scale", cost.scale, n),
            clock=clock,
            patrollers=patrollers,
            supply=None if supply is None else checked_supply(supply, cost),
            traffic=None if traffic is None else checked_traffic(traffic, clock, n),
            distance_unit=str(distance_unit),
            _names=None if names is None else checked_names(names, n),
            _fleet=fleet,
            _start=None,
        )
        start = None if start is None else start_chances(start, self.names)
        given = None if start is None else checked_start(start, patrollers, n)
        if fleet is None:
            self._set(start=self._feasible(given))
        else:
            self._set(start=self._fleet_start(given), _start=given)

    @property
    def n(self) -> int:
        """The number of locations."""
        return int(self.rewards.shape[-1])

    @property
    def phases(self) -> int:
        """The number of phases, which is 1 without a clock."""
        return 1 if self.clock is None else len(self.clock)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self._names or checks.numbered(self.n)

    @cached_property
    def fleet(self) -> tuple[Patroller, ...]:
        """The kinds of patroller. Without a stated fleet there is one, named "patroller"."""
        return self._fleet or (Patroller(fleets.USUAL_NAME, self.patrollers),)

    @cached_property
    def kinds(self) -> Ints:
        """Each patroller's kind, as its place in `fleet`. The patrollers come in that order."""
        kinds = np.arange(len(self.fleet)).repeat(self._counts)
        kinds.setflags(write=False)
        return kinds

    @property
    def patroller_names(self) -> tuple[str, ...]:
        """Each patroller's name: that of her kind, and a number if there are several of it."""
        return fleets.names_of(self.fleet)

    @cached_property
    def actions(self) -> int:
        """A patroller's number of actions: n, plus the road if any move takes several steps."""
        games = self._of_kinds if self._fleet else (self,)
        return self.n + any(game.moves.steps is not None for game in games)

    @property
    def rules(self) -> tuple[str, ...]:
        """The optional rules that are in use, such as "a clock"; none in the paper's game."""
        in_use = {
            "a clock": self.clock is not None,
            "travel time": self.actions > self.n,
            "a team": self.patrollers > 1 and self._fleet is None,
            "a fleet": self._fleet is not None,
            "a supply": self.supply is not None,
            "traffic": self.traffic is not None,
        }
        return tuple(rule for rule, is_on in in_use.items() if is_on)

    @property
    def move_costs(self) -> Floats:
        """An n x n copy of the move costs, `inf` where forbidden. See also `moves.sparse()`."""
        return self.moves.rows.dense(self.moves.costs, np.inf)

    @property
    def travel_steps(self) -> Floats | None:
        """An n x n array of the steps that each move takes, or None if all take one."""
        steps = self.moves.steps
        return None if steps is None else self.moves.rows.dense(steps.astype(np.float64), np.inf)

    @property
    def distances(self) -> Floats | None:
        """An n x n array of the distance of each move, or None if that is not known."""
        distances = self.moves.distances
        return None if distances is None else self.moves.rows.dense(distances, np.inf)

    @cached_property
    def sites(self) -> Sites:
        """The reward, detection and penalty scale of each site, at index phase · n + location.

        Rewards and penalty scales are multiplied by the traffic. A fleet's detection is that of
        its best kind.
        """
        rewards, detection, scales = self.rewards, self.detection, self.penalty_scales
        if self._fleet:
            detection = np.max([game.sites.detection for game in self._of_kinds], axis=0)
            detection = detection.reshape(self.phases, self.n)
        if self.traffic is not None:
            rewards, scales = self.traffic * rewards, self.traffic * scales
        return Sites(*(by_site(self, part) for part in (rewards, detection, scales)))

    @cached_property
    def solo(self) -> States:
        """The state graph of a single patroller. For a fleet it holds each kind's graph."""
        if self._fleet:
            graphs = [game.solo for game in self._of_kinds]
            detections = np.array([game.sites.detection for game in self._of_kinds])
            return teams.side_by_side(graphs, [kind.name for kind in self._fleet], detections)
        return with_clock(with_travel(self.moves), self.clock, self.names if self.clock else ())

    @cached_property
    def is_listable(self) -> bool:
        """Whether the team is small enough for `states`, and so for the exact solver."""
        return teams.is_listable(self.solo, self._counts)

    @cached_property
    def states(self) -> States:
        """The state graph of the whole team."""
        return teams.with_team(self.solo, self._counts)

    @cached_property
    def solo_starts(self) -> Floats:
        """Patrollers x `solo` states: the distribution of each one's first state."""
        starts, solo = np.atleast_2d(self.start), self.solo
        if not solo.are_locations:
            standing = np.flatnonzero((solo.phases == 0) & (solo.unseen[:, 0] == 0))
            chances, starts = starts[:, solo.posts[standing, 0]], np.zeros((len(starts), solo.n))
            is_hers = solo.kinds[standing] == self.kinds[: len(starts), None]
            starts[:, standing] = chances * is_hers
        return np.broadcast_to(starts, (self.patrollers, solo.n))

    @cached_property
    def state_start(self) -> Floats:
        """The distribution of the team's first state, over `states`."""
        states = self.states
        return (
            self.solo_starts[0]
            if states.lone is None
            else teams.team_start(states, self.solo_starts)
        )

    def label(self, state: int) -> str:
        """Describe one of `states` in words. In the paper's game, that is its location's name."""
        return self.states.label(state, self.names, self.clock.phases if self.clock else ())

    def state_at(self, places: Start, phase: int | str = 0, name: str = "start") -> int:
        """Return the state in which the team stands at `places`: one location, or one each."""
        return int(self.states.index(stated_start(self, places, find_phase(self, phase), name)[0]))

    def penalty(self, sites: int | Ints | slice, loads: Any) -> Any:
        """Return C_i(a) for loads caught at the given sites or locations: numbers or arrays.

        With traffic, this is the total for the mean number of smugglers. `cost(loads)` is what
        one smuggler pays.
        """
        return self.sites.scales[sites] * self.cost.shape(loads)

    def alone(self, kind: int = 0) -> "BorderGame":
        """Return the game of one patroller of a kind, with her own rules and the default start."""
        if not 0 <= kind < len(self.fleet):
            raise ValueError(f"kind is {kind!r}, but the fleet's are 0 to {len(self.fleet) - 1}")
        return self._of_kinds[kind] if self._fleet else self.replace(patrollers=1, start=None)

    def replace(self, **changes: Any) -> "BorderGame":
        """Return a game that differs in the given arguments.

        A default start is worked out afresh. With new move costs, the travel steps are kept, but
        the distances are dropped unless you give them again. Each kind in a fleet keeps its own
        values, and `patrollers` resizes a fleet that has only one kind.
        """
        arguments = {name: getattr(self, name) for name in _KEPT}
        is_usual = self._fleet or np.array_equal(self.start, self._usual_start())
        arguments.update(start=self._start if is_usual else self.start, names=self._names)
        if "fleet" not in changes:
            arguments.update(patrollers=self.patrollers, fleet=self._fleet)
            if self._fleet and "patrollers" in changes:
                arguments["fleet"] = fleets.resized(self._fleet, changes["patrollers"])
        elif changes["fleet"] is None:
            arguments["patrollers"] = self.patrollers
        moves = changes.pop("move_costs", self.moves)
        if not isinstance(moves, Moves) and self.moves.steps is not None:
            arguments["travel_steps"] = self.moves.sparse_steps()
        elif isinstance(moves, Moves):
            moves = moves.timed(None) if "travel_steps" in changes else moves
            moves = moves.measured(None) if "distances" in changes else moves
        game = BorderGame.__new__(BorderGame)
        shaping = {"clock", "fleet", "detection"} if self._fleet else {"clock", "fleet"}
        if moves is self.moves and not shaping & changes.keys():  # share the graphs that are built
            shared = ("solo",) if "patrollers" in changes else ("solo", "states")
            game._set(**{name: graph for name, graph in vars(self).items() if name in shared})
        BorderGame.__init__(game, move_costs=moves, **arguments | changes)
        return game

    @cached_property
    def _ranking(self) -> Ranking:
        tables = self.rewards, 1.0 if self.traffic is None else self.traffic
        rewards, traffic = (by_site(self, table).reshape(-1, self.n) for table in tables)
        return Ranking.of(rewards, traffic, self.supply or np.inf)

    @property
    def _counts(self) -> tuple[int, ...]:
        return tuple(kind.count for kind in self._fleet) if self._fleet else (self.patrollers,)

    @cached_property
    def _of_kinds(self) -> tuple["BorderGame", ...]:
        """Each kind's game of one patroller, whose checks are those of the kind."""
        shared, games = {name: getattr(self, name) for name in _KEPT}, []
        for kind in self.fleet:
            with fleets.blaming(kind.name):
                given = self.detection if kind.detection is None else kind.detection
                detection = checked_detection(given, self.clock, self.n)
                own: dict[str, Any] = {
                    "move_costs": fleets.moves_of(kind, self.moves),
                    "clock": fleets.clock_of(kind, self.clock, self.n),
                    "detection": fleets.on_duty(kind, detection, self.phases),
                }
                games.append(BorderGame(names=self._names, **shared | own))
        return tuple(games)

    def _fleet_start(self, given: Floats | None) -> Floats:
        """Return a row for each patroller: her kind's start, or else the game's."""
        starts = np.empty((self.patrollers, self.n))
        for number, (kind, game) in enumerate(zip(self.fleet, self._of_kinds, strict=True)):
            hers = self.kinds == number
            with fleets.blaming(kind.name):
                if (start := start_chances(kind.start, self.names)) is not None:
                    start = checked_start(start, kind.count, self.n)
                elif given is not None:
                    start = np.broadcast_to(given, starts.shape)[hers]
                starts[hers] = game._feasible(start)
        return starts if len(starts) > 1 else starts[0]

    def _usual_start(self) -> Floats:
        """Return the uniform distribution over the places from which the duties can be kept."""
        if self.clock is None and self.moves.steps is None:
            return np.full(self.n, 1 / self.n)
        able = self.solo.at(0, np.arange(self.n)) >= 0
        if not able.any():
            self._refuse_start(0, "the duties cannot be kept from any start")
        return np.asarray(able / able.sum())

    def _feasible(self, start: Floats | None) -> Floats:
        """Return a start from which the duties can be kept, by default the usual one."""
        if start is None:
            return self._usual_start()
        stranded = (np.atleast_2d(start) > 0).any(axis=0) & (self._usual_start() == 0)
        for location in np.flatnonzero(stranded)[:1]:
            self._refuse_start(location, "start has a place from which the duties cannot be kept")
        return start

    def _refuse_start(self, location: int, fault: str) -> NoReturn:
        assert self.clock is not None
        breach = first_breach(with_travel(self.moves), self.clock, self.names, np.array([location]))
        raise ValueError(f"{fault}: from {self.names[location]!r}, {breach}")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle a game, also one from before traffic and fleets."""
        super().__setstate__(dict.fromkeys(("traffic", "_fleet", "_start")) | state)

    def __repr__(self) -> str:
        return (
            f"<BorderGame: {self.n} locations, {self.moves.rows.size} allowed moves, "
            f"{self.cost!r}, discount {self.discount}{''.join(f', {rule}' for rule in self.rules)}>"
        )


def require_game(
    game: object, remedy: str = "load_scenario makes one from a name or a path"
) -> None:
    if not isinstance(game, BorderGame):
        raise ValueError(f"game must be a BorderGame, but is a {type(game).__name__}; {remedy}")


def stated_fleet(game: BorderGame) -> tuple[tuple[Patroller, ...], Floats | None]:
    """Return the arguments `fleet`, empty for the plain team, and the `start` that went with it."""
    return game._fleet or (), game._start


def by_site(game: BorderGame, table: Floats | float) -> Floats:
    """Spread one number, one for each location, or phases x n, over the sites."""
    shape = game.phases, game.n
    is_whole = isinstance(table, np.ndarray) and table.size == shape[0] * shape[1]
    spread = np.ravel(table if is_whole else np.full(shape, table))
    spread.setflags(write=False)
    return spread
