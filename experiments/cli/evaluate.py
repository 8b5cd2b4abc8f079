"""`border evaluate`."""

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from agents import (
    Exploitability,
    Run,
    Score,
    exploitability,
    load_run,
    score,
    score_exploration,
    score_smugglers,
)
from agents.evaluation.objectives import effect_share
from agents.evaluation.scoring import Standing
from agents.exploring.explorer import RULES, Explorer
from agents.exploring.scoring import BORDERS, ExplorationScore
from agents.training.folder import GAME_FILE
from border_env import BorderGame, exploration_scenarios
from border_env.policies.adapter import patrol_of
from experiments.cli.options import AsJson, EpisodesOption, SeedOption
from experiments.cli.output import notice, progress, say, show_json, show_table
from experiments.cli.patrols import (
    chosen_patrol,
    is_model_file,
    load_model,
    patrol_robustness,
    require_no_model,
)
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario
from experiments.cli.solutions import robustness_summary, show_robustness
from experiments.formatting import amount, signed_percent, significant
from experiments.importing import cause, imported, search_current_folder
from experiments.suffixes import require_suffix


@takes_scenario
def command(
    scenario: ScenarioArgument,
    patroller: Annotated[
        str | None,
        typer.Option(
            metavar="FILE|NAME",
            help="A patrol matrix, a saved Stable-Baselines3 model, or the name of a baseline.",
        ),
    ] = None,
    explorer: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RULE|FILE",
            help="Score a policy of BorderExplore-v0; repeatable. It is a saved model, a "
            f"module:function that makes one from the game, or one of: {', '.join(RULES)}.",
        ),
    ] = None,
    borders: Annotated[
        int | None,
        typer.Option(
            min=1, help=f"For --explorer: how many borders to play. By default {BORDERS}."
        ),
    ] = None,
    split: Annotated[
        str | None,
        typer.Option(
            metavar="test|train",
            help="For --explorer: score on the test borders, or tune on train.",
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="For --explorer: draw the regret curves (.png, .svg)."),
    ] = None,
    trust_pickles: Annotated[
        bool,
        typer.Option(
            "--trust-pickles",
            help="Load the model that an option names. Its pickles can run any code.",
        ),
    ] = False,
    episodes: EpisodesOption = None,
    seed: SeedOption = 0,
    as_json: AsJson = False,
) -> None:
    """Score a training run, or a patrol matrix, exactly and by play.

    For a run, give its folder in place of SCENARIO. For a matrix, give a SCENARIO and --patroller.
    With --explorer, the traffic is hidden, and a policy is scored by its regret on seeded borders.
    """
    if explorer or (patroller is None and scenario.source in exploration_scenarios()):
        if patroller is not None or episodes is not None or scenario.uncertain:
            raise ValueError("--patroller, --episodes and --uncertain do not go with --explorer")
        scenario.protect(plot)
        policies = {
            name: _chosen_explorer(scenario.game, name, trust_pickles, seed)
            for name in explorer or RULES[:1]
        }
        _explore(scenario.game, policies, borders or BORDERS, split or "test", seed, plot, as_json)
        return
    if borders or split or plot:
        raise ValueError("--borders, --split and --plot need --explorer")
    if patroller is not None:
        game, is_model = scenario.game, trust_pickles and is_model_file(patroller)
        patrol = load_model(patroller) if is_model else chosen_patrol(scenario, patroller, seed)
        with progress("Scoring"):
            verdict = Verdict("patroller", game, score(game, patrol, episodes=episodes, seed=seed))
    elif (folder := Path(scenario.source)).is_dir():
        run = load_run(folder)
        scenario = ScenarioArgument(str(folder / GAME_FILE), **scenario.overrides)
        game = scenario.game
        if not run.finished:
            notice(f"This run stopped at {run.curve.steps[-1]:,} of {run.settings.steps:,} steps.")
        verdict, patrol = judge(run, game, seed, episodes), run.strategy_in(game)
    else:
        raise ValueError(
            f"{scenario.source} is not a run folder. "
            "To score a patrol matrix, run border evaluate SCENARIO --patroller FILE"
        )
    over_all = None
    if scenario.uncertain and verdict.side != "smugglers":
        over_all = patrol_robustness(scenario, patrol_of(game, patrol), seed)
    if as_json:
        show_json(
            verdict.as_dict() | {"robustness": over_all and robustness_summary(over_all, game)}
        )
        return
    verdict.show()
    if over_all:
        show_robustness(over_all, game)


def _explore(
    game: BorderGame,
    policies: dict[str, Any],
    borders: int,
    split: str,
    seed: int,
    plot: Path | None,
    as_json: bool,
) -> None:
    if plot:
        require_suffix(plot, "a figure", ".png", ".svg", ".pdf")
    scores = {}
    for name, policy in policies.items():
        with progress(f"Scoring {name}") as advance:
            scores[name] = score_exploration(
                game, policy, borders=borders, split=split, seed=seed, progress=advance
            )
    if as_json:
        shown = ("skill", "stderr", "interval", "worst", "skills", "curve")
        figures = {name: {key: getattr(it, key) for key in shown} for name, it in scores.items()}
        show_json({"split": split, "borders": borders, "explorers": figures})
    else:
        _show_explorers(scores, split)
    if plot:
        from experiments import regret_figure, save_figure  # loads matplotlib

        save_figure(regret_figure(scores), plot)
        if not as_json:
            say(f"Wrote {plot}")


