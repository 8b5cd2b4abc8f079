"""A folder that one long job fills, such as a training run or a study."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import distributions
from pathlib import Path

from filelock import FileLock, Timeout

from border_env.io.storage.files import DRAFTS, PathLike

_LIBRARIES = (
    "border-env",
    "numpy",
    "scipy",
    "numba",
    "gymnasium",
    "torch",
    "stable_baselines3",
    "sb3_contrib",
)


@cache
def installed_versions() -> dict[str, str]:
    """Return the versions of the libraries that a result can depend on."""
    return {name: found.version for name in _LIBRARIES for found in distributions(name=name)}


class JobFolder:
    """The job writes the file `mark` first, which tells its folder from any other."""

    def __init__(self, path: PathLike, job: str, mark: str) -> None:
        self.path, self._job = Path(path), job
        self._mark, self._lock = self.path / mark, self.path / ".lock"

    @property
    def is_marked(self) -> bool:
        return self._mark.is_file()

    def require_marked(self) -> None:
        if not self.is_marked:
            raise ValueError(
                f"{self.path} is not a {self._job} folder: it has no {self._mark.name}"
            )

    def require_usable(self) -> None:
        """Refuse a folder with other work in it, which the job's files might replace."""
        if self.is_marked or not self.path.exists():
            return
        if not self.path.is_dir() or {*self.path.iterdir()} - {self._lock, *self.path.glob(DRAFTS)}:
            raise ValueError(f"{self.path} exists, and is neither a {self._job} folder nor empty")

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other jobs out, and clear away the drafts of one that was killed while writing.

        The system lifts the lock if its holder dies.
        """
        self.require_usable()
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            held = FileLock(self._lock).acquire(blocking=False)
        except Timeout:
            raise ValueError(
                f"{self.path} is in use by a {self._job} that is still going"
            ) from None
        with held:
            for draft in self._drafts():
                draft.unlink()
            yield

    def _drafts(self) -> list[Path]:
        return list(self.path.glob(DRAFTS))
