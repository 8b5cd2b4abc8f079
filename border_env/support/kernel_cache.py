"""Keep compiled kernels on disk. Trouble with the cache costs time, and nothing else.

Numba's own cache misses a change in another file, and keeps an index that processes race for.
Here each signature of a kernel is one file, named by all that went into it and led by a checksum.
"""

import logging
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, serialize, sigutils
from numba.misc.appdirs import user_cache_dir

from border_env.io.storage.files import replacing
from border_env.support.fingerprints import describe

_CHECKSUM_BYTES = sha256().digest_size


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Takes the place of one numba dispatcher's cache."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in _folders():
            with _ignoring_errors(folder):
                context.refresh()
                name = self._name(signature, context.codegen())
                stored = (folder / name).read_bytes()
                payload = stored[_CHECKSUM_BYTES:]
                if stored[:_CHECKSUM_BYTES] == _checksum(name, payload):
                    return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        _announce()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        for folder in _folders():
            with _ignoring_errors(folder):
                if not compiled.library.has_dynamic_globals:  # addresses of this process alone
                    name = self._name(signature, compiled.codegen)
                    payload = serialize.dumps(compiled._reduce())
                    with replacing(folder / name) as stream:
                        stream.write(_checksum(name, payload) + payload)
                return

    def _name(self, signature: Any, codegen: Any) -> str:
        arguments, _ = sigutils.normalize_signature(signature)
        tools = sys.version, numba.__version__, np.__version__
        settings = numba.config.BOUNDSCHECK, int(numba.config.OPT), codegen.magic_tuple()
        key = sha256(describe(self._dispatcher, tuple(arguments), tools, settings).encode())
        return f"{self._dispatcher.__name__}-{key.hexdigest()[:32]}.kernel"


@contextmanager
def _ignoring_errors(folder: Path) -> Iterator[None]:
    """Whether the fault is in the disk or in numba's private methods, compiling mends it."""
    try:
        yield
    except Exception as error:
        logging.getLogger("border_env").debug("No cached kernel in %s: %r", folder, error)


@cache
def _announce() -> None:
    logging.getLogger("border_env").info("Compiling kernels; later runs load them from a cache.")


def _folders() -> list[Path]:
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, "border_env")]
    return [Path(__file__).with_name("__pycache__"), Path(user_cache_dir("border_env", False))]


def _checksum(name: str, payload: bytes) -> bytes:
    return sha256(name.encode() + payload).digest()