def _chosen_explorer(game: BorderGame, name: str, trust_pickles: bool, seed: int) -> Any:
    """Return the policy that --explorer names."""
    if name in RULES:
        return Explorer(game, name, seed=seed)
    if trust_pickles and is_model_file(name):
        return load_model(name)
    require_no_model(name)
    if ":" not in name:
        raise ValueError(
            f"--explorer {name}: not a saved model, module:function or one of {', '.join(RULES)}"
        )
    search_current_folder()
    make = imported("the explorer", name, "make")
    try:
        return make(game)
    except Exception as error:  # the user's code can raise anything
        failure = cause(error, name.partition(":")[0])
        raise ValueError(f"the explorer {name!r} failed: {failure}") from error


def _show_explorers(scores: dict[str, ExplorationScore], split: str) -> None:
    def row(name: str, score: ExplorationScore) -> tuple[str, ...]:
        mean, low, high, worst = map(signed_percent, (score.skill, *score.interval, score.worst))
        tenth = score.curve[len(score.curve) // 10 - 1]
        return name, mean, f"{low} to {high}", worst, *map(significant, (tenth, score.curve[-1]))

    borders, steps = next(iter(scores.values())).regrets.shape
    headers = "explorer", "skill", "95% interval", "worst", f"regret at {steps // 10:,}"
    show_table((*headers, f"at {steps:,}"), (row(*scored) for scored in scores.items()))
    say(f"\nMeans over {borders:,} {split} border{'s' * (borders > 1)}. The regret is cumulative.")


@dataclass(frozen=True)
class Verdict:
    """A score, and after self-play each side's gain, as the commands print them."""

    side: str
    game: BorderGame
    result: Score
    gains: Exploitability | None = None

    def as_dict(self) -> dict[str, Any]:
        result, played = self.result, self.result.played
        figures = {"side": self.side, "skill": result.skill, **asdict(result)}
        figures.update(stderr=result.stderr, interval=result.interval)
        shown = ("mean", "stderr", "interval", "episodes")
        figures["played"] = played and {name: getattr(played, name) for name in shown}
        if self.side != "smugglers":
            best = "bound" if result.optimum_is_ceiling else "equilibrium_wcer"
            figures |= {"wcer": result.value, best: result.optimum}
        if self.gains:
            for name in ("nash_conv", "patroller_gain", "smugglers_gain"):
                figures[name] = getattr(self.gains, name)
            figures["exploitability"] = effect_share(
                self.game, self.gains.nash_conv, result.optimum
            )
        return figures

    def show(self) -> None:
        result, kind = self.result, "exact" if self.result.is_exact else "sampled"
        if self.side == "smugglers":
            own, best, against = "these smugglers", "best response", "the fixed patrol"
            headers = "smugglers", "skill", "patroller's reward", "shortfall"
        else:
            own, against = "this patrol", "best-response smugglers"
            best = "ceiling" if result.optimum_is_ceiling else "equilibrium"
            headers = "patrol", "skill", f"{kind} WCER", "shortfall"
        share = partial(signed_percent, decimals=3)
        standings = {
            own: result,
            best: Standing(result.optimum, 0.0, skill=1.0),
            **result.baselines,
        }
        show_table(
            headers,
            (
                (name, share(row.skill), amount(row.value), share(row.shortfall))
                for name, row in standings.items()
            ),
        )
        if result.optimum_is_ceiling:
            say("\nThe team is too large to solve, so skill is against a proven ceiling.")
        if played := result.played:
            low, high = played.interval
            say(f"\nPlayed {played.episodes:,} episodes against {against}:")
            say(f"mean reward {amount(played.mean)}, 95% interval {amount(low)} to {amount(high)}")
        if gains := self.gains:
            part = share(effect_share(self.game, gains.nash_conv, result.optimum))
            say(f"\nNashConv is {amount(gains.nash_conv)}, {part} of the optimal patrol's effect.")
            say(
                f"By a best response the patroller would gain {amount(gains.patroller_gain)}, "
                f"and the smugglers {amount(gains.smugglers_gain)}."
            )


def judge(run: Run[Any], game: BorderGame, seed: int, episodes: int | None = None) -> Verdict:
    side, strategy = run.settings.side, run.strategy_in(game)
    with progress("Scoring"):
        if side == "smugglers":
            result = score_smugglers(game, strategy, run.opponent, episodes=episodes, seed=seed)
        else:
            result = score(game, strategy, episodes=episodes, seed=seed)
        gains = exploitability(game, strategy, run.smugglers) if run.smugglers else None
    return Verdict(side, game, result, gains)
