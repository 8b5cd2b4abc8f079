"""Run the examples of the README and the docs, each page in an empty folder.

`python` blocks run in order, in one namespace. The `border` lines of `sh` blocks run too, and
those of `bash` blocks, which are slow, must at least use real commands and options. A block
fenced with `file=NAME` is written to that file, and a CSV file that the page links to is copied.
"""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

from experiments.cli.app import COMMANDS
from tests.paths import ROOT

MANUAL = Path(os.environ.get("BORDER_MANUAL", ROOT))  # `make releases` names an earlier one
PAGES = [MANUAL / "README.md", *sorted((MANUAL / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def border_lines(code):
    for line in code.replace("\\\n", " ").splitlines():
        if line.startswith("border "):
            yield shlex.split(line, comments=True)[1:], int("# exits with 1" in line)


def options_of(border, command):
    return set(re.findall(r"--[\w-]+", border(command, "--help").out))


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(text_of(page))],
    ids=lambda page: str(page.relative_to(MANUAL)),
)
def test_examples_run(page, border):
    namespace = {"__name__": "example"}
    for table in re.findall(r"\]\(([\w/]+\.csv)\)", text_of(page)):
        shutil.copy(page.parent / table, ".")
    for language, file, code in BLOCK.findall(text_of(page)):
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "sh":
            for arguments, status in border_lines(code):
                ran = border(*arguments)
                assert ran.status == status, (arguments, ran.err)
        elif language == "bash":
            for (command, *arguments), _ in border_lines(code):
                assert command in COMMANDS
                assert {a for a in arguments if a.startswith("--")} <= options_of(border, command)


def test_links_lead_somewhere():
    links = [
        (page, target)
        for page in PAGES
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", text_of(page)))
    ]
    assert [link for link in links if not (link[0].parent / link[1]).exists()] == []
