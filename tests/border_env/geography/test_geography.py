"""Each geography against a formula or a brute force of its own."""

import itertools

import networkx as nx
import numpy as np
import pytest

from border_env import BorderGame, PowerCost, geography
from border_env.geography import networks
from border_env.model.moves import Moves
from solvers import solve


def dense(move_costs):
    moves = Moves(move_costs)
    return moves.rows.dense(moves.costs, np.inf)


def haversine(latitude, longitude):
    north, east = np.radians(latitude), np.radians(longitude)
    across = np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
    return 2 * 6371.0088 * np.arcsin(np.sqrt(np.sin((north[:, None] - north) / 2) ** 2 + across))


def distances_by(rule, points):
    return np.array([[rule(np.abs(np.subtract(p, q))) for q in points] for p in points], float)


def random_roads(seed, kind):
    rng, roads = np.random.default_rng(seed), kind()
    roads.add_nodes_from(range(14))
    for ends in rng.integers(14, size=(24, 2)).tolist():
        roads.add_edge(*ends, weight=float(rng.integers(0, 4)))
    return roads


def shortest_paths(roads, locations):
    lengths = dict(nx.all_pairs_dijkstra_path_length(roads))
    return np.array([[lengths[a].get(b, np.inf) for b in locations] for a in locations], float)


RNG = np.random.default_rng(0)
POINTS = np.vstack([RNG.uniform(0, 5, (12, 2)), [[1, 1], [1, 1]]])
LATITUDE, LONGITUDE = RNG.uniform(-89, 89, 15), RNG.uniform(-180, 180, 15)
CELLS = list(itertools.product(range(3), range(4)))
ROADS = random_roads(1, nx.MultiDiGraph)
CASES = {
    "line": (geography.line, [7], distances_by(abs, range(7))),
    "ring": (geography.ring, [8], distances_by(lambda d: min(d, 8 - d), range(8))),
    "grid": (geography.grid, [3, 4], distances_by(sum, CELLS)),
    "plane": (geography.plane, [POINTS], distances_by(np.linalg.norm, POINTS)),
    "globe": (geography.globe, [LATITUDE, LONGITUDE], haversine(LATITUDE, LONGITUDE)),
    "graph": (geography.graph, [ROADS, range(9)], shortest_paths(ROADS, range(9))),
    "matrix": (geography.matrix, [[[0, 2], [np.inf, 0]]], np.array([[0, 2], [np.inf, 0]])),
}


@pytest.mark.parametrize("kind", CASES)
@pytest.mark.parametrize("share", [None, 0, 0.5, 3])
@pytest.mark.parametrize(("scale", "exponent"), [(0.3, 1.5), (0, 1)])
def test_costs_are_priced_distances_within_reach(kind, share, scale, exponent):
    function, arguments, distances = CASES[kind]
    finite = np.isfinite(distances)
    longest = None if share is None else share * distances[finite].max()
    allowed = finite if share is None else distances <= longest
    expected = np.where(allowed, scale * np.where(finite, distances, 0) ** exponent, np.inf)
    costs = function(*arguments, scale=scale, exponent=exponent, longest=longest)
    assert dense(costs) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("metric", "rule"), [("chebyshev", max), ("euclidean", np.linalg.norm)])
def test_grid_metrics(metric, rule):
    expected = distances_by(rule, CELLS)
    assert geography.grid(3, 4, metric=metric) == pytest.approx(expected)
    near = dense(geography.grid(3, 4, metric=metric, longest=1.5))
    assert near == pytest.approx(np.where(expected <= 1.5, expected, np.inf))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_graphs_searched_in_blocks_match_networkx(kind, monkeypatch):
    monkeypatch.setattr(networks, "_BLOCK_ENTRIES", 50)
    roads, locations = random_roads(2, kind), [9, 2, 13, 0, 5, 7, 11]
    expected = shortest_paths(roads, locations)
    assert np.array_equal(geography.graph(roads, locations), expected)
    near = dense(geography.graph(roads, locations, longest=2))
    assert np.array_equal(near, np.where(expected <= 2, expected, np.inf))


def test_rounding_does_not_put_a_move_out_of_reach():
    costs = geography.network([("a", "b", 0.1), ("b", "c", 0.2)], "ac", longest=0.3)
    assert dense(costs)[0, 1] == pytest.approx(0.3)


def test_projection_keeps_north_up_and_distances_across_the_date_line():
    latitude, longitude = [-17, -16, -17], [179.5, 179.5, -179.5]
    origin, north, east = positions = geography.project(latitude, longitude)
    assert north - origin == pytest.approx([0, 111.2], abs=0.5)
    assert east - origin == pytest.approx([106.3, 0], abs=0.5)
    assert geography.plane(positions) == pytest.approx(haversine(latitude, longitude), rel=1e-4)


@pytest.mark.parametrize(("exponent", "wcer"), [(1, -18.026082349), (2, -25.054719119)])
def test_ports_of_the_us_mexico_border(exponent, wcer):
    """Positions and millions of trucks in 2020, from the US Bureau of Transportation Statistics."""
    latitude = [
        32.55, 32.576, 32.673, 32.485, 31.88, 31.333, 31.334, 31.334, 31.784, 31.784, 31.764,
        31.673, 29.562, 29.327, 28.705, 27.5, 26.404, 26.366, 26.095, 26.062, 25.952,
    ]  # fmt: skip
    longitude = [
        -116.939, -116.626, -115.388, -114.782, -112.817, -110.943, -109.948, -109.56, -107.628,
        -106.679, -106.451, -106.335, -104.395, -100.928, -100.512, -99.507, -99.019, -98.803,
        -98.271, -97.95, -97.401,
    ]  # fmt: skip
    trucks = [
        0.927714, 0.064587, 0.393849, 0.041153, 0.000479, 0.352037, 0.003582, 0.025922, 0.019914,
        0.140708, 0.273228, 0.483732, 0.009177, 0.068511, 0.173975, 2.319901, 0.023146, 0.040582,
        0.671506, 0.052509, 0.280172,
    ]  # fmt: skip
    moves = geography.globe(latitude, longitude, scale=0.001)
    game = BorderGame(trucks, PowerCost(4, exponent), moves, discount=0.9)
    assert solve(game).wcer == pytest.approx(wcer, abs=1e-8)


def test_memory_follows_the_allowed_moves():
    assert geography.grid(300, 300, longest=1).nnz == 300 * 300 + 4 * 300 * 299
    assert geography.ring(1_000_000, longest=1).nnz == 3_000_000


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: geography.line(200_000), "200,000 locations .* set a longest move"),
        (lambda: geography.grid(10**5, 10**5, longest=1), "past the limit of 10,000,000"),
        (lambda: geography.ring(10**6, longest=10**5), "over 200,000,000 moves"),
        (lambda: geography.grid(300, 300, longest=600), "over 200,000,000 moves"),
        (lambda: geography.line(9, exponent=900), "overflow"),
        (lambda: geography.globe([117, 0], [32, 0]), r"latitude\[0\] is 117.* swapped"),
        (lambda: geography.plane([[0, np.nan]]), r"points\[0, 1\] is nan"),
        (lambda: geography.matrix([[0, -1], [1, 0]]), r"distances\[0, 1\] is -1"),
        (lambda: geography.network([(0, 1, -2)], [0, 1]), r"edges\[0\] is -2"),
        (lambda: geography.graph(nx.path_graph(2)), "has no 'weight'"),
        (lambda: geography.graph(ROADS, [0, 99]), "99, which is not a node"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(ValueError, match=message):
        build()
