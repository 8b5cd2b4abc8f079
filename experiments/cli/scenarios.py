"""`border scenarios`: list the built-in scenarios."""

from border_env import built_in_scenarios, exploration_scenarios, suite_scenarios
from experiments.cli.options import AsJson
from experiments.cli.output import say, show_json, show_table


def command(as_json: AsJson = False) -> None:
    """List the built-in scenarios: the examples, and the tasks of the benchmark."""
    groups = {
        "scenarios": built_in_scenarios().items(),
        "suite": suite_scenarios().items(),
        "exploration": exploration_scenarios().items(),
    }
    if as_json:
        show_json(
            {
                group: [{"name": name, "description": text} for name, text in listed]
                for group, listed in groups.items()
            }
        )
        return
    headings = "name", "benchmark task", "exploration task"
    for heading, listed in zip(headings, groups.values(), strict=True):
        show_table([heading, "description"], listed, left=2)
        say("")
    say("Solve one with `border solve NAME`, or copy it with `border init --like NAME`.")
