"""Kinds of patroller, and how each kind's rules differ from its game's."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from border_env.model.clock import Clock, checked_marks, checked_shifts
from border_env.model.moves import Moves
from border_env.support import checks
from border_env.support.arrays import Bools, Floats, Immutable
from border_env.support.rows import Rows

USUAL_NAME = "patroller"
"""That of the one kind in a game that states no fleet."""


class Patroller(Immutable):
    """One kind of patroller, for the `fleet` of a `BorderGame`.

    An argument that is left as None takes the game's value. Where several patrollers guard one
    location, the best detection counts.

    Args:
        name: what people call this kind.
        count: how many there are. They are alike.
        start: a location's number or name; or a distribution over the locations, for all or with
            a row for each.
        move_costs: n x n, in either form that `BorderGame` takes.
        travel_steps: the steps that each of her moves takes, in either of those forms.
        detection: the chance that she finds a load that she guards: one number, one for each
            location, or phases x n.
        barred: phases x n booleans, as in `Clock`, or one row for all phases. They add to the
            clock's.
        required: the locations at which she must be, in the form of `barred`. If the clock requires
            some locations too, she must be at one that both allow.
        shifts: a label for each phase, such as "06:00–14:00", or "" where she is off duty. Off
            duty she finds nothing, wherever she is; `required` keeps her at her base.
    """

    name: str
    count: int
    start: int | str | Floats | None
    detection: Floats | None
    barred: Bools | None
    required: Bools | None
    shifts: tuple[str, ...] | None
    _moves: Moves | None
    _steps: Moves | None
    """The travel steps, in the place of costs."""

    def __init__(
        self,
        name: str,
        count: int = 1,
        *,
        start: ArrayLike | None = None,
        move_costs: Any = None,
        travel_steps: Any = None,
        detection: ArrayLike | None = None,
        barred: ArrayLike | None = None,
        required: ArrayLike | None = None,
        shifts: Iterable[str] | None = None,
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"a patroller's name is {name!r}, but must be some text")
        with blaming(name):
            moves, steps = _own_moves(move_costs, travel_steps)
            self._set(
                name=name,
                count=checks.count("count", count),
                start=_own_start(start),
                detection=None if detection is None else checks.floats("detection", detection),
                barred=_own_marks("barred", barred),
                required=_own_marks("required", required),
                shifts=None if shifts is None else checked_shifts(shifts),
                _moves=moves,
                _steps=steps,
            )
            if self.detection is not None:
                checks.require_fractions("detection", self.detection)

    @property
    def move_costs(self) -> Floats | None:
        """An n x n copy of her own move costs, `inf` where forbidden."""
        return _dense(self._moves)

    @property
    def travel_steps(self) -> Floats | None:
        """An n x n copy of her own travel steps, if she has any."""
        return _dense(self._steps)

    def replace(self, **changes: Any) -> "Patroller":
        """Return a kind that differs in the given arguments."""
        kept = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        kind = Patroller(**kept | changes)
        if "move_costs" not in changes:
            kind._set(_moves=self._moves)
        if "travel_steps" not in changes and kind._steps is None:
            kind._set(_steps=self._steps)
        return kind

    def __repr__(self) -> str:
        return f"<Patroller: {self.count} x {self.name!r}>"


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Name the kind of patroller in any refusal."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"patroller {name!r}: {error}") from None


def checked_fleet(given: Iterable[Patroller]) -> tuple[Patroller, ...]:
    fleet = tuple(given) if isinstance(given, Iterable) else (given,)
    if not fleet:
        raise ValueError("fleet is empty, but must hold at least one Patroller")
    for place, kind in enumerate(fleet):
        if not isinstance(kind, Patroller):
            raise ValueError(f"fleet[{place}] must be a Patroller, but is a {type(kind).__name__}")
    checks.names("fleet", (kind.name for kind in fleet))
    return fleet


def resized(fleet: Sequence[Patroller], patrollers: int) -> Sequence[Patroller]:
    if len(fleet) == 1:
        return [fleet[0].replace(count=patrollers)]
    if patrollers != sum(kind.count for kind in fleet):
        raise ValueError(
            f"patrollers cannot be set to {patrollers!r} for a fleet of {len(fleet)} kinds: "
            "change the count of a kind"
        )
    return fleet


def names_of(fleet: Sequence[Patroller], gap: str = " ", first: int = 1) -> tuple[str, ...]:
    """Name each patroller after her kind, with a number if there are several of it."""
    return tuple(
        kind.name if kind.count == 1 else f"{kind.name}{gap}{number}"
        for kind in fleet
        for number in range(first, first + kind.count)
    )


def own_tables(kind: Patroller) -> tuple[Moves | None, Moves | None]:
    """Return the kind's own moves and, in the place of another table's costs, its travel steps."""
    return kind._moves, kind._steps


def moves_of(kind: Patroller, usual: Moves) -> Moves:
    """Return the kind's moves. The game's give it the costs, steps and distances that it lacks."""
    moves, steps = own_tables(kind)
    if moves is None:
        return usual if steps is None else usual.timed(steps.sparse())
    checks.require_square("move_costs", (moves.rows.n, moves.rows.n), usual.rows.n)
    if moves.distances is None and usual.distances is not None:
        entries = usual.rows.find(moves.rows.owners(), moves.rows.columns)
        if entries.min() >= 0:
            moves = moves.measured(moves.rows.sparse(usual.distances[entries]))
    return moves.timed(usual.sparse_steps() if steps is None else steps.sparse())


def clock_of(kind: Patroller, clock: Clock | None, n: int) -> Clock | None:
    """Return the clock with the kind's duties added."""
    if kind.barred is None and kind.required is None:
        return clock
    clock = clock or Clock(1)
    barred, required = (
        marks if marks is None or marks.ndim != 1 else np.tile(marks, (len(clock), 1))
        for marks in (kind.barred, kind.required)
    )
    own = Clock(clock.phases, barred=barred, required=required)
    permitted = clock.permits(n) & own.permits(n)
    posted = [marks for marks in (clock.required, own.required) if marks is not None]
    required = np.any(posted, axis=0) if posted else None
    barred = ~permitted[:, :n] & (permitted[:, n:] | (False if required is None else required))
    return Clock(clock.phases, barred=barred, required=required, minutes=clock.minutes)


