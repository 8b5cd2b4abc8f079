"""Keep the warnings that reading a scenario logs, for whoever shows them later."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

logger = logging.getLogger("border_env")

_turn = threading.RLock()


@contextmanager
def keeping_warnings(kept: list[str]) -> Iterator[None]:
    """Add this thread's warnings to `kept`, even if the logger is set to show none."""
    with _turn:
        level, shown, thread = logger.level, logger.getEffectiveLevel(), threading.get_ident()

        def keep(record: logging.LogRecord) -> bool:
            if record.levelno >= logging.WARNING and threading.get_ident() == thread:
                kept.append(record.getMessage())
            return record.levelno >= shown

        logger.addFilter(keep)
        logger.setLevel(min(shown, logging.WARNING))
        try:
            yield
        finally:
            logger.setLevel(level)
            logger.removeFilter(keep)
