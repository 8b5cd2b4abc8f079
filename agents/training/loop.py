"""Train either side or both from sampled play, and follow the exact distance from the optimum."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from agents.algorithms.registry import algorithm
from agents.evaluation.objectives import EquilibriumObjective, PatrolObjective, SmugglingObjective
from agents.training.checkpoints import checkpoints
from agents.training.folder import RunFolder
from agents.training.runs import Run, Settings, Task
from border_env import BorderGame, PatrolStrategy, SmugglerStrategy, use_threads
from border_env.io.storage.files import PathLike
from border_env.model.game import require_game
from border_env.policies.adapter import patrol_of
from border_env.simulation.result import Progress
from border_env.support import checks
from solvers import BASELINES, baseline, solve

SMUGGLERS = ("best-response", "equilibrium")
PATROLS = (*BASELINES, "equilibrium")
OPPONENTS = {"patroller": SMUGGLERS, "smugglers": PATROLS, "both": ("each other",)}
"""The names that each side takes as `against`. The first is the default."""


def train(
    game: BorderGame,
    algo: str = "ppo",
    *,
    seed: int = 0,
    steps: int | None = None,
    against: str = "best-response",
    tuning: Mapping[str, float] | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    tensorboard: bool = False,
    progress: Progress | None = None,
) -> Run[Any]:
    """Train a patroller on one thread. The same arguments give the same result.

    Args:
        algo: one of `ALGORITHMS`. All but "mirror" need the `rl` extra.
        steps: how many to play, rounded up to whole batches. The default grows with the border.
        against: "best-response" smugglers are told the policy before each update. Fixed
            "equilibrium" smugglers are there to show a trap: they teach an exploitable patrol.
        tuning: changes to the learner's settings, such as `{"copies": 512}`.
        out: a new or empty folder for the settings, checkpoints, curve and patrol.
        resume: go on with the run in `out`, if there is one. It must have the same arguments,
            but `steps` and `tuning` may be left out.
        tensorboard: also log to the folder `tensorboard` in `out`.
        progress: called at each checkpoint with the steps played and the steps in all.
    """
    checks.require_one_of("against", against, SMUGGLERS)
    folder = _folder(out, resume, tensorboard)
    settings = _settings(game, "patroller", algo, against, seed, steps, tuning, folder, resume)
    return _carry_out(Task(PatrolObjective(game), settings), folder, resume, tensorboard, progress)


def train_smugglers(
    game: BorderGame,
    algo: str = "ppo",
    *,
    seed: int = 0,
    steps: int | None = None,
    against: Any = "uniform",
    tuning: Mapping[str, float] | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    tensorboard: bool = False,
    progress: Progress | None = None,
) -> Run[SmugglerStrategy]:
    """Train smugglers with continuous loads against a fixed patrol. See `train` for arguments.

    Args:
        algo: "ppo".
        against: the name of a baseline, "equilibrium", or a patrol without memory.
    """
    name = against if isinstance(against, str) else "given"
    folder = _folder(out, resume, tensorboard)
    settings = _settings(game, "smugglers", algo, name, seed, steps, tuning, folder, resume)
    objective = SmugglingObjective(game, _patrol(game, against))
    return _carry_out(Task(objective, settings), folder, resume, tensorboard, progress)


def self_play(
    game: BorderGame,
    algo: str = "mirror",
    *,
    seed: int = 0,
    steps: int | None = None,
    against: str = "each other",
    tuning: Mapping[str, float] | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    tensorboard: bool = False,
    progress: Progress | None = None,
) -> Run[PatrolStrategy]:
    """Train both sides on their own rewards, with no best response. See `train` for arguments."""
    checks.require_one_of("against", against, OPPONENTS["both"])
    folder = _folder(out, resume, tensorboard)
    settings = _settings(game, "both", algo, against, seed, steps, tuning, folder, resume)
    return _carry_out(
        Task(EquilibriumObjective(game), settings), folder, resume, tensorboard, progress
    )


TRAINERS: dict[str, Callable[..., Run[Any]]] = {
    "patroller": train,
    "smugglers": train_smugglers,
    "both": self_play,
}


def settings_for(
    game: BorderGame,
    side: str,
    algo: str,
    steps: int | None = None,
    tuning: Mapping[str, float] | None = None,
) -> Settings:
    """Fill in the defaults of a run, and refuse a game that the learner cannot take."""
    require_game(game)
    chosen = algorithm(side, algo)
    chosen.require_fit(game)
    tuned = chosen.tuning.given({"copies": chosen.default_copies(game), **(tuning or {})})
    if steps is None:
        updates = chosen.default_updates(game.n)
    else:
        updates = -(-checks.count("steps", steps) // tuned.batch)
    fields = {"side": side, "algo": algo, "against": OPPONENTS[side][0], "seed": 0}
    return Settings.model_validate(fields | {"steps": updates * tuned.batch, "tuning": dict(tuned)})


def _patrol(game: BorderGame, given: Any) -> PatrolStrategy:
    if not isinstance(given, str):
        if isinstance(patrol := patrol_of(game, given), PatrolStrategy):
            return patrol
        raise ValueError(
            "against must be a patrol that depends on the state alone, and for a team a joint "
            "one: train against any other in BorderSmuggle-v0"
        )
    if given not in PATROLS:
        raise ValueError(
            f"against is {given!r}, but must be a patrol or one of {', '.join(PATROLS)}"
        )
    return solve(game).patroller if given == "equilibrium" else baseline(game, given)


def _folder(out: PathLike | None, resume: bool, tensorboard: bool) -> RunFolder | None:
    if out is None and (resume or tensorboard):
        raise ValueError(f"{'resume' if resume else 'tensorboard'} needs a run folder: give out")
    return None if out is None else RunFolder(out)


def _settings(
    game: BorderGame,
    side: str,
    algo: str,
    against: str,
    seed: int,
    steps: int | None,
    changes: Mapping[str, float] | None,
    folder: RunFolder | None,
    resume: bool,
) -> Settings:
    """Check the arguments, and fill in the rest: from the run to resume, or else by default."""
    if resume and folder and folder.is_marked:
        stored = folder.settings()
        if (stored.side, stored.algo) == (side, algo):
            steps = stored.steps if steps is None else steps
            changes = stored.tuning | dict(changes or {})
    given = {"against": against, "seed": checks.count("seed", seed, least=0)}
    return settings_for(game, side, algo, steps, changes).model_copy(update=given)


def _carry_out(
    task: Task,
    folder: RunFolder | None,
    resume: bool,
    tensorboard: bool,
    progress: Progress | None,
) -> Run[Any]:
    _ = task.algorithm.learner  # a missing library must stop us before any file is made
    with use_threads(1), threadpool_limits(1), ExitStack() as stack:
        log = last = None
        if folder and tensorboard:
            log = stack.enter_context(closing(TensorBoardLog(folder.path / "tensorboard")))
        if folder:
            last = stack.enter_context(folder.claim(task, resume))
        for checkpoint in checkpoints(task, last):
            run: Run[Any] = Run(task, checkpoint)
            if folder:
                folder.save(checkpoint, run)
            if log:
                log.record(run, checkpoint.diagnostics)
            if progress:
                progress(int(checkpoint.steps[-1]), task.settings.steps)
    return run


class TensorBoardLog:
    def __init__(self, folder: Path) -> None:
        try:
            from torch.utils.tensorboard import SummaryWriter
        except ImportError as error:
            raise ModuleNotFoundError(
                f"TensorBoard logging is not installed ({error}). In a clone of border-env, "
                'run pip install ".[rl]"'
            ) from None
        self._folder, self._open = folder, SummaryWriter
        self._writer: Any = None

    def record(self, run: Run[Any], diagnostics: dict[str, float]) -> None:
        """Log the newest point of the curve. The first call makes the folder."""
        steps = int(run.curve.steps[-1])
        self._writer = self._writer or self._open(str(self._folder), purge_step=steps)
        names = "skill", "value", "optimum", "shortfall", "nash_conv"
        figures = {f"exact/{name}": getattr(run, name) for name in names}
        for name, number in (figures | diagnostics).items():
            if number is not None:
                self._writer.add_scalar(name, number, steps)
        self._writer.flush()

    def close(self) -> None:
        if self._writer:
            self._writer.close()
