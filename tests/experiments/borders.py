"""Games for the tests of plans, plots and reports."""

import html
import re
from pathlib import Path

import numpy as np

from border_env import BorderGame, PowerCost, geography

AWKWARD_NAMES = ("<script>", "=1+1", "[bold]", "$x_1$", "Ñandú & 東京", 'a "b", \\$')


def awkward_border():
    return BorderGame([3, 2, 2, 2, 2, 3], PowerCost(4, 2), geography.line(6), names=AWKWARD_NAMES)


def awkward_table(path):
    """Write the awkward names as a user's spreadsheet would."""
    quoted = (name.replace('"', '""') for name in AWKWARD_NAMES)
    rows = (f'"{name}",2,{place},0\n' for place, name in enumerate(quoted))
    path.write_text("name,reward,x,y\n" + "".join(rows), encoding="utf-8")
    return path, "--penalty", 4, "--move-cost", 0.1


def winding_coast(n):
    """Named crossings that cluster and scatter along a curve."""
    rng = np.random.default_rng(n)
    along = np.sort(rng.uniform(0, 100, n))
    positions = np.column_stack([along, 15 * np.sin(along / 12) + rng.normal(0, 1, n)])
    return BorderGame(
        rewards=rng.lognormal(0, 0.6, n),
        cost=PowerCost(10, 2),
        move_costs=0.05 * np.linalg.norm(positions[:, None] - positions, axis=2),
        names=[f"Crossing {place}" for place in range(n)],
        positions=positions,
    )


def long_line(n):
    rewards = np.random.default_rng(n).uniform(1, 2, n)
    return BorderGame(rewards, PowerCost(4), geography.line(n, longest=1))


def words(path):
    """Return the text of a page."""
    text = re.sub(r"<style>.*</style>|<[^>]*>", " ", Path(path).read_text("utf-8"), flags=re.S)
    assert not re.search(r"[a-z]\.[A-Z]", text), "two sentences have run together"
    return re.sub(r" (?=[,.;:])", "", " ".join(html.unescape(text).split()))
