"""Pin files. docs/boards.md has the format."""

import json
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mindgate.boards.catalog import Board
from mindgate.boards.pins import PinMap, Wire
from mindgate.gateware.errors import InputError, require_known
from mindgate.gateware.systems.base import Pins

from .documents import VERSION, fold_keys, read_toml
from .files import about

_log = logging.getLogger(__name__)


def _pin(name: str, value: object) -> str:
    if type(value) not in (str, int):
        raise InputError(f"{name} must be the name of a pin, in quotes, not {value!r}")
    return str(value).strip()


def _part(table: dict[str, Any], key: str, kind: type) -> Any:
    if not isinstance(value := table.get(key, kind()), kind):
        raise InputError(f"{key} must be a {'list' if kind is list else 'table'}")
    return value


def load_pins(path: Path, board: Board, groups: Sequence[Pins], others: Sequence[Pins]) -> PinMap:
    """`others` are the signals that other settings of the same system would have: no mistake."""
    with about(path):
        table = read_toml(path, ("pins", "free", "levels", "clock"))
        pins = {
            name: _pin(name, pin) for name, pin in fold_keys(_part(table, "pins", dict)).items()
        }
        used = [name for group in groups for name in group.names]
        for name in pins:
            require_known(
                "signal", name, dict.fromkeys(n for g in (*groups, *others) for n in g.places)
            )
        if unused := [name for name in pins if pins[name] and name not in used]:
            _log.warning("%s: these settings have no %s", path, ", ".join(unused))
        levels = _part(table, "levels", dict) if "levels" in table else board.levels
        if wrong := [pin for pin, level in levels.items() if level not in (0, 1)]:
            raise InputError(f"the level of {wrong[0]} must be 0 or 1")
        clock = _pin("clock", table.get("clock", "")).upper()
        if board.bare != bool(clock):
            raise InputError(
                "no pin is given for clock" if board.bare else f"{board.name} has its own clock"
            )
        free = [_pin("each of free", pin) for pin in _part(table, "free", list)]
        return PinMap(
            {name: pins[name] for name in pins if name in used}, free, levels, clock or None
        )


def pin_file(system: str, board: Board, wires: Sequence[Wire], pin_map: PinMap) -> str:
    """A pin file for these wires. Where they have no pins, it is a template."""
    lines = [
        f"# Pins of the mindgate {system} on {board.name}, for `mindgate build --pins`.",
        f"version = {VERSION}",
    ]
    if board.bare:
        lines.append(f'clock = "{pin_map.clock or ""}"  # 40 MHz. Pins are "P1" to "P208".')
    lines += ["", "[pins]", *(f"{w.name} = {json.dumps(w.pin)}  # {w.group.doc}" for w in wires)]
    if pin_map.levels:
        lines += [
            "",
            "[levels]",
            *(f"{json.dumps(pin)} = {int(level)}" for pin, level in pin_map.levels.items()),
        ]
    return "\n".join(lines) + "\n"
