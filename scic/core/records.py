"""Frozen, typed records read from TOML, with errors that say what to fix."""

from __future__ import annotations

import re
import tomllib
import typing
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, model_validator

from scic.core.version import FORMAT_VERSION
from scic.errors import InputError, suggestion
from scic.text.decoding import read_text


class Record(BaseModel):
    """The base class of records read from TOML.

    Names are matched in any letter case, and with - for _. The words of a fixed choice are matched in any letter case.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _forgive_spelling(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        tidy = plain_keys(data)
        for name, value in tidy.items():
            field = cls.model_fields.get(name)
            if field and any(typing.get_origin(kind) is typing.Literal for kind in _kinds(field.annotation)):
                tidy[name] = [_lower(word) for word in value] if isinstance(value, list) else _lower(value)
        return tidy


R = TypeVar("R", bound=Record)


def spelt(pattern: str, advice: str) -> AfterValidator:
    """Returns a check on a text field, whose error gives `advice` and not the pattern."""

    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(advice)
        return text

    return AfterValidator(check)


def plain_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """Returns a table with its keys in lower case, and with _ for -."""
    tidy = {str(key).strip().lower().replace("-", "_"): value for key, value in table.items()}
    if len(tidy) < len(table):
        raise InputError(f"one name is given twice, in different spellings, among {', '.join(table)}")
    return tidy


def read_toml(path: Path) -> dict[str, Any]:
    """Returns the file's top table, without the optional `format_version`."""
    text = re.sub(r"(?m)^[\u00a0\u3000 ]+|[\u00a0\u3000 ]+$", "", read_text(path))
    try:
        table = plain_keys(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}{_hint(text, str(error))}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    version = table.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(f"{path}: format_version is {version!r}; this scic reads {FORMAT_VERSION}")
    return table


def parse(kind: type[R], table: Any, source: Path | str, section: str = "", others: Sequence[str] = ()) -> R:
    """Checks `table` against `kind`, and returns the record.

    For messages, `section` is where the table stands in the file, and `others` are the further tables it may hold.
    """
    try:
        return kind.model_validate(table)
    except ValidationError as error:
        problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    place = problem["loc"]
    name = ".".join(str(p + 1) if isinstance(p, int) else p for p in (section, *place) if p != "")
    if problem["type"] == "extra_forbidden":
        raise InputError(
            f"{source}: unknown setting '{name}'; {_nearest(kind, place, others if len(place) == 1 else ())}"
        )
    cause = problem["msg"].removeprefix("Value error, ")
    if isinstance(problem["input"], str | int | float):
        cause += f" (found {problem['input']!r})"
    raise InputError(f"{source}: {name}: {cause}" if name else f"{source}: {cause}")


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _kinds(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in typing.get_args(annotation):
        yield from _kinds(inner)


def _section(kind: type[Record], name: str) -> type[Record] | None:
    inner = _kinds(kind.model_fields[name].annotation) if name in kind.model_fields else ()
    return next((k for k in inner if isinstance(k, type) and issubclass(k, Record)), None)


def _nearest(kind: type[Record], place: tuple[int | str, ...], others: Sequence[str]) -> str:
    word = str(place[-1])
    for name in kind.model_fields:
        if len(place) <= 2 and (section := _section(kind, name)) and word in section.model_fields:
            return f"it belongs under [{name}]"
    for step in place[:-1]:
        kind = _section(kind, str(step)) or kind
    return suggestion(word, [*kind.model_fields, *others])


def _hint(text: str, message: str) -> str:
    number = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    for pattern, advice in (
        (r"=\s*-?\d+,\d+\s*(#.*)?$", "write decimals with a point, not a comma"),
        (r"[\u2018\u2019\u201c\u201d]", "use straight quotes"),
        (r"=\s*(True|TRUE|False|FALSE)\b", "write true and false in small letters"),
        (r"^[^=\[]+$", "start a title or comment with #"),
    ):
        if re.search(pattern, line[:500]):
            return f"; {advice}"
    return ""
