"""The library's arguments as options of a command: in its help, and in the library's messages."""

import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping
from inspect import Parameter, Signature, signature
from typing import Annotated, Literal, get_origin

import typer

from border_env.io.scenarios.overrides import (
    LOG_OVERRIDES,
    OVERRIDES,
    TABLE_OVERRIDES,
    TYPES,
    Factors,
    Kinds,
)
from border_env.io.tables.selection import Choices
from border_env.support.escapes import printable
from border_env.support.spelling import as_python, spelt

Command = Callable[..., None]

_OF_THE_GAME = "The game, in place of the scenario's own values"
_HEADINGS = {"Reading a table": TABLE_OVERRIDES, "Reading logs": LOG_OVERRIDES}
"""An override is listed in the help by the class that declares it, or else with the game's."""


def takes_table_options(command: Command) -> Command:
    """Offer a command's last parameter, its `**keywords`, as the options for tables and logs."""
    *own, _ = signature(command).parameters.values()
    return offering(command, own, TABLE_OVERRIDES + LOG_OVERRIDES)


def offering(command: Command, own: Iterable[Parameter], overrides: Iterable[str]) -> Command:
    """Make Typer call a command with the given parameters and overrides, all by keyword."""
    offered = [
        *(part.replace(kind=Parameter.KEYWORD_ONLY) for part in own),
        *map(_option, overrides),
    ]
    command.__signature__ = Signature(offered)  # type: ignore[attr-defined]
    command.__annotations__ = {part.name: part.annotation for part in offered}
    return command


def advising_options(command: Command) -> Command:
    """Have the library's messages name the command's options in place of their own arguments."""
    offered = signature(command).parameters.keys()

    def as_options(given: Mapping[str, object]) -> str:
        if not given.keys() <= offered:
            return as_python(given)
        return " ".join(word for name, value in given.items() for word in _words(name, value))

    return spelt(as_options)(command)


def _words(name: str, value: object) -> Iterator[str]:
    """Write an argument for a shell. A list or a mapping repeats its option."""
    if isinstance(value, Mapping):
        value = [f"{key}={one}" for key, own in value.items() for one in _listed(own)]
    for one in _listed(value):
        yield _flag(name)
        if one is not None and one is not True:
            yield shlex.quote(printable(str(one)))


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _flag(name: str) -> str:
    return f"--{name.replace('columns', 'column').replace('_', '-')}"


def _option(name: str) -> Parameter:
    override = OVERRIDES[name]
    heading = next((title for title, names in _HEADINGS.items() if name in names), _OF_THE_GAME)
    option = typer.Option(
        _flag(name),
        metavar=override.metavar,
        help=f"{override.meaning[0].upper()}{override.meaning[1:]}.",
        rich_help_panel=heading,
    )
    kind = str if get_origin(TYPES[name]) is Literal else TYPES[name]
    kind = list[str] if kind in (Choices, Factors, Kinds) else kind
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
