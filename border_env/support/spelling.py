"""How a message spells the arguments that it advises: as Python, unless a caller chooses.

An argument is spelt as its message is made. No finished message is searched, so a user's own
text in it cannot be mistaken for an argument.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Spelling = Callable[[Mapping[str, object]], str]
"""Writes arguments, given their values by name. A value of None asks for the bare name."""


def as_python(given: Mapping[str, object]) -> str:
    return ", ".join(
        f"`{name}`" if value is None else f"{name}={value!r}" for name, value in given.items()
    )


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=as_python)


def arguments(*names: str, **values: object) -> str:
    """Write arguments for a message, as its reader would type them.

    >>> arguments("sheet"), arguments(columns={"name": "Post"}, combine="sum")
    ('`sheet`', "columns={'name': 'Post'}, combine='sum'")
    """
    return _spelling.get()(dict.fromkeys(names) | values)


@contextmanager
def spelt(spelling: Spelling) -> Iterator[None]:
    """Have the messages that this block makes use another spelling, such as a command line's."""
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)


def renamed(**names: str) -> AbstractContextManager[None]:
    """Have this block's messages use the caller's names for some arguments that it passes on."""
    outer = _spelling.get()
    return spelt(lambda given: outer({names.get(name, name): given[name] for name in given}))
