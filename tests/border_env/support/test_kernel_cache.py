"""Each `load` imports two small modules afresh, as a new process would."""

import errno
import gc
import importlib
import os
import shutil
import sys

import numba
import pytest

RULE = """
from typing import NamedTuple

RATE = 2.0

class Pair(NamedTuple):
    first: float; second: float

def pay(x, bonus=0.0):
    return RATE * x + bonus
"""
KERNELS = """
import toy_rule
from border_env.support.compiling import kernel

_pay = kernel(toy_rule.pay)

@kernel
def play(pair):
    return _pay(pair.first) + toy_rule.RATE

@kernel
def double(x):
    return x + x
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "border_env"


@pytest.fixture
def load(cache, tmp_path_factory, monkeypatch):
    def fresh(rule=RULE):
        folder = tmp_path_factory.mktemp("install")
        monkeypatch.syspath_prepend(folder)
        for name, text in (("toy_rule", rule), ("toy_kernels", KERNELS)):
            (folder / f"{name}.py").write_text(text)
            sys.modules.pop(name, None)
        return importlib.import_module("toy_kernels")

    return fresh


def play(toy):
    return toy.play(toy.toy_rule.Pair(1.0, 10.0))


def was_loaded(kernel):
    stats = kernel.dispatcher.stats
    return bool(stats.cache_hits) and not stats.cache_misses


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("RATE * x", "RATE / 4 * x", 2.5),
        ("RATE = 2.0", "RATE = 3.0", 6.0),
        ("bonus=0.0", "bonus=1.0", 5.0),
        ("first: float; second: float", "second: float; first: float", 22.0),
    ],
)
def test_a_change_in_another_file_recompiles_only_what_reaches_it(load, old, new, expected):
    before = load()
    assert (play(before), before.double(1)) == (4.0, 2)
    after = load(RULE.replace(old, new))
    assert (play(after), after.double(1)) == (expected, 2)
    assert was_loaded(after.double)


def test_the_same_code_at_another_path_and_line_is_not_compiled_again(load):
    play(load())
    moved = load("# A comment.\n" + RULE)
    assert play(moved) == 4.0
    assert was_loaded(moved.play)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:2000] + bytes([data[2000] ^ 1]) + data[2001:],
    ],
)
def test_a_damaged_entry_is_compiled_again_and_mended(load, cache, damage):
    load().double(1)
    [entry] = cache.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    for is_mended in (False, True):
        toy = load()
        assert toy.double(2) == 4
        assert was_loaded(toy.double) == is_mended


def test_a_callee_gets_machine_code_of_its_own_only_if_python_calls_it(load, cache):
    toy = load()
    assert play(toy) == 4.0
    assert [entry.name.split("-")[0] for entry in cache.iterdir()] == ["play"]
    assert toy._pay(3.0, 1.0) == 7.0


def test_a_kernel_that_fails_to_compile_leaves_the_garbage_collector_on(load):
    with pytest.raises(numba.TypingError):
        load().double(None)
    assert gc.isenabled()


def test_without_numbas_code_library_each_callee_is_compiled_whole(load, monkeypatch):
    monkeypatch.delitem(sys.modules, "border_env.support.pipelines", raising=False)
    monkeypatch.delattr("numba.core.codegen.JITCodeLibrary")
    assert play(load()) == 4.0


def test_signatures_compiled_side_by_side_keep_an_entry_each(load, cache):
    one, other = load(), load()
    one.double(1), other.double(0.25)
    both = load()
    assert both.double(1) == 2
    assert both.double(0.25) == 0.5
    assert was_loaded(both.double)
    shutil.copy(*sorted(cache.iterdir()))
    assert (load().double(1), load().double(0.25)) == (2, 0.5)


def test_a_full_disk_costs_only_time(load, cache, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert load().double(1) == 2
    assert not list(cache.iterdir())


def test_with_nowhere_to_write_each_process_compiles(load, cache):
    cache.parent.touch()  # a file where the folder belongs stops even root
    for toy in (load(), load()):
        assert toy.double(1) == 2
        assert not was_loaded(toy.double)


@pytest.mark.parametrize(
    "private",
    [
        "numba.core.caching.NullCache",
        "numba.misc.appdirs.user_cache_dir",
        "numba.core.compiler.CompileResult._reduce",
        "numba.core.compiler.CompileResult._rebuild",
        "numba.core.codegen.CPUCodegen.magic_tuple",
    ],
)
def test_without_numbas_private_parts_each_process_compiles(load, monkeypatch, private):
    monkeypatch.delitem(sys.modules, "border_env.support.kernel_cache", raising=False)
    monkeypatch.delattr("border_env.support.kernel_cache", raising=False)
    monkeypatch.delattr(private)
    for toy in (load(), load()):
        assert toy.double(1) == 2
        assert not was_loaded(toy.double)
