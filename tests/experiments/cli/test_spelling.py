"""The library advises its own arguments, and a command advises its options instead."""

import shlex
from pathlib import Path

import pytest

from border_env import load_scenario


def test_advice_can_be_typed_as_it_stands_in_python_and_in_a_shell(border):
    Path("t.csv").write_text("Ship's post,Load (t)\nAlder,3\nBirch,4")
    printed = border("solve", "t.csv").err.partition("such as ")[2].partition(", or")[0]
    assert border("solve", "t.csv", *shlex.split(printed), "--json").status == 0
    with pytest.raises(ValueError, match="there is no column") as caught:
        load_scenario("t.csv")
    advice = str(caught.value).partition("such as ")[2].partition(", or")[0]
    assert load_scenario("t.csv", **eval(f"dict({advice})")).names == ("Alder", "Birch")


@pytest.mark.parametrize("name", ["combine='sum'", "`sheet`", "--combine sum"])
def test_a_users_text_that_looks_like_an_argument_stays_as_it_is(border, name):
    Path("t.csv").write_text(f"name,reward\n{name},3\n{name},4")
    said = border("solve", "t.csv").err
    assert f"{name!r} is repeated" in said
    assert "each place with --combine sum" in said


def test_a_command_advises_no_option_that_it_lacks(border):
    Path("t.csv").write_text("name,reward\nAlder,3000\nBirch,4000")
    Path("study.toml").write_text('version = 2\nscenarios = ["t.csv"]\nmethods = ["exact"]')
    assert "unit of the rewards (`penalty`)" in border("sweep", "study.toml", "--dry-run").err
