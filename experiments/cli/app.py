"""Dispatch a command line, and turn what goes wrong into one line and an exit status."""

import importlib
import sys
from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

COMMANDS = {
    "demo": "Solve and validate the paper's examples and wider games, then train a patroller.",
    "scenarios": "List the built-in scenarios.",
    "init": "Write a commented scenario file to start from.",
    "solve": "Find the equilibrium and its certificate.",
    "simulate": "Play a patrol against smugglers, many times over.",
    "validate": "Check an equilibrium, or your own patrol, by simulation.",
    "schedule": "Draw a roster from the best patrol.",
    "audit": "Judge the patrols in a log against the best plan.",
    "report": "Write a self-contained HTML report.",
    "train": "Train a patroller or smugglers from play.",
    "evaluate": "Score a training run or a patrol matrix.",
    "sweep": "Run a study over scenarios, learners and seeds.",
    "reproduce": "Compute the paper's tables and figures.",
    "bench": "Measure speed and memory beside other tools.",
}
"""Each is the function `command` of the module of that name, imported only when it is called."""

BAD_INPUT = 2
INTERRUPTED = 130


def run(arguments: Sequence[str]) -> int:
    """Run one command line. The status is 0, 1 if a check failed, or 2 for bad input."""
    try:
        app = _app(called=arguments[0] if arguments else "")
        return app(list(arguments) or ["--help"], prog_name="border", standalone_mode=False) or 0
    except (typer.Abort, KeyboardInterrupt):
        return _fail("interrupted", INTERRUPTED)
    except typer.TyperException as error:
        return _fail(error.format_message(), BAD_INPUT)
    except SystemExit as stop:
        # Typer exits with 1, which here means a failed check, when the reader of its help leaves.
        if not isinstance(stop.__context__, BrokenPipeError):
            raise
        from experiments.cli.output import discard

        discard(sys.stdout)
        return 0
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        return _fail(cause, BAD_INPUT)
    except (ValueError, ModuleNotFoundError) as error:
        return _fail(str(error), BAD_INPUT)
    except MemoryError as error:
        return _fail(f"out of memory. {error}", BAD_INPUT)
    except ArithmeticError as error:
        return _fail(str(error), 1)


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Say so if an option's last value replaces earlier ones, which Typer does in silence."""
        from experiments.cli.output import notice

        values, _, given = self.make_parser(ctx).parse_args(list(args))
        for option, count in Counter(given).items():
            if count > 1 and not option.multiple and isinstance(values[option.name], str):
                notice(
                    f"{option.opts[0]} takes one value but was given {count}: "
                    f"only the last, {values[option.name]!r}, is used."
                )
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List options under their `rich_help_panel`, which Typer ignores in plain help."""
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                heading = getattr(parameter, "rich_help_panel", None) or usual
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)


def _app(called: str) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_border)
    for name, summary in COMMANDS.items():
        if name == called:
            from border_env.support.compiling import interpreting
            from experiments.cli.output import show_library_notices
            from experiments.cli.overrides import advising_options

            show_library_notices()
            command = importlib.import_module(f"experiments.cli.{name}").command
            app.command(name, cls=_Command)(interpreting()(advising_options(command)))
        else:
            app.command(name, short_help=summary)(lambda: None)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"border-env {version('border-env')}")
        raise typer.Exit


def _border(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Solve, simulate and learn the border patrol game.

    Exit status: 0 success, 1 a check failed, 2 bad input.
    """


def _fail(message: str, status: int) -> int:
    from experiments.cli.output import notice

    notice(f"border: {' '.join(message.splitlines())}")
    return status
