"""The SCENARIO argument, and the options that override it."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import cached_property, wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from border_env import BorderGame, load_scenario
from border_env.disk.files import PathLike, require_apart
from border_env.scenarios.loading import scenario_files
from experiments.cli.output import progress
from solvers import Equilibrium, load_equilibrium, solve
from solvers.storage import holds_equilibrium


def _override(name: str, meaning: str) -> Any:
    return typer.Option(name, help=f"Override the scenario: {meaning}.")


@dataclass(frozen=True)
class ScenarioArgument:
    """A SCENARIO argument with the options that override it."""

    source: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO",
            help="A built-in name, a TOML file, a table of locations, or a saved solution.",
        ),
    ]
    n: Annotated[int | None, _override("--n", "the number of locations")] = None
    penalty: Annotated[float | None, _override("--penalty", "the penalty on a full load")] = None
    cost_exponent: Annotated[
        float | None, _override("--cost-exponent", "the power of the load in the penalty")
    ] = None
    move_cost: Annotated[
        float | None, _override("--move-cost", "the cost per unit of distance (km on a map)")
    ] = None
    discount: Annotated[float | None, _override("--discount", "the discount, in [0, 1)")] = None
    detection: Annotated[
        float | None, _override("--detection", "the chance that a guarded load is found")
    ] = None

    @property
    def overrides(self) -> dict[str, Any]:
        """The options that were given, as arguments of `load_scenario`."""
        given = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return {name: value for name, value in given.items() if value is not None}

    @cached_property
    def game(self) -> BorderGame:
        return load_scenario(self.source, **self.overrides)

    @cached_property
    def equilibrium(self) -> Equilibrium:
        """The solution that was saved with the game, or else a fresh one."""
        if not self.overrides and holds_equilibrium(self.source):
            return load_equilibrium(self.source)
        game = self.game
        with progress("Solving"):
            return solve(game)

    def protect(self, *outputs: Path | None, reading: Iterable[PathLike] = ()) -> None:
        """Refuse outputs that would replace an input, such as the scenario, or one another."""
        if given := [output for output in outputs if output]:
            require_apart(given, inputs=[*scenario_files(self.source), *reading])


def takes_scenario(command: Callable[..., None]) -> Callable[..., None]:
    """Offer a command's first parameter, a `ScenarioArgument`, as its argument and options."""
    shared = inspect.signature(ScenarioArgument).parameters
    source, *overrides = shared.values()
    _, *own = inspect.signature(command).parameters.values()

    @wraps(command)
    def call(**given: Any) -> None:
        command(ScenarioArgument(**{name: given.pop(name) for name in shared}), **given)

    offered = [part.replace(kind=part.KEYWORD_ONLY) for part in (source, *own, *overrides)]
    call.__signature__ = inspect.Signature(offered)  # type: ignore[attr-defined]
    call.__annotations__ = {part.name: part.annotation for part in offered}
    return call
