"""Reads the TOML settings file, and names any wrong key or value before the night starts."""

import os
import re
import tomllib
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from ...dsp.errors import InputError
from ...stream.files.encoding import read_text, read_utf8
from .schema import Settings
from .validation import checked, suggestion

EXPECTED = {
    bool: "true or false",
    int: "a whole number, without quotes",
    float: "a number, without quotes",
    str: "text in quotes",
    Path: "a path in quotes",
}
# A whole line that sets a key to True, or to 0,5: TOML forbids both, and neither is in doubt.
_ASSIGNMENT = r"(?m)^([ \t]*[\w.-]+[ \t]*=[ \t]*){}(?=[ \t]*(?:#.*)?$)"
OTHER_CASE = re.compile(_ASSIGNMENT.format("((?i:true|false))"))
DECIMAL_COMMA = re.compile(_ASSIGNMENT.format(r"([+-]?(?:0,\d+|\d+,(?:\d{1,2}|\d{4,})))"))
COMMENT = re.compile(r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|#.*""")  # or, as group 1, a string


def load_settings(path: Path) -> Settings:
    """Paths in the file count from the file's own folder."""
    text = "\n".join(_read(path).splitlines())
    for slip in (OTHER_CASE, DECIMAL_COMMA):
        text = slip.sub(lambda line: line[1] + line[2].lower().replace(",", "."), text)
    try:
        return checked(_filled(Settings(), tomllib.loads(text), "", path.parent))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write `key = value` lines, with text in quotes "
            "(single ones around a Windows path), a point in numbers, and # before a comment."
        ) from error
    except InputError as error:
        raise InputError(f"In {path}: {error}") from error


def _read(path: Path) -> str:
    """TOML is UTF-8. Another code page cannot be told, so it is let pass only in comments."""
    try:
        return read_utf8(path)
    except InputError:
        text = read_text(path)
        if not COMMENT.sub(r"\1", text).isascii():
            raise
        return text


def _filled(defaults: Any, table: Any, where: str, folder: Path) -> Any:
    if not isinstance(table, dict):
        raise InputError(f"{where} is a section. Write it as [{where}], with its keys below.")
    types = get_type_hints(type(defaults))
    given: dict[str, Any] = {}
    for key, value in table.items():
        name, place = key.casefold(), f"{where}.{key}".lstrip(".")
        if name not in types:
            raise InputError(f"{place} is not a setting. {_advice(name, defaults)}")
        if name in given:
            raise InputError(f"{place} is set twice. Remove one.")
        default = getattr(defaults, name)
        if is_dataclass(default):
            given[name] = _filled(default, value, place, folder)
        else:
            given[name] = _converted(value, types[name], place, folder)
    return replace(defaults, **given)


def _advice(name: str, defaults: Any) -> str:
    if name in ("user", "username", "password"):
        return "Put the user and password in a file of their own, and set mqtt.credentials_file."
    if name in (each.name for each in fields(Settings)):
        return f"Move {name} to the top of the file, above the first [section]."
    return suggestion(name, [each.name for each in fields(defaults)])


def _converted(value: Any, wanted: Any, place: str, folder: Path) -> Any:
    if get_origin(wanted) in (Union, UnionType):
        is_number = type(value) in (int, float) and float in get_args(wanted)
        wanted = float if is_number else get_args(wanted)[0]
    if get_origin(wanted) is tuple:
        item = get_args(wanted)[0]
        if not isinstance(value, list):
            form = f"[[{place}]] above each" if is_dataclass(item) else '["one", "another"]'
            raise InputError(f"{place} is a list. Write {form}.")
        return tuple(_converted(v, item, f"{place}[{i}]", folder) for i, v in enumerate(value, 1))
    if isinstance(wanted, type) and is_dataclass(wanted):
        return _filled(wanted(), value, place, folder)
    if get_origin(wanted) is Literal:
        choices = {str(choice): choice for choice in get_args(wanted)}
        if str(value).casefold() not in choices:
            raise InputError(f"{place} cannot be {value!r}. {suggestion(str(value), choices)}")
        return choices[str(value).casefold()]
    if wanted is int and type(value) is int:
        return value
    if wanted is float and type(value) in (int, float) and abs(value) < 1e300:
        return float(value)
    if wanted is Path and isinstance(value, str) and value and "\0" not in value:
        return folder / os.path.expanduser(value)
    if wanted is str and isinstance(value, str) and place.casefold().startswith("warnings."):
        return value.casefold()
    if wanted in (bool, str) and isinstance(value, wanted):
        return value
    # A URL may hold a password.
    shown = "that" if place.casefold().endswith("url") else repr(value)
    raise InputError(f"{place} cannot be {shown}. Give {EXPECTED[wanted]}.")
