"""TOML that would exhaust Python's parser, and text that only looks like it."""

from pathlib import Path

import pytest

from border_env.io.scenarios.toml_files import Section, read_toml

DEEP = {
    "brackets": f"a = {'[' * 5000}{']' * 5000}",
    "inline tables": f"a = {'{a = ' * 5000}1{'}' * 5000}",
    "dotted key": f"{'a.' * 40_000}a = 1",
    "quoted key": "'a' . \"b\"." * 20_000 + "a = 1",
    "heading": f"[{'a.' * 40_000}a]",
    "after a closing in text": "a = " + '["]", ' * 5000,
}


class Note(Section):
    text: str
    numbers: list[float]


@pytest.mark.parametrize("command", ["solve", "sweep --dry-run"])
@pytest.mark.parametrize("kind", DEEP)
def test_depth_is_refused_in_one_line(kind, command, border):
    Path("deep.toml").write_text(f"version = 1\n{DEEP[kind]}\n")
    refused = border(*command.split(), "deep.toml")
    assert (refused.status, refused.err.count("\n")) == (2, 1)
    assert "deep.toml, line 2: brackets or a dotted key go over 32 levels" in refused.err


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_text_comments_and_decimals_have_no_depth(quote, tmp_path):
    text, numbers = "[{a.b" * 99 + ".c" * 99, [0.5] * 99
    file = tmp_path / "note.toml"
    file.write_text(f"version = 1 # it's {text}\ntext = {quote}{text}{quote}\nnumbers = {numbers}")
    assert read_toml(file, Note, version=1) == Note(text=text, numbers=numbers)


def test_an_endless_number_names_its_file(tmp_path):
    (tmp_path / "long.toml").write_text(f"version = {'1' * 5000}")
    with pytest.raises(ValueError, match=r"long\.toml is not valid TOML"):
        read_toml(tmp_path / "long.toml", Note, version=1)
