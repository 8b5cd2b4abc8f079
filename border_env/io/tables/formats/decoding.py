"""From a file's bytes to its text."""

import codecs
import logging
import re
from itertools import islice
from pathlib import Path

from border_env.io.storage.files import PathLike

MAX_BYTES = 500_000_000
"""The largest text file, and the most that a workbook may unpack to."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_EVERYDAY = {
    "cp932": rb"[\x81-\x9f].",
    "gbk": rb"[\xa1-\xf7][\xa1-\xfe]",
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
}
"""The double-byte code pages, with the bytes of their common characters."""
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874)] + list(_EVERYDAY)

# What other code pages look like when read as Western: heaps of accents, or signs inside words.
_NOT_WESTERN = re.compile(r"[^\x00-\xa0]{3}|[£¥³¹¼¾¯Ÿ\ufffd][a-zà-ÿ]|[a-zà-ÿ][£¥¹¼¾¿¯Ÿ\ufffd]")
_WORD = re.compile(rb"(?!(?<=\d)\xb0)[A-Za-z]*[\x80-\xff][\x40-\xff]*")
"""One with a byte beyond ASCII, other than a degree sign."""
_FOREIGN_WORD = re.compile(r"[\w ]{0,20}[^\x00-\x7f]+[\w ]{0,20}")

logger = logging.getLogger("border_env")


def read_bytes(path: PathLike) -> bytes:
    """Read a whole file, unless it is past the limit."""
    file = Path(path)
    if file.is_dir() or not file.exists():
        raise ValueError(f"{path} {'is a folder' if file.is_dir() else 'does not exist'}")
    if (size := file.stat().st_size) <= MAX_BYTES:
        with file.open("rb") as stream:
            data = stream.read(-1 if size else MAX_BYTES + 1)  # a pipe does not tell its size
        if len(data) <= MAX_BYTES:
            return data
    raise ValueError(f"{path} is too large; the limit is {MAX_BYTES / 1e6:,.0f} MB")


def decode(path: PathLike, data: bytes, encoding: str | None = None) -> str:
    """Decode by the byte-order mark, else by `encoding`, else by the look of the bytes."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or guess_encoding(path, data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise ValueError(f"{path}: {encoding!r} is not a known encoding") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ValueError(
            f"{path}, line {line}: byte 0x{data[error.start]:02x} is not {encoding} text; "
            "save the file again as UTF-8"
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise ValueError(f"{path} is not a text file")
    return text


def guess_encoding(path: PathLike, data: bytes) -> str:
    """Tell the encoding of text that states none. A code page is a guess, and draws a warning."""
    head = data[:4096].rstrip(b"\x00")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    if even or odd:
        raise ValueError(f"{path} is not a text file")
    text = data.decode("utf-8", "ignore")
    stray = len(data) - len(text.encode())
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * stray:
        return "utf-8"  # wholly, or so nearly that the stray bytes are damage to report
    page = _code_page(path, data)
    words = islice(_FOREIGN_WORD.finditer(data.decode(page)), 3)
    logger.warning(
        f"{path} is not UTF-8. Read as Windows code page {page}, it has "
        f"{', '.join(repr(word[0].strip()) for word in words)}; if that is wrong, save it as UTF-8"
    )
    return page


def _code_page(path: PathLike, data: bytes) -> str:
    western = data.decode("cp1252", "replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Digits and separators would drown the few words that tell code pages apart.
    words = b" ".join(_WORD.findall(data[:1_000_000]))
    for match in from_bytes(words, cp_isolation=_CODE_PAGES):
        if _is_everyday(data.decode(match.encoding, "replace"), match.encoding):
            return match.encoding
    raise ValueError(
        f"{path} is not UTF-8, and its code page is unclear; save it as UTF-8, "
        "or state `encoding` in a scenario file"
    )


def _is_everyday(text: str, page: str) -> bool:
    """Whether text keeps to the characters in daily use. Any bytes will spell some rare ones."""
    foreign = {letter.encode(page, "replace") for letter in set(text) if not letter.isascii()}
    return all(re.fullmatch(_EVERYDAY.get(page, rb"[^?]"), code) for code in foreign)
