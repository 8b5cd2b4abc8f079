"""`border evaluate`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from agents import Run, Score, load_run, score, score_smugglers
from agents.folder import GAME_FILE
from agents.scoring import Standing
from border_env import BorderGame
from experiments.cli.options import AsJson, EpisodesOption, SeedOption
from experiments.cli.output import amount, notice, progress, say, show_json, show_table
from experiments.cli.patrols import chosen_patrol
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario


@takes_scenario
def command(
    scenario: ScenarioArgument,
    patroller: Annotated[
        str | None,
        typer.Option(metavar="FILE|NAME", help="A patrol matrix, or the name of a baseline."),
    ] = None,
    episodes: EpisodesOption = None,
    seed: SeedOption = 0,
    as_json: AsJson = False,
) -> None:
    """Score a training run, or a patrol matrix, exactly and by play.

    For a run, give its folder in place of SCENARIO. For a matrix, give a SCENARIO and --patroller.
    """
    if patroller is not None:
        side, game, patrol = "patroller", scenario.game, chosen_patrol(scenario, patroller)
        with progress("Scoring"):
            result = score(game, patrol, **_sampling(game, episodes, seed))
    elif (folder := Path(scenario.source)).is_dir():
        run, game = load_run(folder), replace(scenario, source=str(folder / GAME_FILE)).game
        if not run.finished:
            notice(f"This run stopped at {run.curve.steps[-1]:,} of {run.settings.steps:,} steps.")
        side, result = run.settings.side, score_run(run, game, seed, episodes)
    else:
        raise ValueError(
            f"{scenario.source} is not a run folder. "
            "To score a patrol matrix, run border evaluate SCENARIO --patroller FILE"
        )
    if as_json:
        show_json(summary(result, side))
    else:
        show_score(result, side)


def _sampling(game: BorderGame, episodes: int | None, seed: int) -> dict[str, Any]:
    return {"episodes": episodes, "seed": seed}


def score_run(run: Run[Any], game: BorderGame, seed: int, episodes: int | None = None) -> Score:
    sampling = _sampling(game, episodes, seed)
    with progress("Scoring"):
        if run.settings.side == "patroller":
            return score(game, run.strategy, **sampling)
        return score_smugglers(game, run.strategy, run.opponent, **sampling)


def summary(result: Score, side: str) -> dict[str, Any]:
    played = result.played
    sampled = {name: getattr(played, name) for name in ("mean", "stderr", "interval", "episodes")}
    named = {"wcer": result.value, "equilibrium_wcer": result.optimum}
    return {"side": side, **asdict(result), "played": sampled} | (
        named if side == "patroller" else {}
    )


def show_score(result: Score, side: str) -> None:
    if side == "patroller":
        headers, best, own = ("patrol", "exact WCER"), "equilibrium", "this patrol"
    else:
        headers, best, own = ("smugglers", "patroller's reward"), "best response", "these smugglers"
    standings = {own: result, best: Standing(result.optimum, 0.0, 1.0), **result.baselines}
    show_table(
        (*headers, "shortfall"),
        ((name, amount(row.value), f"{row.shortfall:.3%}") for name, row in standings.items()),
    )
    played, (low, high) = result.played, result.played.interval
    against = "best-response smugglers" if side == "patroller" else "the fixed patrol"
    say(f"\nPlayed {played.episodes:,} episodes against {against}:")
    say(f"mean reward {amount(played.mean)}, 95% interval {amount(low)} to {amount(high)}")
