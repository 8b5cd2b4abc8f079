"""Zip and gzip, unpacked in memory and never past the limits."""

import gzip
import io
import zipfile
import zlib

from border_env.io.tables.formats import decoding

MAX_GROWTH = 200
"""How many times its own size a file may unpack to. Real tables stay far below."""

_ALWAYS_ALLOWED = 10_000_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError)


def room(size: int) -> int:
    """Return how many bytes a file of this size may unpack to, through all its layers."""
    return min(max(MAX_GROWTH * size, _ALWAYS_ALLOWED), decoding.MAX_BYTES)


def _too_large(title: str, most: int) -> ValueError:
    why = f", {MAX_GROWTH} times its size" if _ALWAYS_ALLOWED < most < decoding.MAX_BYTES else ""
    return ValueError(f"{title} unpacks to too much; for it the limit is {most / 1e6:,.0f} MB{why}")


def gunzipped(title: str, data: bytes, most: int) -> bytes:
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most + 1)
    except _DAMAGE:
        raise ValueError(f"{title} is damaged or cut short") from None
    if len(unpacked) > most:
        raise _too_large(title, most)
    return unpacked


class Zip:
    """The files in a zip, by names whose case does not matter."""

    def __init__(self, title: str, data: bytes, most: int) -> None:
        self.title = title
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except (*_DAMAGE, NotImplementedError):
            raise ValueError(f"{title} is damaged or cut short") from None
        members = [member for member in self._zip.infolist() if not member.filename.endswith("/")]
        if sum(member.file_size for member in members) > most:
            raise _too_large(title, most)
        self.names = [member.filename.replace("\\", "/") for member in members]
        self._members = dict(zip(map(str.casefold, self.names), members, strict=True))

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self._members

    def read(self, name: str) -> bytes:
        if name not in self:
            raise ValueError(f"{self.title} is damaged: it lacks its part {name!r}")
        member = self._members[name.casefold()]
        if member.flag_bits & 1:
            raise ValueError(f"{self.title} has a password; save it without one")
        # The other methods would unpack all that they hold, whatever size the zip declares.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{self.title} is not packed by the usual method; unpack it first")
        try:
            with self._zip.open(member) as stream:
                return stream.read(member.file_size + 1)
        except (*_DAMAGE, NotImplementedError):
            raise ValueError(f"{self.title} is damaged or cut short") from None
