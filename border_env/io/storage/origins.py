"""What is known of a game's input, and changes no payoff."""

from dataclasses import dataclass, field

from border_env.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Origin:
    """A saved file keeps it, so that a report made from that file can still say it.

    Attributes:
        assumed: the values that nothing gave, by their keys in a scenario file.
        warnings: what looked wrong in the files that were read.
        degrees: the locations' longitudes and latitudes, n x 2.
    """

    assumed: dict[str, float | str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    degrees: Floats | None = None
