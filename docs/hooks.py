"""What the site takes from outside this folder: help, settings, defaults and the changelog."""

import inspect
import re
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from io import StringIO
from pathlib import Path

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from agents.algorithms import tuning
from agents.algorithms.registry import ALGORITHMS, algorithm
from experiments.cli.app import COMMANDS, run


def on_files(files: Files, config: MkDocsConfig) -> None:
    changelog = (Path(config.docs_dir).parent / "CHANGELOG.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "changelog.md", content=changelog.replace("](docs/", "](")))


def on_page_markdown(markdown: str, **_: object) -> str:
    markdown = re.sub(r"^```(\w+) file=(\S+)", r'```\1 title="\2"', markdown, flags=re.MULTILINE)
    for mark, lines in {"<!-- help -->": _help, "<!-- settings -->": _settings}.items():
        if mark in markdown:
            markdown = markdown.replace(mark, "\n".join(lines()))
    return markdown


def _help() -> Iterator[str]:
    """Give each command's own help, and then once each group of options that commands share."""
    takers: dict[str, list[str]] = {}
    for command in COMMANDS:
        with redirect_stdout(StringIO()) as printed:
            run([command, "--help"])
        own, *groups = re.split(r"\n\n(?!Arguments|Options)(?=\w)", printed.getvalue().strip())
        yield f"## `border {command}`\n\n```text\n{own}\n```\n"
        for group in groups:
            takers.setdefault(group, []).append(f"`{command}`")
        if groups:
            yield "It also takes [shared options](#shared-options).\n"
    yield "## Shared options\n"
    for group, commands in takers.items():
        yield f"These are for {', '.join(commands)}.\n\n```text\n{group}\n```\n"


def _settings() -> Iterator[str]:
    """Tabulate what the learners' settings mean, as their docstrings say, and their defaults."""
    yield "| setting | meaning |\n| --- | --- |"
    for names, meaning in re.findall(
        r"^ {8}([\w, ]+): (.+(?:\n {12}.+)*)", inspect.getsource(tuning), re.MULTILINE
    ):
        yield f"| `{names.replace(', ', '`, `')}` | {' '.join(meaning.split())} |"
    yield "\n| learner | updates | defaults | the default `copies` |\n| --- | --- | --- | --- |"
    learners = {f"`{name}`": algorithm("patroller", name) for name in ALGORITHMS}
    learners |= {
        "smugglers": algorithm("smugglers", "ppo"),
        "self-play": algorithm("both", "mirror"),
    }
    for name, learner in learners.items():
        updates = " to ".join(
            f"{count:,}" for count in sorted({learner.updates, learner.most_updates})
        )
        defaults = " ".join(f"`{key}={value:g}`" for key, value in learner.tuning())
        rates = {"move": learner.per_move, "state": learner.per_state}
        growth = " and ".join(f"{rate:g} per {what}" for what, rate in rates.items() if rate)
        copies = "is divided by the team's size" * learner.by_patroller
        yield f"| {name} | {updates} | {defaults} | {f'grows to {growth}' if growth else copies} |"


class StatedDefaults(griffe.Extension):
    """Show the value of a default argument, in place of the name of an internal constant."""

    def on_function(self, *, func: griffe.Function, **_: object) -> None:
        for parameter in func.parameters:
            if isinstance(parameter.default, griffe.ExprName):
                with suppress(KeyError, AttributeError, griffe.AliasResolutionError):
                    parameter.default = func.modules_collection[
                        parameter.default.canonical_path
                    ].value
