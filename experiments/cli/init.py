"""`border init`: write a scenario file to start from."""

import shlex
from pathlib import Path
from typing import Annotated, Unpack

import typer

from border_env.io.scenarios.overrides import InputOverrides
from border_env.io.scenarios.template import start_scenario
from experiments.cli.options import AsJson
from experiments.cli.output import say, show_json
from experiments.cli.overrides import takes_table_options


@takes_table_options
def command(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("border.toml"),
    locations: Annotated[
        Path | None, typer.Option(help="Take the locations from this table or map file.")
    ] = None,
    like: Annotated[
        str | None, typer.Option(metavar="NAME", help="Copy this built-in scenario.")
    ] = None,
    as_json: AsJson = False,
    **choices: Unpack[InputOverrides],
) -> None:
    """Write a commented scenario file to start from. No file is ever overwritten."""
    start_scenario(file, like=like, locations=locations, **choices)
    if as_json:
        show_json({"file": str(file)})
    else:
        say(f"Wrote {file}. Edit it, then run: border solve {shlex.quote(str(file))}")