def on_duty(kind: Patroller, detection: Floats, phases: int) -> Floats:
    """Return a detection by location, or by phase, that is zero while the kind is off duty."""
    if kind.shifts is None:
        return detection
    if len(kind.shifts) != phases:
        raise ValueError(f"shifts has {len(kind.shifts)} labels for {phases} phases")
    is_on = np.array([bool(shift) for shift in kind.shifts])
    return np.asarray(detection * (is_on[:, None] if phases > 1 else is_on))


def _own_start(given: Any) -> int | str | Floats | None:
    if given is None or isinstance(given, str):
        return given
    is_a_number = isinstance(given, Integral) and not isinstance(given, bool)
    return int(given) if is_a_number else checks.floats("start", given)


def _own_moves(move_costs: Any, travel_steps: Any) -> tuple[Moves | None, Moves | None]:
    """A `Moves` is complete, so it brings its own steps even if each is one."""
    moves = move_costs
    if not isinstance(move_costs, Moves):
        moves = None if move_costs is None else Moves(move_costs)
    elif travel_steps is None:
        steps = np.ones(moves.rows.size) if moves.steps is None else moves.steps.astype(np.float64)
        return moves.timed(None), Moves.listed(moves.rows, steps)
    if travel_steps is None:
        return moves, None
    if not sparse.issparse(travel_steps):
        travel_steps = checks.floats("travel_steps", travel_steps, copy=False)
    checks.require_square("travel_steps", travel_steps.shape)
    if sparse.issparse(travel_steps):
        rows, steps = Rows.from_sparse("travel_steps", travel_steps)
    else:
        rows, steps = Rows.from_table(travel_steps, absent=np.inf)
    return moves and moves.timed(None), Moves.listed(rows, steps)


def _own_marks(name: str, given: ArrayLike | None) -> Bools | None:
    return None if given is None else checked_marks(name, given)


def _dense(moves: Moves | None) -> Floats | None:
    return None if moves is None else moves.rows.dense(moves.costs, np.inf)
