"""A small job does without compiling, and gets the very same answer."""

import os
import subprocess
import sys

import numpy as np
import pytest

from border_env.support import compiling
from solvers import coverage, solve
from tests.games import COSTS, random_game, wide_game


def games(cost):
    for seed in range(2):
        game = random_game(seed, cost, n=7)
        yield game
        yield game.replace(rewards=np.floor(game.rewards))
        yield game.replace(detection=np.arange(7) % 3 / 2, move_costs=np.zeros((7, 7)))
        yield wide_game(seed, cost, clock=True, travel=True)
    yield wide_game(0, cost, patrollers=2)
    if COSTS[cost].is_convex:
        yield wide_game(0, cost, clock=True, supply=1.5)
        yield wide_game(0, cost, patrollers=2, supply=1.5)


def answer(game):
    found = solve(game)
    return (
        found.patroller,
        found.smugglers,
        found.gap,
        *found.values,
        *coverage(game, found.patroller),
    )


@pytest.mark.parametrize("cost", COSTS)
def test_interpreted_kernels_give_the_same_bits(cost, monkeypatch):
    compiled = [answer(game) for game in games(cost)]
    monkeypatch.setattr(compiling._Interpretable, "_is_worth_compiling", lambda *_: False)
    monkeypatch.setattr(compiling._Kernel, "dispatcher", property())  # any use of it fails
    with compiling.interpreting(np.inf):
        assert [answer(game) for game in games(cost)] == compiled


def test_work_that_is_large_or_goes_on_is_compiled():
    @compiling.interpretable
    def total(values):
        result = 0.0
        for value in values:
            result += value
        return result

    with compiling.interpreting(1e-9):
        assert type(total(np.ones(20_000))) is np.float64
        assert type(total(np.ones(3))) is float
    del total.dispatcher
    with compiling.interpreting():
        assert type(total(np.ones(100_000))) is float


def test_a_kernel_that_takes_no_time_is_interpreted_when_another_has_used_up_the_time(monkeypatch):
    def first(values):
        return values[0]

    ticks = iter([0.0, 5.0, 5.0, 5.01])
    monkeypatch.setattr(compiling.time, "thread_time", lambda: next(ticks))
    slow, quick = compiling.interpretable(first), compiling.interpretable(first)
    with compiling.interpreting():
        kinds = [type(kernel(np.ones(3))) for kernel in (slow, quick, slow)]
    assert kinds == [np.float64, np.float64, float]


def test_the_first_solve_of_a_small_game_needs_no_compiler(tmp_path):
    code = "import sys, _border_launcher as b; b.main(); sys.exit('numba' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, "solve", "example-1"],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "-33.586592179" in done.stdout
