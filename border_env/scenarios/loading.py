"""Turn whatever a user gives as a scenario into a game."""

import os
from pathlib import Path

from border_env.disk import storage
from border_env.disk.files import PathLike
from border_env.game import BorderGame
from border_env.scenarios.catalogue import built_in_path, built_in_scenarios, is_built_in
from border_env.scenarios.overrides import Overrides
from border_env.text.suggestions import suggestion_or_list


def load_scenario(
    source: PathLike,
    *,
    n: int | None = None,
    penalty: float | None = None,
    cost_exponent: float | None = None,
    move_cost: float | None = None,
    discount: float | None = None,
    detection: float | None = None,
) -> BorderGame:
    """Return the game of a scenario. Each keyword that is given overrides the scenario's value.

    The columns that were used and the values that were assumed go to the logger "border_env".

    Args:
        source: a built-in name, or the path of a .toml scenario file, a table of locations (CSV
            or xlsx), or a saved game or solution.
        n: the number of locations, for a scenario that does not list them.
        penalty: the penalty on a full load, at every location. A penalty table is scaled to it.
        cost_exponent: the power of the load in the penalty. It replaces a penalty table.
        move_cost: the cost per unit of distance, which is a km for latitude and longitude. A
            saved game keeps no distances, and refuses it.
        discount: the patroller's discount factor.
        detection: the chance that a guarded load is found, at every location.
    """
    overrides = Overrides(n, penalty, cost_exponent, move_cost, discount, detection)
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"a scenario is a name or a path, not a {type(source).__name__}")
    title = os.fspath(source)
    path = built_in_path(title) if is_built_in(source) else Path(source)
    if not path.exists():
        hint = suggestion_or_list(title, built_in_scenarios())
        raise ValueError(f"{title} is neither a file nor a built-in scenario{hint}")
    if storage.is_saved(path):
        return overrides.applied_to(storage.load_game(path), title)

    # Imported here, so that `import border_env` does not wait for pydantic.
    from border_env.scenarios.building import build
    from border_env.scenarios.schema import LocationsFile, Scenario, read_scenario

    if path.suffix.lower() == ".toml":
        return build(read_scenario(path), overrides, title, path.parent)
    return build(Scenario(locations=LocationsFile(file=title)), overrides, title, Path())


def scenario_files(source: PathLike) -> list[Path]:
    """Return the user's files that a scenario is read from: its own, and the tables it names."""
    path = Path(source)
    if is_built_in(source) or not path.is_file():
        return []
    if path.suffix.lower() != ".toml" or storage.is_saved(path):
        return [path]
    from border_env.scenarios.schema import read_scenario

    return [path, *(Path(table.within(path.parent).path) for table in read_scenario(path).tables)]
