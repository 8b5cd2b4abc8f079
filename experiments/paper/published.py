"""The published tables, to compare with. No result of ours is computed from them.

Source: Darlington, Glazebrook, Leslie, Shone and Szechtman, "A stochastic game framework for
patrolling a border" (arXiv:2205.10017).
"""

SIZES = (6, 9, 12, 15)
"""The numbers of locations: the columns of Table 1, and the rows of Tables 2 to 4."""

DELTAS = (1.0, 0.2, 0.1, 0.04)
"""The columns of Tables 2 to 4."""

TABLE_1 = {
    "single-controller-lp": (0.250, 2.297, 25.563, 766.578),
    "shapley-lp": (2.00, 47.125, 338.188, 2812.219),
    "shapley-fox": (19.016, 52.353, 78.516, 120.281),
    "shapley-kaplan": (19.859, 50.000, 103.094, 132.609),
    "shapley-concave": (0.063, 0.125, 0.203, 0.281),
}

TABLE_2 = (
    (-39.068, -38.338, -38.291, -38.282),
    (-67.740, -67.571, -67.551, -67.544),
    (-97.681, -97.239, -97.230, -97.227),
    (-127.200, -127.060, -127.052, -127.049),
)

TABLE_3 = (
    (6.688, 16.125, 29.453, 82.875),
    (17.484, 44.844, 84.281, 192.391),
    (31.359, 91.844, 159.641, 337.500),
    (45.375, 139.984, 603.641, 1407.313),
)

TABLE_4 = (
    (6.641, 18.656, 24.563, 30.719),
    (19.672, 50.469, 69.016, 83.156),
    (31.453, 118.344, 128.234, 147.734),
    (49.844, 143.313, 498.938, 591.016),
)

TABLE_5 = (
    (-68.333, -73.958, -64.238),
    (-34.000, -38.743, -61.189),
    (-33.587, -38.282, -60.110),
)
