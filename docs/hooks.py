"""What the site takes from outside this folder: the commands' help, and the changelog."""

import re
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from experiments.cli.app import COMMANDS, run


def on_files(files: Files, config: MkDocsConfig) -> None:
    changelog = (Path(config.docs_dir).parent / "CHANGELOG.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "changelog.md", content=changelog.replace("](docs/", "](")))


def on_page_markdown(markdown: str, **_: object) -> str:
    markdown = re.sub(r"^```(\w+) file=(\S+)", r'```\1 title="\2"', markdown, flags=re.MULTILINE)
    if "<!-- help -->" not in markdown:
        return markdown
    return markdown.replace("<!-- help -->", "\n".join(map(_section, COMMANDS)))


def _section(command: str) -> str:
    with redirect_stdout(StringIO()) as printed:
        run([command, "--help"])
    return f"## `border {command}`\n\n```text\n{printed.getvalue()}```\n"
