"""A scenario's overrides as options of a command."""

from collections.abc import Callable, Iterable
from inspect import Parameter, Signature, signature
from typing import Annotated

import typer

from border_env.io.scenarios.overrides import OVERRIDES, TABLE_OVERRIDES, TYPES
from border_env.io.tables.selection import Choices, Combine

Command = Callable[..., None]


def takes_table_options(command: Command) -> Command:
    """Offer a command's last parameter, its `**keywords`, as the options that shape a table."""
    *own, _ = signature(command).parameters.values()
    return offering(command, own, TABLE_OVERRIDES)


def offering(command: Command, own: Iterable[Parameter], overrides: Iterable[str]) -> Command:
    """Make Typer call a command with the given parameters and overrides, all by keyword."""
    offered = [
        *(part.replace(kind=Parameter.KEYWORD_ONLY) for part in own),
        *map(_option, overrides),
    ]
    command.__signature__ = Signature(offered)  # type: ignore[attr-defined]
    command.__annotations__ = {part.name: part.annotation for part in offered}
    return command


def _option(name: str) -> Parameter:
    override = OVERRIDES[name]
    purpose = "Choose" if name in TABLE_OVERRIDES else "Override the scenario:"
    option = typer.Option(
        override.flag or f"--{name.replace('_', '-')}",
        metavar=override.metavar,
        help=f"{purpose} {override.meaning}.",
    )
    kind = {Choices: list[str], Combine: str}.get(TYPES[name], TYPES[name])
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
