"""A file's suffix names its format, so none is written under that of another."""

from pathlib import Path

from border_env.io.storage.files import PathLike


def require_suffix(path: PathLike, content: str, *suffixes: str) -> str:
    """Return the suffix in lower case, if it is one of those that suit the content."""
    if (suffix := Path(path).suffix.lower()) not in suffixes:
        known = " or ".join(suffixes) if len(suffixes) <= 2 else f"one of {', '.join(suffixes)}"
        raise ValueError(f"{path}: the name of {content} must end in {known}")
    return suffix
