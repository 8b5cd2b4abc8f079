"""`border scenarios`: list the built-in scenarios."""

from border_env import built_in_scenarios
from experiments.cli.options import AsJson
from experiments.cli.output import say, show_json, show_table


def command(as_json: AsJson = False) -> None:
    """List the built-in scenarios."""
    listed = built_in_scenarios().items()
    if as_json:
        show_json({"scenarios": [{"name": name, "description": text} for name, text in listed]})
    else:
        show_table(["name", "description"], listed, left=2)
        say("\nSolve one with `border solve NAME`, or copy it with `border init --like NAME`.")
