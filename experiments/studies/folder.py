"""The study folder, a stored format: one JSON file in `cells` for each cell that ever ran there.

`sweep.json` marks the folder as a study's. Only the driver writes, and no finished cell is ever
replaced or deleted.
"""

import json
import logging
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from border_env.io.storage.files import DRAFTS, PathLike, write_text
from border_env.io.storage.folders import JobFolder
from border_env.io.storage.versions import NewerFormatError, readable_version
from experiments.studies.records import FORMAT, Record

logger = logging.getLogger("border_env")


class _DamagedError(ValueError):
    pass


def load_cells(folder: PathLike) -> list[Record]:
    """Open every cell in a study folder, whichever study or release of border-env stored it."""
    return StudyFolder(folder).records()


class StudyFolder(JobFolder):
    def __init__(self, path: PathLike) -> None:
        super().__init__(path, "study", "sweep.json")
        self._cells = self.path / "cells"

    def records(self) -> list[Record]:
        self.require_marked()
        self._require_readable()
        return [_read(file) for file in self._files()]

    def finished(self) -> dict[str, Record]:
        """Return the records by key, but for those of failed cells and damaged files."""
        self._require_readable()
        found = {}
        for file in self._files():
            with suppress(_DamagedError):
                if (record := _read(file)).outcome and record.key == file.stem:
                    found[record.key] = record
        return found

    def store(self, record: Record) -> None:
        file = self._file(record.key)
        try:
            _read(file)
        except FileNotFoundError:
            pass
        except _DamagedError as error:
            kept = file.rename(file.with_suffix(f".{secrets.token_hex(4)}.damaged"))
            logger.warning(f"{error}. The cell was run again, and the file kept as {kept.name}")
        write_text(file, record.model_dump_json(indent=2) + "\n")

    @contextmanager
    def claim(self) -> Iterator[None]:
        """Hold the folder against other drivers."""
        with self.locked():
            self._require_readable()
            write_text(self._mark, json.dumps({"format": FORMAT}) + "\n")
            yield

    def _require_readable(self) -> None:
        # The mark holds nothing else, so a damaged one is no reason to withhold the cells.
        if self.is_marked:
            with suppress(_DamagedError):
                _load(self._mark)

    def _files(self) -> list[Path]:
        return sorted(self._cells.glob("[!.]*.json"))

    def _drafts(self) -> list[Path]:
        return [*super()._drafts(), *self._cells.glob(DRAFTS)]

    def _file(self, key: str) -> Path:
        return self._cells / f"{key}.json"


def _load(file: Path) -> Any:
    try:
        stored = json.loads(file.read_bytes())
        readable_version(file, stored["format"], FORMAT)
    except NewerFormatError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise _DamagedError(f"{file} is damaged (it is not JSON with a format number)") from None
    return stored


def _read(file: Path) -> Record:
    try:
        return Record.model_validate(_load(file))
    except ValidationError as errors:
        error = errors.errors()[0]
        cause = ": ".join([*map(str, error["loc"]), error["msg"]])
        raise _DamagedError(f"{file} is damaged ({cause})") from None
