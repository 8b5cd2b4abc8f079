"""From a scenario as it is written to its game."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import cast

import numpy as np

from border_env.geography.limits import require_rows
from border_env.io.logs.options import length_of
from border_env.io.scenarios import move_rules
from border_env.io.scenarios.border import Border
from border_env.io.scenarios.clocks import ClockTable
from border_env.io.scenarios.fields import Place
from border_env.io.scenarios.fleets import KindTable, counted_as, kinds_in
from border_env.io.scenarios.geographies import Layout, Line, Ways
from border_env.io.scenarios.locations import USUAL_STEP, read_tables
from border_env.io.scenarios.override_keys import overrides_in
from border_env.io.scenarios.overrides import Overrides
from border_env.io.scenarios.penalties import reshaped
from border_env.io.scenarios.phases import Phases
from border_env.io.scenarios.roads import Pace
from border_env.io.scenarios.schema import ScenarioFile
from border_env.io.scenarios.sources import Size, Source
from border_env.io.scenarios.uncertainty import read_uncertain
from border_env.model.costs import Cost, PowerCost
from border_env.model.fleet import Patroller, names_of
from border_env.model.game import BorderGame
from border_env.model.moves import Moves
from border_env.model.states.phases import require_phases
from border_env.support import checks
from border_env.support.arrays import Floats
from border_env.support.names import loosened
from border_env.support.spelling import arguments

USUAL_PENALTY = 4.0
USUAL_DISCOUNT = 0.9
"""The paper's values, assumed where a scenario gives none."""

logger = logging.getLogger("border_env")


