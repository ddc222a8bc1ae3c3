"""The TOML files that users keep: settings and rooms. Each may say `version = 1`."""

import dataclasses
import json
import re
import tomllib
from collections.abc import Callable, Collection, Mapping, Sequence, ValuesView
from pathlib import Path
from typing import Any, TypeVar

from mindgate.gateware.errors import InputError, require_known
from mindgate.gateware.settings import Checked
from mindgate.sim.physics.room import Room

from .files import about, encoding_of, read_head, read_lines

VERSION = 1
RIDER_KEYS = (
    "blink_floor",
    "double_blink_s",
    "answer_from_s",
    "answer_until_s",
    "dwell_s",
    "cues",
    "wake_cues",
)
"""The settings of one rider, whose file every system takes."""
_START_M = 0.36
_LARGEST_MB, _LARGEST_TOML_MB = 8, 1
_DEEPEST, _MOST_DIGITS = 16, 18
_TOO_DEEP = f"it is nested over the limit of {_DEEPEST} levels"
# The time that tomllib takes over a key goes with the square of its parts.
_LONG_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')[ \t]*+){{{_DEEPEST}}}"""
)
_TEMPLATE_MARK = "# Settings of the mindgate"

_S = TypeVar("_S", bound=Checked)


def read_text(path: Path, *, plain: bool = True, most_mb: int = _LARGEST_MB) -> str:
    """With `plain`, typographic quotes, dashes and spaces become those of ASCII."""
    encoding = encoding_of(read_head(path))
    if encoding is None:
        raise InputError("it is not a text file")
    with path.open(encoding=encoding, errors="replace") as file:
        text = file.read((most_mb << 20) + 1)
    if len(text) > most_mb << 20:
        raise InputError(f"it is over the limit of {most_mb} MB for that kind of file")
    return "\n".join(line for _, line in read_lines(path, encoding)) if plain else text


def parse_within_limits(parse: Callable[[str], Any], text: str) -> Any:
    """TOML or JSON, with no number and no nesting that would trip up whatever uses it."""
    too_long = InputError(
        f"it has a whole number of over {_MOST_DIGITS} digits, which is the limit"
    )
    try:
        document = parse(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError as error:
        # A fault of syntax has a class of its own. This is Python's limit on digits.
        if type(error) is ValueError:
            raise too_long from None
        raise
    level = [document]
    for _ in range(_DEEPEST + 1):
        if any(type(each) is int and abs(each) >= 10**_MOST_DIGITS for each in level):
            raise too_long
        parts = (each.values() if isinstance(each, dict) else each for each in level)
        level = [each for part in parts if isinstance(part, list | ValuesView) for each in part]
    if level:
        raise InputError(_TOO_DEEP)
    return document


def parse_toml(text: str) -> dict[str, Any]:
    if _LONG_KEY.search(text):
        raise InputError(_TOO_DEEP)
    return parse_within_limits(tomllib.loads, text)


def fold_keys(table: dict[str, Any]) -> dict[str, Any]:
    """The same table with its keys in lower case and with underscores."""
    folded = {}
    for key, value in table.items():
        if (name := key.strip().lower().replace("-", "_")) in folded:
            raise InputError(f"{name} is given twice")
        folded[name] = value
    return folded


def read_toml(
    path: Path,
    keys: Collection[str],
    *,
    required: Collection[str] = (),
    ignored: Collection[str] = (),
) -> dict[str, Any]:
    """The table in a file, less its version and the `ignored` keys."""
    text = read_text(path, most_mb=_LARGEST_TOML_MB)
    try:
        table = fold_keys(parse_toml(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"it is not valid TOML: {error}") from None
    version = table.pop("version", VERSION)
    if version != VERSION and str(version).strip() != str(VERSION):
        raise InputError(f"it has version {version!r}, and this mindgate reads version {VERSION}")
    table = {key: value for key, value in table.items() if key not in ignored}
    for key in table:
        require_known("key", key, keys)
    if missing := [key for key in required if key not in table]:
        raise InputError(f"it has no {' and no '.join(missing)}")
    return table


def read_settings(kind: type[Checked], path: Path) -> dict[str, Any]:
    """The keys that a settings file sets, less those of a rider's file that this kind lacks."""
    names = [field.name for field in dataclasses.fields(kind)]
    with about(path):
        table = read_toml(path, names, ignored=set(RIDER_KEYS) - set(names))
    return {k: v.strip().lower() if isinstance(v, str) else v for k, v in table.items()}


def keys_in(kind: type[Checked], path: Path) -> list[str]:
    """Every key of a settings file, those that `read_settings` leaves out included."""
    with about(path):
        return list(
            read_toml(path, [*(each.name for each in dataclasses.fields(kind)), *RIDER_KEYS])
        )


def load_settings(
    kind: type[_S],
    paths: Path | Sequence[Path] | None,
    defaults: Mapping[str, object] | None = None,
    /,
    **overrides: object,
) -> _S:
    """Settings from any number of files. Later ones win, and overrides that are not None win over all.

    The files win over `defaults`, of which those that this kind of settings lacks are ignored.
    """
    names = [field.name for field in dataclasses.fields(kind)]
    given = {name: value for name, value in overrides.items() if value is not None}
    for name in given:
        require_known("setting", name, names)
    values = {name: value for name, value in (defaults or {}).items() if name in names}
    sources: dict[str, Path] = {}
    for path in [paths] if isinstance(paths, Path) else paths or ():
        values |= (table := read_settings(kind, path))
        sources |= dict.fromkeys(table, path)
    try:
        return kind(**(values | given))
    except InputError as error:
        named = [
            sources[w] for w in re.findall(r"\w+", str(error)) if w in sources and w not in given
        ]
        if blamed := dict.fromkeys(named or sources.values()):
            raise InputError(f"{' and '.join(map(str, blamed))}: {error}") from None
        raise


def describe_limits(field: dataclasses.Field[Any]) -> str:
    limits = field.metadata
    if limits["low"] is not None:
        return f"{limits['low']:g} to {limits['high']:g}"
    if isinstance(field.default, str) and not limits["choices"]:
        return "text in quotes"
    return " or ".join(map(json.dumps, limits["choices"] or (True, False)))


def settings_template(system: str, settings: Checked) -> str:
    """A settings file with every key, its meaning and its limits."""
    lines = [
        f"{_TEMPLATE_MARK} {system}. A key that is left out has its default.",
        "# If a board does not have enough pins, its defaults replace values that are unchanged.",
        f"version = {VERSION}",
    ]
    for field in dataclasses.fields(settings):
        lines += [
            "",
            f"# {field.metadata['doc']} ({describe_limits(field)})",
            f"{field.name} = {json.dumps(getattr(settings, field.name))}",
        ]
    return "\n".join(lines) + "\n"


def is_template(path: Path) -> bool:
    """Whether a settings file began as the output of `mindgate config`."""
    with about(path):
        return _TEMPLATE_MARK in read_text(path)


def load_room(path: Path) -> Room:
    with about(path):
        keys = "walls", "route", "heading", "drops", "glass", "overhangs", "dark"
        room = Room(**read_toml(path, keys, required=("walls", "route")))
        if room.in_a_drop(room.route[:1]).any():
            raise InputError("the route must not start in a drop")
        if room.clearance(room.route[0]) < _START_M:
            raise InputError(f"the route must start at least {_START_M:g} m from any wall")
    return room
