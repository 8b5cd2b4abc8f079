"""The options that commands share."""

from pathlib import Path
from typing import Annotated

import typer

from border_env import BorderGame, Dispatcher, PatrolStrategy, SmugglerStrategy

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
SeedOption = Annotated[int, typer.Option("--seed", min=0, help="Seed of the random draws.")]
EpisodesOption = Annotated[
    int | None,
    typer.Option("--episodes", help="Episodes to play. By default 100,000, or fewer if slow."),
]
PlotOption = Annotated[
    Path | None,
    typer.Option("--plot", metavar="FILE", help="Draw both strategies as heat maps (.png, .svg)."),
]


def plot_strategies(
    path: Path,
    game: BorderGame,
    patrol: PatrolStrategy | Dispatcher,
    smugglers: SmugglerStrategy | None,
) -> None:
    """Draw what a `PlotOption` asks for."""
    from experiments import save_figure, strategy_figure  # loads matplotlib

    save_figure(strategy_figure(game, patrol, smugglers), path)
