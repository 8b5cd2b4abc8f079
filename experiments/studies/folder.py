"""The study folder, a stored format: one JSON file in `cells` for each cell that ever ran there.

`sweep.json` is written first, and marks the folder as a study's. Only the driver writes, under a
lock that the system lifts if the driver dies. No finished cell is ever replaced or deleted.
"""

import json
import logging
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import ValidationError

from border_env.files import PathLike, write_text
from experiments.studies.records import FORMAT, Record

_DRAFTS = ".*.draft"

logger = logging.getLogger("border_env")


def load_cells(folder: PathLike) -> list[Record]:
    """Open every cell in a study folder, whichever study or release of border-env stored it."""
    return StudyFolder(folder).records()


class StudyFolder:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self._mark, self._lock = self.path / "sweep.json", self.path / ".lock"
        self._cells = self.path / "cells"

    def records(self) -> list[Record]:
        if not self._mark.is_file():
            raise ValueError(f"{self.path} is not a study folder: it has no {self._mark.name}")
        return [_read(file) for file in sorted(self._cells.glob("[!.]*.json"))]

    def finished(self, key: str) -> Record | None:
        """Return a cell's record, unless it is missing, failed or damaged."""
        try:
            record = _read(self._file(key))
        except (FileNotFoundError, ValueError):
            return None
        return record if record.outcome and record.key == key else None

    def store(self, record: Record) -> None:
        file = self._file(record.key)
        try:
            _read(file)
        except FileNotFoundError:
            pass
        except ValueError as error:
            kept = file.rename(file.with_suffix(f".{secrets.token_hex(4)}.damaged"))
            logger.warning(f"{error}. The cell was run again, and the file kept as {kept.name}")
        write_text(file, record.model_dump_json(indent=2) + "\n")

    def require_usable(self) -> None:
        """Refuse a folder with other work in it, which the study's outputs might replace."""
        if self._mark.is_file() or not self.path.exists():
            return
        if not self.path.is_dir() or set(self.path.iterdir()) - {self._lock, *self._drafts()}:
            raise ValueError(f"{self.path} exists, and is neither a study's folder nor empty")

    @contextmanager
    def claim(self) -> Iterator[None]:
        """Hold the folder against other drivers."""
        self.require_usable()
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            held = FileLock(self._lock).acquire(blocking=False)
        except Timeout:
            raise ValueError(f"{self.path} is in use by a sweep that is still running") from None
        with held:
            for draft in self._drafts():
                draft.unlink()
            if not self._mark.exists():
                write_text(self._mark, json.dumps({"format": FORMAT}) + "\n")
            yield

    def _drafts(self) -> list[Path]:
        """List what a driver leaves if it is killed while writing."""
        return [*self.path.glob(_DRAFTS), *self._cells.glob(_DRAFTS)]

    def _file(self, key: str) -> Path:
        return self._cells / f"{key}.json"


def _read(file: Path) -> Record:
    try:
        stored = json.loads(file.read_bytes())
        if (found := stored["format"]) <= FORMAT:
            return Record.model_validate(stored)
    except ValidationError as errors:
        error = errors.errors()[0]
        cause = ": ".join([*map(str, error["loc"]), error["msg"]])
        raise ValueError(f"{file} is damaged ({cause})") from None
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{file} is damaged (it is not JSON with a format number)") from None
    raise ValueError(
        f"{file} has format {found}, and this border-env reads up to {FORMAT}: upgrade border-env"
    )
