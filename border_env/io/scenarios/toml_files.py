"""Read a versioned TOML file into a pydantic model, or say in one line what is wrong with it."""

import re
import tomllib
from collections.abc import Mapping
from datetime import date, time
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from border_env.io.storage.files import PathLike
from border_env.io.storage.versions import readable_version
from border_env.io.tables.formats.decoding import decode, read_bytes
from border_env.support.suggestions import suggestion

MAX_DEPTH = 32
"""Of nested brackets, and of the parts of a key. Python's parser sets no limit on either."""

_TEXT_OR_COMMENT = re.compile(
    r'"""(?:\\.|"(?!"")|[^"\\])*+(?:"{3,5})?'
    r"|'''(?:'(?!'')|[^'])*+(?:'{3,5})?"
    r'|"(?:\\.|[^"\\\n])*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*",
    re.DOTALL,
)
_BRACKET_OR_LONG_KEY = re.compile(rf"[][{{}}]|(?:\.[\w \t-]++){{{MAX_DEPTH}}}")

_SLIPS = {
    "\xa0": "it has a no-break space, where a plain one belongs",
    r"[“”‘’]": "use straight quotation marks",
    r"=\s*-?\d+,\d": "write numbers with a decimal point, and no commas",
    r'"[^"]*\\': "write paths with /",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"=\s*[^\W\d]": "put text in quotation marks",
}


class Section(BaseModel):
    """A TOML table. No value is coerced, and an unknown key is an error."""

    model_config = ConfigDict(strict=True, frozen=True, defer_build=True)

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def tables_with(cls, key: str) -> list[str]:
        """Name the tables within this one that know a key."""
        return [
            name
            for name, field in cls.model_fields.items()
            for kind in (field.annotation, *get_args(field.annotation))
            if isinstance(kind, type) and issubclass(kind, Section) and key in kind.known_keys()
        ]

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        # Checked first, since a misspelt key would otherwise be reported as a missing one.
        known = cls.known_keys()
        for key in data if isinstance(data, dict) else ():
            if key not in known:
                raise PydanticCustomError("unknown_key", "unknown", {"key": key, "known": known})
        return data


Model = TypeVar("Model", bound=Section)


def read_toml(path: PathLike, model: type[Model], *, version: int) -> Model:
    """Read a file whose `version` key is at most `version`. The model does not see that key."""
    text = re.sub(r"\r\n?", "\n", decode(path, read_bytes(path)))
    _require_shallow(path, text)
    try:
        data = tomllib.loads(text)
    except ValueError as error:
        raise ValueError(f"{path} is not valid TOML: {error}{_slip(text, error)}") from None
    stated = data.pop("version", None)
    if isinstance(stated, str):
        raise ValueError(f"{path}: version is {stated!r}, but must be a number without quotes")
    if type(stated) is not int or stated < 1:
        raise ValueError(f"{path} must start with the line: version = {version}")
    readable_version(path, stated, version)
    return validated(model, data, source=str(path))


def validated(model: type[Model], data: Mapping[str, Any], *, source: str) -> Model:
    """Check data against a model. The first fault becomes a ValueError that names its key."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise ValueError(f"{source}: {_explain(error.errors()[0], data, model)}") from None


def _require_shallow(path: PathLike, text: str) -> None:
    bare = _TEXT_OR_COMMENT.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)
    depth = 0
    for found in _BRACKET_OR_LONG_KEY.finditer(bare):
        depth += {"[": 1, "{": 1, "]": -1, "}": -1}.get(found[0], 0)
        if depth > MAX_DEPTH or found[0].startswith("."):
            line = bare.count("\n", 0, found.start()) + 1
            raise ValueError(
                f"{path}, line {line}: brackets or a dotted key go over {MAX_DEPTH} levels deep, "
                "the limit"
            )


def _slip(text: str, error: ValueError) -> str:
    """Quote the offending line, with advice if it shows a common slip."""
    number = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
    advice = [advice for slip, advice in _SLIPS.items() if re.search(slip, line)]
    return "".join([f": {line[:80]}" if line else "", f"; {advice[0]}" if advice else ""])


def _explain(fault: ErrorDetails, data: Any, model: type[Section]) -> str:
    where, context = _key_path(fault["loc"], data), fault.get("ctx", {})
    within = f" in {where}" if where else ""
    match fault["type"]:
        case "unknown_key":
            key, known = context["key"], context["known"]
            hint = suggestion(key, known) or f"; the keys are {', '.join(known)}"
            if where and key in model.known_keys():
                hint = "; move it above the first [table]"
            for table in () if where else model.tables_with(key):
                hint = f"; move it under [{table}]"
            return f"unknown key {key!r}{within}{hint}"
        case "missing":
            return f"the key {fault['loc'][-1]!r} is missing{within}"
        case "literal_error" | "union_tag_invalid":
            word = context.get("tag", fault["input"])
            options = re.findall(r"'([^' ]+)'", context.get("expected") or context["expected_tags"])
            hint = (
                suggestion(str(word), options) or f"; choose from {', '.join(map(repr, options))}"
            )
            return f"{where} cannot be {word!r}{hint}"
        case "value_error":
            return f"{where}: {context['error']}" if where else str(context["error"])
        case "string_type" if isinstance(fault["input"], date | time):
            return f"{where} is {fault['input']}, but must be in quotation marks"
    rule = "must be a table" if fault["type"] in ("model_type", "dict_type") else fault["msg"]
    rule = re.sub(r"^\w+ should", "must", rule).replace("valid integer", "whole number")
    rule = rule.replace("a valid ", "a ")
    return f"{where} is {repr(fault['input'])[:60]}, but {rule}"


def _key_path(location: tuple[int | str, ...], data: Any) -> str:
    """Spell a fault's place as the user wrote it, without the names of a union's branches."""
    path = ""
    for step in location:
        if isinstance(data, list) and isinstance(step, int):
            path, data = f"{path} (entry {step + 1})", data[step]
        elif isinstance(data, dict) and step in data:
            path, data = f"{path}.{step}" if path else str(step), data[step]
    return path
