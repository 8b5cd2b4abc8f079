"""`border evaluate`."""

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from agents import Exploitability, Run, Score, exploitability, load_run, score, score_smugglers
from agents.evaluation.objectives import effect_share
from agents.evaluation.scoring import Standing
from agents.training.folder import GAME_FILE
from border_env import BorderGame
from border_env.policies.adapter import patrol_of
from experiments.cli.options import AsJson, EpisodesOption, SeedOption
from experiments.cli.output import notice, progress, say, show_json, show_table
from experiments.cli.patrols import chosen_patrol, is_model_file, patrol_robustness
from experiments.cli.scenario_argument import ScenarioArgument, takes_scenario
from experiments.cli.solutions import robustness_summary, show_robustness
from experiments.formatting import amount, signed_percent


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
    trust_pickles: Annotated[
        bool,
        typer.Option(
            "--trust-pickles",
            help="Load the model that --patroller names. Its pickles can run any code.",
        ),
    ] = False,
    episodes: EpisodesOption = None,
    seed: SeedOption = 0,
    as_json: AsJson = False,
) -> None:
    """Score a training run, or a patrol matrix, exactly and by play.

    For a run, give its folder in place of SCENARIO. For a matrix, give a SCENARIO and --patroller.
    """
    if patroller is not None:
        game, is_model = scenario.game, trust_pickles and is_model_file(patroller)
        patrol = _load_model(patroller) if is_model else chosen_patrol(scenario, patroller, seed)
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


def _load_model(path: str) -> Any:
    """Load a model by the algorithm whose kind of policy it has. PPO reads A2C's too."""
    from sb3_contrib import QRDQN, TQC, CrossQ, MaskablePPO, RecurrentPPO  # loads torch
    from stable_baselines3 import DQN, PPO, SAC, TD3
    from stable_baselines3.common.save_util import load_from_zip_file

    try:
        kind = (load_from_zip_file(path, device="cpu")[0] or {})["policy_class"]
        for algorithm in (MaskablePPO, RecurrentPPO, QRDQN, TQC, CrossQ, DQN, SAC, TD3, PPO):
            if issubclass(kind, algorithm.policy_aliases["MlpPolicy"]):
                return algorithm.load(path, device="cpu")
        cause = f"no algorithm is known for its {kind.__name__}"
    except Exception as error:  # unpickling can raise anything
        cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
    raise ValueError(f"{path} cannot be loaded ({cause}): load it in Python, for agents.score")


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
