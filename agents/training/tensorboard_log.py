"""Follow a run in TensorBoard."""

from pathlib import Path
from typing import Any

from agents.training.runs import Run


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
