"""The study folder, a stored format: one JSON file in `cells` for each cell that ever ran there.

`sweep.json` marks the folder as a study's. Only the driver writes, and no finished cell is ever
replaced or deleted.
"""

import json
import logging
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import ValidationError

from border_env.disk.files import DRAFTS, PathLike, write_text
from border_env.disk.folders import JobFolder
from experiments.studies.records import FORMAT, Record

logger = logging.getLogger("border_env")


def load_cells(folder: PathLike) -> list[Record]:
    """Open every cell in a study folder, whichever study or release of border-env stored it."""
    return StudyFolder(folder).records()


class StudyFolder(JobFolder):
    def __init__(self, path: PathLike) -> None:
        super().__init__(path, "study", "sweep.json")
        self._cells = self.path / "cells"

    def records(self) -> list[Record]:
        self.require_marked()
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

    @contextmanager
    def claim(self) -> Iterator[None]:
        """Hold the folder against other drivers."""
        with self.locked():
            if not self.is_marked:
                write_text(self._mark, json.dumps({"format": FORMAT}) + "\n")
            yield

    def _drafts(self) -> list[Path]:
        return [*super()._drafts(), *self._cells.glob(DRAFTS)]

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