class FileSource(Source):
    def __init__(self, file: ScenarioFile, overrides: Overrides, title: str, folder: Path) -> None:
        self._replacing = set(overrides)
        if "fleet" in overrides:
            fleet, self._replacing = kinds_in(overrides["fleet"]), set()
            file = file.model_copy(update={"fleet": fleet, "patrollers": None})
        self._file, self._overrides = file, overrides
        self._stated = stated = overrides_in(file.geography) | overrides_in(file) | overrides
        self._tables = tables = read_tables(file, overrides, title, folder)
        self._border = border = Border(tables.locations, title, folder)
        self._phases = Phases(tables.clock or ClockTable(), border)
        self.uncertain = read_uncertain("uncertain", overrides_in(file).get("uncertain") or {})
        self.assumed, self._told = {}, dict[str, str]()
        self.filters, self.covers, self.log = tables.filters, tables.locations.covers, None
        if (length := tables.step_length) is None and tables.counts:
            length = self.assumed["step_length"] = USUAL_STEP
            self._told["step_length"] = f"steps of {length}"
        self.step_length = length_of("step_length", length) if length else None
        if isinstance(file.geography, Layout):
            self._layout: Layout = file.geography
        else:
            self._layout = file.geography.settled(border)
            if isinstance(self._layout, Line):
                self.assumed["geography"] = "line"
        n, on_globe = border.locations.n, border.has_coordinates("globe")
        self.degrees = np.column_stack(border.coordinates("globe")[::-1]) if on_globe else None
        patrollers = stated.get("patrollers") or len(file.start or [None])
        self._kinds = counted_as(file.fleet or [], stated.get("patrollers"), title)
        patrollers = sum(kind.count for kind in self._kinds) or patrollers
        moves = n * n if self._layout.joins_all and "longest" not in stated else n
        self.size = Size(n, len(self._phases.names), patrollers, moves)

    def build(self) -> BorderGame:
        """The moves come last: they can take gigabytes, and most faults show without them."""
        file, border, phases, size = self._file, self._border, self._phases, self.size
        bases, values = self._located(border.title, file.base), border.locations.values
        if (detection := values.get("detection", self._stated.get("detection"))) is None:
            detection = self.assumed["detection"] = 1.0
        has_clock = file.clock is not None or any(part.ndim == 2 for part in values.values())
        has_clock |= size.phases > 1
        cost, supply = self._cost(), self._stated.get("supply")
        with self._titled():  # a game of one location will do to try the team and the supply
            BorderGame([0], cost.with_scale(1), [[0]], patrollers=size.patrollers, supply=supply)
        rewards = phases.scaled("reward", values["reward"])
        detection = phases.scaled("detection", detection)
        fleet = [self._kind(kind, detection, bases) for kind in self._kinds]
        detection = detection if fleet else phases.on_duty(detection, rewards, bases)
        counts = self._tables.counts
        self.log = counts.summary(partial(_detection_of, fleet, detection)) if counts else None
        build = partial(
            BorderGame,
            rewards=rewards,
            cost=cost,
            discount=self._stated_or(USUAL_DISCOUNT, "discount"),
            detection=detection,
            traffic=self._traffic(),
            names=border.locations.names,
            start=self._start(bases),
            positions=self._layout.positions(border),
            clock=phases.clock(bases, with_duties=not fleet) if has_clock else None,
            patrollers=size.patrollers,
            supply=supply,
        )
        if has_clock:
            with self._titled():
                require_phases(size.phases, size.locations, size.least_moves)
        moves, unit, own = self._every_kinds_moves()
        fleet = [kind.replace(move_costs=each) for kind, each in zip(fleet, own, strict=True)]
        with self._titled():
            game = build(move_costs=moves, distance_unit=unit, fleet=fleet or None)
        if self._told:
            logger.info(f"{border.title}: assumed {', '.join(self._told.values())}")
        return game

    @contextmanager
    def _titled(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise ValueError(f"{self._border.title}: {error}") from None

    def _stated_or(self, usual: float, key: str, unit: str = "") -> float:
        if key not in self._stated:
            self.assumed[key], self._told[key] = usual, f"{key.replace('_', ' ')} {usual:g}{unit}"
        return cast(float, self._stated.get(key, usual))

    def _traffic(self) -> Floats | None:
        """Return what is stated, under the clock's factors, or else what a log suggests."""
        stated = self._border.locations.values.get("traffic", self._stated.get("traffic"))
        traffic = self._phases.scaled("traffic", 1.0 if stated is None else stated)
        if stated is None and not traffic.ndim:
            return self.log.estimate.mean if self.log else None
        if self.log:
            raise ValueError(
                f"{self._border.title}: the log of finds gives the traffic, so it cannot be "
                "stated or scaled as well; keep one"
            )
        return traffic

    def _cost(self) -> Cost:
        penalty = self._border.locations.values.get("penalty", self._stated.get("penalty"))
        if (table := self._file.penalty_table) is not None:
            return reshaped(table.cost, penalty, self._stated.get("cost_exponent"))
        scale = self._stated_or(USUAL_PENALTY, "penalty") if penalty is None else penalty
        return PowerCost(scale, self._stated_or(1.0, "cost_exponent"))

    def _located(self, place: str, bases: Sequence[Place | str] | None) -> list[int]:
        names = [base.name if isinstance(base, Place) else base for base in bases or ()]
        return self._border.locate(f"{place}: base", names)

    def _kind(self, kind: KindTable, detection: Floats, usual_bases: list[int]) -> Patroller:
        """Return a kind with all that is its own but its moves."""
        place, phases = f"{self._border.title}: fleet {kind.name!r}", self._phases
        bases, factor = self._located(place, kind.base), kind.detection_factor
        if (most := factor * detection.max()) > 1 + 1e-12:
            raise ValueError(
                f"{place}: a detection_factor of {factor:g} makes a detection of {most:g}, but "
                "that cannot be above 1"
            )
        shifts = phases.shifts(bases or usual_bases, kind.shifts, place)
        return Patroller(
            kind.name,
            kind.count,
            start=self._at_one_of(bases) if bases and self._file.start is None else None,
            detection=None if factor == 1 else np.minimum(factor * detection, 1),
            **phases.duties(bases or usual_bases, shifts, of=kind.name),
        )

    def _every_kinds_moves(self) -> tuple[Moves, str, list[Moves | None]]:
        """Return the game's moves, their unit, and each kind's if it has its own.

        An override replaces a kind's value too, unless the fleet is an override itself.
        """
        keys = {"speed", "move_cost", "longest"} - self._replacing
        stated = [kind.model_dump(include=keys, exclude_none=True) for kind in self._kinds]
        for key in sorted(keys & self._overrides.keys()):
            if stated and all(key in own for own in stated):
                title = self._border.title
                logger.warning(f"{title}: {arguments(key)} is not used, as each kind has its own")
        ways = cache(partial(self._layout.ways, self._border))
        found = [self._moves(ways, **own) if own else None for own in stated]
        if stated and all("move_cost" in own for own in stated):
            moves, unit = max(filter(None, found), key=lambda each: each[0].rows.size)
        else:
            moves, unit = self._moves(ways)
        return moves, unit, [each[0] if each else None for each in found]

    def _moves(
        self,
        ways: Callable[[float | None, Pace | None], Ways],
        speed: float | None = None,
        move_cost: float | None = None,
        longest: float | None = None,
    ) -> tuple[Moves, str]:
        """Return the moves, and the unit of their distances. A kind may give its own values."""
        layout, clock, pace = self._layout, self._tables.clock, None
        if speed is None and "speed" not in self._overrides:
            pace = Pace(self._stated.get("speed"), clock.minutes if clock else None)
        speed = speed or self._stated.get("speed")
        longest = self._stated.get("longest") if longest is None else longest
        rows, distances, times, unit = ways(longest, pace)
        if (scale := move_cost) is None:
            per = f" per {unit or 'unit of distance'}"
            scale = self._stated_or(layout.usual_move_cost, "move_cost", per)
        costs, steps = move_rules.priced(rows, distances, scale, layout.exponent), None
        if times is not None:
            steps = move_rules.whole_steps(
                rows, times, f"{self._border.title}: by its edges' times"
            )
        elif speed:
            steps = move_rules.steps_at(speed, rows, distances)
        return Moves.trusted(rows=rows, costs=costs, steps=steps, distances=distances), unit

    def _start(self, bases: list[int]) -> Floats | None:
        """Return one distribution or a row for each patroller; by default, the bases alike."""
        border, entries = self._border, self._file.start
        if entries is None and not bases:
            if not self._kinds or not all(kind.base for kind in self._kinds):
                self.assumed["start"] = "uniform"
            return None
        if entries is None:
            return self._at_one_of(bases)
        if len(entries) not in (1, self.size.patrollers):
            raise ValueError(
                f"{border.title}: start has {len(entries)} entries, but patrollers is "
                f"{self.size.patrollers}: give one for all, or one for each"
            )
        require_rows(f"{border.title}: start", len(entries), border.locations.n)
        rows = np.zeros((len(entries), border.locations.n))
        for row, chances in zip(rows, entries, strict=True):
            np.add.at(row, border.locate(f"{border.title}: start", [*chances]), [*chances.values()])
        checks.divisors(lambda _: f"{border.title}: the sum of start", rows.sum(axis=1))
        return rows if len(rows) > 1 else rows[0]

    def _at_one_of(self, bases: list[int]) -> Floats:
        at_base = np.isin(np.arange(self._border.locations.n), bases)
        return np.asarray(at_base / at_base.sum())


def _detection_of(fleet: Sequence[Patroller], usual: Floats, name: str) -> Floats:
    """Return the detection of a patroller whom a log calls by her own name or by her kind's."""
    for kind in fleet:
        if loosened(name) in map(loosened, (kind.name, *names_of([kind]))):
            return usual if kind.detection is None else kind.detection
    return usual
