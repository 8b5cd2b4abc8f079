"""The entry point of the `border` command.

Many projects have a folder named `agents` or `experiments`. With `PYTHONPATH=.` it would be
imported in place of ours, so such path entries are dropped before anything is imported.
"""

import sys
from pathlib import Path

_PACKAGES = ("solvers", "agents", "experiments")


def _shadows_us(entry: str) -> bool:
    folder = Path(entry)
    if (folder / Path(__file__).name).exists():
        return False
    return any(
        (folder / name / "__init__.py").exists() or (folder / f"{name}.py").exists()
        for name in _PACKAGES
    )


def main() -> int:
    sys.path[:] = [entry for entry in sys.path if not _shadows_us(entry)]
    from experiments.cli.app import run

    return run(sys.argv[1:])
