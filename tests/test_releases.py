"""Programs that were written against an earlier release keep working."""

import pickle
import pkgutil
import re
import shlex
import tomllib
from collections import defaultdict
from inspect import Parameter, signature

import gymnasium
import numpy as np
import pytest

from agents import load_run
from border_env import envs, load_scenario
from solvers import solve, wcer
from tests.paths import SAMPLES

RELEASES = {
    file.stem: tomllib.loads(file.read_text(encoding="utf-8"))
    for file in sorted(SAMPLES.glob("release-*.toml"))
}
CALLS = [
    pytest.param(name, parameters, id=f"{release} {name}")
    for release, promised in RELEASES.items()
    for name, parameters in promised["calls"].items()
]


def promised(table):
    """For each entry of a table, all the words that any release lists."""
    words = defaultdict(set)
    for release in RELEASES.values():
        for name, listed in release[table].items():
            words[name].update(listed.split())
    return [pytest.param(*entry, id=entry[0]) for entry in words.items()]


def public(name):
    if name.startswith("agents.sb3"):
        pytest.importorskip("stable_baselines3")
    return pkgutil.resolve_name(name)


def key_paths(value, path=""):
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, path)}
    items = value.items() if isinstance(value, dict) else ()
    return {
        found for key, item in items for found in (path + key, *key_paths(item, f"{path}{key}."))
    }


@pytest.mark.parametrize(("name", "parameters"), CALLS)
def test_every_call_still_fits(name, parameters):
    then, now = signature(eval(f"(lambda {parameters}: None)")), signature(public(name))
    if "self" in now.parameters:
        now = now.replace(parameters=list(now.parameters.values())[1:])
    old = then.parameters.values()
    in_order = [each.name for each in old if each.kind is Parameter.POSITIONAL_OR_KEYWORD]
    assert list(now.bind(*in_order).arguments) == in_order
    now.bind(**then.parameters)
    now.bind(**{each.name: None for each in old if each.default is Parameter.empty})
    for each in old:
        if each.name in now.parameters and each.default not in (..., Parameter.empty):
            assert now.parameters[each.name].default == each.default, each.name


@pytest.mark.parametrize(("name", "members"), promised("members"))
def test_every_member_is_still_there(name, members):
    owner = load_run(SAMPLES / "run-v1") if name == "agents.Run" else public(name)
    declared = [vars(kind).get("__annotations__", ()) for kind in getattr(owner, "__mro__", ())]
    assert members <= set(owner if name[-1].isupper() else dir(owner)).union(*declared)


@pytest.mark.parametrize("name", ["BorderPatrol-v0", "BorderSmuggle-v0", "BorderGame-v0"])
def test_every_environment_keeps_its_defaults(name):
    env = gymnasium.make(name)
    assert (env.observation_space, env.spec.max_episode_steps) == (
        gymnasium.spaces.Discrete(6),
        200,
    )
    env.reset(seed=0)
    *_, info = env.step(env.action_space.sample())
    amounts = {"seized", "penalty", "got_through", "travel", "smugglers_reward"}
    own = "patroller_reward" if name == "BorderSmuggle-v0" else "action_mask"
    assert info.keys() >= {"caught", "forbidden_move", own, *amounts}


@pytest.mark.parametrize(("command", "options"), promised("options"))
def test_every_option_is_still_offered(command, options, border):
    offered = re.findall(r"(?:^  |/ )(--[\w-]+)", border(command, "--help").out, re.MULTILINE)
    assert options <= set(offered)


@pytest.mark.parametrize(("line", "keys"), promised("json"))
def test_every_json_key_is_still_printed(line, keys, border):
    ran = border(*(word.format(samples=SAMPLES) for word in shlex.split(line)), "--json")
    assert ran.status == 0, ran.err
    assert keys <= key_paths(ran.json)


def test_what_a_saved_model_may_hold_still_unpickles():
    policy = public("agents.sb3.SharedPolicy")
    held = pickle.loads((SAMPLES / "objects-release-2.pickle").read_bytes())
    assert held["policy"] is policy
    assert held["wide"] == load_scenario(SAMPLES / "game-v2.npz")
    game, solution = load_scenario("example-1", n=3), held["equilibrium"]
    assert wcer(game, solution.patroller) == pytest.approx(solution.wcer)
    assert solution.wcer == pytest.approx(solve(solution.game).wcer)
    states = np.arange(3)[:, None]
    expected = envs.encoder(game, "features").encode(states)
    assert np.array_equal(held["encoder"].encode(states), expected)
    for smugglers in (held["adaptive"], held["population"]):
        env = envs.PatrolEnv(game, smugglers=smugglers)
        env.reset(seed=0)
        assert np.isfinite(env.step(0)[1])
