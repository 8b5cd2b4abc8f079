"""The overrides as keys of a TOML table."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, Any, cast

from pydantic import AfterValidator, BeforeValidator, create_model
from pydantic_core import PydanticCustomError

from border_env.io.scenarios.fields import Several
from border_env.io.scenarios.fleets import FleetTables
from border_env.io.scenarios.overrides import OVERRIDES, TYPES, Factors, Overrides
from border_env.io.scenarios.toml_files import Model, Section
from border_env.io.tables.selection import Choices

_Cell = Annotated[str, BeforeValidator(lambda cell: cell if isinstance(cell, dict) else str(cell))]
_Choices = dict[str, Several[_Cell]]


def with_overrides(
    names: Iterable[str], form: Callable[[Any], Any] = lambda one: one
) -> Callable[[type[Model]], type[Model]]:
    """Give a section a key for each named override. `form` makes its type from one value's."""
    keys: dict[str, Any] = {name: (form(_one_value(name)) | None, None) for name in names}
    return lambda section: create_model(
        section.__name__, __base__=section, __module__=section.__module__, **keys
    )


def overrides_in(section: Section) -> Overrides:
    stated = {name: getattr(section, name, None) for name in OVERRIDES}
    return cast(Overrides, {name: value for name, value in stated.items() if value is not None})


def _one_value(name: str) -> Any:
    if name == "fleet":
        return FleetTables
    kind = {Choices: _Choices, Factors: dict[str, Any]}.get(TYPES[name], TYPES[name])
    return Annotated[kind, AfterValidator(partial(_checked, name))]


def _checked(name: str, value: Any) -> Any:
    try:
        OVERRIDES[name].check(name, value)
    except ValueError as error:
        # The file's reader names the key and the value itself, with their place.
        if rule := str(error).partition(", but ")[2]:
            raise PydanticCustomError("rule", "{rule}", {"rule": rule}) from None
        raise
    return value
