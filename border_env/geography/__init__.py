"""Move costs from the lie of the land: scale · distance**exponent.

Each geography returns what `BorderGame` takes as `move_costs`: an n x n array, or, given the
`longest` allowed distance, a sparse array of the moves within it.
"""

from border_env.geography.lattices import grid, line, ring
from border_env.geography.networks import graph, network
from border_env.geography.points import globe, plane, project
from border_env.geography.pricing import matrix

__all__ = ["globe", "graph", "grid", "line", "matrix", "network", "plane", "project", "ring"]
