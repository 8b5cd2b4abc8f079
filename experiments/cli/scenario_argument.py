"""The SCENARIO argument, and the options that override it."""

from collections.abc import Iterable
from functools import cached_property, wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from border_env import Scenario
from border_env.io.scenarios.overrides import INERT, OVERRIDES
from border_env.io.storage.files import PathLike, require_apart
from experiments.cli.overrides import Command, offering
from solvers import Plan, load_plan
from solvers.storage import holds_plan

_SOURCE = typer.Argument(
    metavar="SCENARIO",
    help="A built-in name, a TOML file, a table of locations, or a saved solution.",
)


class ScenarioArgument(Scenario):
    """A scenario as a command is given it."""

    source: str

    @cached_property
    def saved_plan(self) -> Plan | None:
        """The plan that was saved with the game, unless an override outdates it."""
        is_current = self.overrides.keys() <= set(INERT) and holds_plan(self.source)
        return load_plan(self.source) if is_current else None

    def protect(self, *outputs: Path | None, reading: Iterable[PathLike] = ()) -> None:
        """Refuse outputs that would replace an input, such as the scenario, or one another."""
        if given := [output for output in outputs if output]:
            require_apart(given, inputs=[*self.files, *reading])


def takes_scenario(command: Command) -> Command:
    """Offer a command's first parameter, a `ScenarioArgument`, as its argument and options."""
    _, *own = signature(command).parameters.values()

    @wraps(command)
    def call(source: str, **given: Any) -> None:
        overrides = {name: given.pop(name) for name in OVERRIDES}
        command(ScenarioArgument(source, **overrides), **given)

    source = Parameter("source", Parameter.KEYWORD_ONLY, annotation=Annotated[str, _SOURCE])
    return offering(call, [source, *own], OVERRIDES)
