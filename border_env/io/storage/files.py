"""Write files atomically: a reader, or a crash, finds the old content or the new, never a part."""

import os
import secrets
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

PathLike = str | os.PathLike[str]

DRAFTS = ".*.draft"
"""The names of files that are still being written."""


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Open a draft that takes the place of `path` once the block has succeeded."""
    target = Path(path).resolve()
    try:
        if target.exists() and not target.is_file():  # a device or a pipe cannot be replaced
            with target.open("wb") as stream:
                yield stream
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(DRAFTS.replace("*", secrets.token_hex(8)))
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text.encode())


def require_apart(outputs: Sequence[PathLike], inputs: Sequence[PathLike]) -> None:
    """Refuse an output that is an input or another output, by whatever name it is reached."""
    for count, output in enumerate(outputs):
        if any(_is_same_file(output, file) for file in inputs):
            raise ValueError(f"an input is read from {output}: choose another file to write")
        if any(_may_become_same_file(output, earlier) for earlier in outputs[:count]):
            raise ValueError(f"{output} is given for two outputs: choose a file for each")


def _is_same_file(one: PathLike, other: PathLike) -> bool:
    try:
        return Path(one).resolve().samefile(other)
    except OSError:
        return False


def _may_become_same_file(one: PathLike, other: PathLike) -> bool:
    # Until the files exist, nothing says whether their folder tells cases and accents apart.
    names = {unicodedata.normalize("NFC", str(Path(path).resolve())) for path in (one, other)}
    return len({name.casefold() for name in names}) == 1 or _is_same_file(one, other)
