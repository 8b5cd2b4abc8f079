"""The values that a caller may set in place of a scenario's own. Each is declared here, once.

The keywords of `load_scenario`, the options of the commands and the keys of scenario and study
files all follow from these declarations.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypedDict, cast, get_args, get_type_hints

from border_env.numerics import checks
from border_env.numerics.arrays import Floats
from border_env.text.suggestions import suggestion_or_list

Check = Callable[[str, Any], object]


@dataclass(frozen=True)
class Override:
    meaning: str
    check: Check


def _one(rule: Callable[[str, Floats], None]) -> Check:
    return lambda name, value: rule(name, checks.number(name, value))


_amount = _one(checks.require_amounts)
_fraction = _one(checks.require_fractions)
_discount = _one(checks.require_discounts)


class Overrides(TypedDict, total=False):
    """None leaves the scenario as it is."""

    n: Annotated[int | None, Override("the number of locations", checks.count)]
    penalty: Annotated[float | None, Override("the penalty on a full load", _amount)]
    cost_exponent: Annotated[
        float | None, Override("the power of the load in the penalty", checks.positive)
    ]
    move_cost: Annotated[
        float | None, Override("the cost per unit of distance (km on a map)", _amount)
    ]
    discount: Annotated[float | None, Override("the discount, in [0, 1)", _discount)]
    detection: Annotated[
        float | None, Override("the chance that a guarded load is found", _fraction)
    ]


OVERRIDES: dict[str, Override] = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(Overrides, include_extras=True).items()
}
TYPES: dict[str, Any] = {
    name: get_args(hint)[0] for name, hint in get_type_hints(Overrides).items()
}


def given_overrides(keywords: Mapping[str, Any]) -> Overrides:
    """Check keywords, and return those that are not None."""
    for name in keywords.keys() - OVERRIDES.keys():
        raise TypeError(f"{name!r} overrides nothing{suggestion_or_list(name, OVERRIDES)}")
    given = {name: value for name, value in keywords.items() if value is not None}
    for name, value in given.items():
        OVERRIDES[name].check(name, value)
    return cast(Overrides, given)
