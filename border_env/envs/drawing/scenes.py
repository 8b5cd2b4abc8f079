"""What a frame shows, whether as text or as a picture."""

from collections.abc import Callable
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from border_env.model.game import BorderGame
from border_env.model.states.graph import NOWHERE
from border_env.support.arrays import Floats
from border_env.support.escapes import printable

MOST_SHOWN = 25
"""A longer border is shown in detail only around the first patroller."""


class Belief(NamedTuple):
    """The traffic of one phase in `BorderExplore-v0`, and what the patrol's record says of it.

    Attributes:
        mean: of the posterior, whose 90% interval is from `low` to `high`.
        found: the smugglers found in the whole episode. `regret` is likewise a total.
    """

    truth: Floats
    mean: Floats
    low: Floats
    high: Floats
    found: int
    regret: float

    @property
    def most(self) -> float:
        """The traffic of a full bar."""
        return float(max(self.truth.max(), self.mean.max())) or 1.0


class Scene(NamedTuple):
    """The last step of one game. At the start there are no `loads` and no `info` yet.

    Attributes:
        origins: each patroller's state in `game.solo` before the step.
        members: the same after it.
        loads: at each location; with traffic, none where nobody came.
        caught: the locations whose loads were seized.
        belief: if there is one, it is shown in place of the loads.
    """

    game: BorderGame
    steps: int
    origins: tuple[int, ...]
    members: tuple[int, ...]
    loads: Floats | None = None
    caught: tuple[int, ...] = ()
    info: dict[str, Any] | None = None
    belief: Belief | None = None

    @property
    def phase(self) -> int:
        """The phase of the step that was played, or at the start of the one to come."""
        return int(self.game.solo.phases[self.origins[0]])

    @property
    def departures(self) -> list[int]:
        """Each patroller's last post before the step."""
        return [self.game.solo.posts.item(state) for state in self.origins]

    @property
    def posts(self) -> list[int]:
        """The same after it. On the road, that is still the place that she left."""
        return [self.game.solo.posts.item(state) for state in self.members]

    @property
    def guarded(self) -> list[int]:
        """Where each patroller stands, or `NOWHERE` on the road."""
        return [self.game.solo.guarded.item(state) for state in self.members]

    @property
    def journeys(self) -> list[tuple[int, int]]:
        """The last post and the steps unseen of each patroller who is on the road."""
        unseen = (self.game.solo.unseen.item(state) for state in self.members)
        return [journey for journey in zip(self.posts, unseen, strict=True) if journey[1]]

    @property
    def on_duty(self) -> list[bool]:
        shifts = [self.game.fleet[kind].shifts for kind in self.game.kinds]
        return [own is None or bool(own[self.phase]) for own in shifts]

    def crew(self, location: int) -> list[str]:
        """Name those of a fleet who stand at a location or, for `NOWHERE`, are on the road."""
        if "a fleet" not in self.game.rules:
            return []
        everyone = zip(self.game.patroller_names, self.on_duty, self.guarded, strict=True)
        return [
            printable(who) + " (off duty)" * (not on) for who, on, at in everyone if at == location
        ]

    def shown(self) -> range:
        """Return the locations to show in detail."""
        first = max(0, min(self.posts[0] - MOST_SHOWN // 2, self.game.n - MOST_SHOWN))
        return range(first, min(first + MOST_SHOWN, self.game.n))

    def load(self, location: int) -> float:
        return 0.0 if self.loads is None else float(self.loads[location])

    def is_seized(self, location: int) -> bool:
        return location in self.caught

    def name(self, location: int) -> str:
        """Return a location's name, with any control character spelt out."""
        return printable(self.game.names[location])

    def headline(self, label: Callable[[str, int], str] = lambda name, _: name) -> str:
        """Say when it is and what the patrol did. `label` may shorten a name, given its number."""
        when = "Start" if self.info is None else f"Step {self.steps}"
        if self.game.clock is not None:
            when += f", phase {label(printable(self.game.clock.phases[self.phase]), self.phase)}"
        masked = 0 if self.info is None else int(np.sum(self.info["forbidden_move"]))
        if len(self.members) > 1:
            watching = compress(self.guarded, self.on_duty)
            away, posts = len(self.journeys), len(set(watching) - {NOWHERE})
            held = f"{posts} location{'s' * (posts != 1)}"
            notes = f", {away} on the road" * bool(away) + f", {masked} redirected" * bool(masked)
            return f"{when}: {len(self.members)} patrollers, {held} guarded{notes}"
        origin, post = (label(self.name(at), at) for at in (self.departures[0], self.posts[0]))
        who = label(printable(self.game.fleet[0].name), 0)
        if self.journeys:
            deed = f"is on the road from {post}"
        elif self.info is None:
            deed = f"stands at {post}"
        elif self.departures != self.posts:
            deed = f"moves from {origin} to {post}"
        elif masked:
            return f"{when}: a forbidden move leaves the {who} at {post}"
        else:
            deed = f"stays at {post}"
        return f"{when}: {'redirected, ' * masked}the {who} {deed}"

    def account(self) -> str:
        """Spell out the patrol's reward."""
        if self.belief:
            return f"{self.belief.found:,} found so far, with a regret of {self.belief.regret:,.4g}"
        if self.info is None:
            return "Nothing has been sent yet"
        penalty, lost, travel = (self.info[key] for key in ("penalty", "got_through", "travel"))
        scale, found = self.info.get("supply_scale", 1), np.sum(self.info.get("found", 0))
        return (
            f"reward {penalty - lost - travel:,.5g} = "
            f"penalty {penalty:,.5g} - got through {lost:,.5g} - travel {travel:,.5g}"
            + f"; {found:,} found"
            * bool(found)
        ) + (f"; loads scaled by {scale:.3g} to the supply" if scale < 1 else "")
