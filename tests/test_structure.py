"""The shape of the source: layers, no cycle, one meaning for a name, and no twin code."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter

import numpy as np
import pytest

from border_env import Clock, simulate
from solvers import solve
from tests.games import random_game
from tests.paths import ROOT

LAYERS = ["border_env", "solvers", "agents", "experiments"]
TREES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        file.read_text(encoding="utf-8")
    )
    for package in LAYERS
    for file in (ROOT / package).rglob("*.py")
}


def nodes(kind):
    for module, tree in TREES.items():
        yield from ((module, node) for node in ast.walk(tree) if isinstance(node, kind))


@pytest.fixture(scope="module")
def imports():
    """What each module imports of the project: in functions and for type checking too."""
    found = defaultdict(set)
    for module, node in nodes(ast.Import):
        found[module] |= {alias.name for alias in node.names}
    for module, node in nodes(ast.ImportFrom):
        assert not node.level, f"{module} has a relative import"
        inner = (f"{node.module}.{alias.name}" for alias in node.names)
        found[module] |= {name if name in TREES else node.module for name in inner}
    return {module: imported & TREES.keys() for module, imported in found.items()}


def test_a_package_imports_only_from_those_above_it(imports):
    def layer(module):
        return LAYERS.index(module.split(".")[0])

    assert "border_env.model.game" in imports["solvers.exact.policy_iteration"]
    assert [(a, b) for a in imports for b in imports[a] if layer(b) > layer(a)] == []


def test_no_module_imports_itself_by_way_of_others(imports):
    assert len(list(TopologicalSorter(imports).static_order())) > 200


def test_only_the_command_line_spells_its_options():
    """The library advises with `arguments`. The benchmarks run commands, and so may spell them."""
    option = re.compile(r"(?<![\w-])(?<!var\()--[a-z]")
    spelling = {
        module
        for module, text in nodes(ast.Constant)
        if isinstance(text.value, str) and option.search(text.value)
    }
    assert "experiments.cli.options" in spelling
    allowed = ("experiments.cli.", "experiments.bench.")
    assert {module for module in spelling if not module.startswith(allowed)} <= {"experiments"}


def test_no_two_classes_have_one_name():
    homes = defaultdict(list)
    for module, node in nodes(ast.ClassDef):
        homes[node.name].append(module)
    assert homes["BorderGame"] == ["border_env.model.game"]
    assert {name: at for name, at in homes.items() if len(at) > 1 and name[0] != "_"} == {}


def test_no_two_functions_differ_only_in_their_names():
    homes = defaultdict(list)
    for module, function in nodes(ast.FunctionDef):
        body = function.body[ast.get_docstring(function) is not None :]
        shape = tuple(type(node) for statement in body for node in ast.walk(statement))
        if len(shape) > 80:
            homes[shape].append(f"{module}.{function.name}")
    assert len(homes) > 200
    assert [twins for twins in homes.values() if len(twins) > 1] == []


def test_the_papers_game_is_the_plainest_case_of_the_graph():
    plain = random_game(0, "table")
    assert plain.states.moves is plain.moves
    dressed = plain.replace(clock=Clock(1), travel_steps=np.ones((5, 5)))
    ours, theirs = solve(plain), solve(dressed)
    assert (ours.patroller, ours.smugglers) == (theirs.patroller, theirs.smugglers)
    means = {simulate(g, ours.patroller, ours.smugglers, 100, 0).mean for g in (plain, dressed)}
    assert len(means) == 1
