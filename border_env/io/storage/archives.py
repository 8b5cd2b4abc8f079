"""NumPy .npz archives of plain numbers: no pickle, and no size taken on trust."""

import math
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from border_env.io.storage.files import PathLike, replacing
from border_env.io.storage.versions import NewerFormatError

MAX_UNPACKED_BYTES = 16_000_000_000
MAX_PACKED_NUMBERS = 20_000_000
"""How many more numbers than bytes a file may have. Ours are not compressed, and have fewer."""


class Archive(Mapping[str, NDArray[Any]]):
    """An open file. Its arrays are declared at once, and each is read on request."""

    def __init__(self, members: zipfile.ZipFile) -> None:
        self._members = members
        names = (name.removesuffix(".npy") for name in members.namelist() if name.endswith(".npy"))
        self._shapes = {name: self._declared_shape(name) for name in names}

    def shape(self, name: str) -> tuple[int, ...]:
        return self._shapes[name]

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self:
            raise KeyError(name)
        with self._members.open(f"{name}.npy") as stream:
            return npy.read_array(stream, allow_pickle=False)

    def __contains__(self, name: object) -> bool:
        return name in self._shapes

    def __iter__(self) -> Iterator[str]:
        return iter(self._shapes)

    def __len__(self) -> int:
        return len(self._shapes)

    def _declared_shape(self, name: str) -> tuple[int, ...]:
        member = self._members.getinfo(f"{name}.npy")
        # Of the other methods, zipfile unpacks a whole block to give its first byte.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{name} is compressed in a way that NumPy does not use")
        with self._members.open(member) as stream:
            version = npy.read_magic(stream)
            shape, _, dtype = npy.read_array_header_1_0(stream)
            # The exact size also means reading to the end, where the checksum is compared.
            size = stream.tell() + math.prod(shape) * dtype.itemsize
        plain = version == (1, 0) and dtype.kind in "biuf" and min(shape, default=0) >= 0
        if not plain or size != member.file_size:
            raise ValueError(f"{name} does not hold the numbers that it declares")
        return shape


def write_archive(path: PathLike, arrays: Mapping[str, Any]) -> None:
    """Write arrays atomically, under exactly the given name."""
    with replacing(path) as stream:
        np.savez(stream, **arrays)


@contextmanager
def read_archive(path: PathLike, *, remedy: str = "") -> Iterator[Archive]:
    """Open an archive. Whatever fails, in the block too, becomes one ValueError that names it."""
    if not Path(path).is_file():
        raise ValueError(f"{path} is not a file")
    advice = f"; {remedy}" if remedy else ""
    with Path(path).open("rb") as stream:
        with _blaming(path, advice):
            members = zipfile.ZipFile(stream)
            archive = Archive(members)
        if sum(member.file_size for member in members.infolist()) > MAX_UNPACKED_BYTES:
            raise ValueError(
                f"{path} unpacks to over {MAX_UNPACKED_BYTES / 1e9:.0f} GB, the limit{advice}"
            )
        numbers = sum(math.prod(archive.shape(name)) for name in archive)
        if numbers > (size := Path(path).stat().st_size) + MAX_PACKED_NUMBERS:
            raise ValueError(
                f"{path} declares {numbers:,} numbers in {size:,} bytes, and the limit is one to a "
                f"byte and {MAX_PACKED_NUMBERS:,} more{advice or '; save it without compression'}"
            )
        with _blaming(path, advice):
            yield archive


@contextmanager
def _blaming(path: PathLike, advice: str) -> Iterator[None]:
    try:
        yield
    except (MemoryError, NewerFormatError):
        raise
    except Exception as error:  # zipfile, json and numpy each fail in many ways of their own
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise ValueError(
            f"{path} is damaged, or was not saved by border-env: {cause}{advice}"
        ) from None
