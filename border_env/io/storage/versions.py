"""The one check of a stored file's format version."""

from border_env.io.storage.files import PathLike


class NewerFormatError(ValueError):
    """The file may well be sound, so it must not be treated as damaged."""


def readable_version(path: PathLike, stated: object, newest: int) -> int:
    """Return the version that a file states, if it is one of 1 to `newest`."""
    if type(stated) is not int or stated < 1:
        raise ValueError(f"{path} states no format version")
    if stated > newest:
        raise NewerFormatError(
            f"{path} has format version {stated}, and this border-env reads up to {newest}: "
            "upgrade border-env"
        )
    return stated
