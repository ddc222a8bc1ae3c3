"""What each column of a table is, by its name or else by its values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mindgate.gateware.errors import InputError, require_known

from .layout import UNITS, Layout, number_or_time
from .model import Hints

_BAND = r"(low|high|mid)?(delta|theta|alpha|beta|gamma)(low|high|mid|\d)?(power)?"
_ROLES = {
    "raw": r"(eeg)?raw(eeg|value|wave|data|signal|sample)?",
    "forehead": r"(eeg)?fp[12z]",
    "time": r"(unix|elapsed)?(t|time|timestamp|datetime|seconds|millis)(ms|s|sec)?",
    "rate": r"sampl(ing|e)rate|fs",
    "poor_signal": r"poorsignal(level|quality)?|signalquality",
    "attention": r"(esense)?attention|att",
    "meditation": r"(esense)?meditation|med",
    "stimulus": r"stim(ulus)?(code)?",
    "target": r"target|stimulustype",
    "band": _BAND,
    "other": r"|unnamed\d*|cue|blink(s|strength)?|label|marker|event\w*|tag\w*"
    r"|location|index|counter|count|n|no|id|date|epoch|battery|\w*volts",
}


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    role: str
    """A key of `_ROLES`, "signal" for anything else that varies like one, or "slow"."""
    unit: str | None = None


def plain(name: str) -> str:
    """A name without its case, spaces, punctuation or a unit in brackets."""
    return re.sub(r"[(\[].*|[\W_]", "", name.lower())


def _named(index: int, name: str) -> Column | None:
    unit = re.search(r"[(\[]\s*(\w+)\s*[)\]]|[_ ](\w+)$", name.lower())
    known = UNITS.get(unit[1] or unit[2]) if unit else None
    key = plain(name[: unit.start()] if unit and known else name)
    if key.endswith(("ms", "millis")):
        known = "ms"
    for role, pattern in _ROLES.items():
        if re.fullmatch(pattern, key):
            return Column(index, name, role, known)
    return Column(index, name, "signal", known) if known in ("uV", "mV", "V", "counts") else None


def is_known(name: str) -> bool:
    return plain(name) != "" and _named(0, name) is not None


def _by_values(cells: list[str]) -> str:
    values = np.array([v for cell in cells if (v := number_or_time(cell)) is not None])
    if 2 * len(values) <= len(cells):
        return "other"
    steps = np.diff(values)
    if len(steps) and np.mean(steps == 1) > 0.9:
        return "other"
    if ":" in cells[0] or (len(steps) > 3 and (steps >= 0).all() and np.mean(steps > 0) > 0.05):
        return "time"
    return "slow" if len(steps) > 3 and np.mean(steps != 0) < 0.02 else "signal"


def classify(layout: Layout, notices: list[str]) -> list[Column]:
    header = layout.header or []
    columns = []
    for index in range(max(layout.width, len(header))):
        name = header[index] if index < len(header) else str(index + 1)
        column = _named(index, name) if index < len(header) and layout.width > 1 else None
        if column is None and layout.width == 1 and index == 0:
            column = _named(index, name) if header else None
            if column is None or (column.role == "other" and plain(name) == ""):
                column = Column(0, name, "signal")
        cells = [row[index] if index < len(row) else "" for row in layout.rows]
        columns.append(column or Column(index, name, _by_values(cells)))
    if not header and [c.role for c in columns] in (
        ["time", "other", signal, "slow", "slow", "slow"] for signal in ("signal", "slow")
    ):
        notices.append("took the columns for time, counter, raw, attention, meditation and blink")
        roles = ("time", "other", "raw", "attention", "meditation", "other")
        columns = [Column(index, str(index + 1), role) for index, role in enumerate(roles)]
    return columns


def pick(names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """The indices of channels that are asked for by name, or by number from 1."""
    keys = [plain(name) for name in names]
    indices = []
    for name in wanted:
        if name in names:
            indices.append(list(names).index(name))
        elif plain(name) in keys:
            indices.append(keys.index(plain(name)))
        elif name.isdecimal() and 1 <= int(name) <= len(names):
            indices.append(int(name) - 1)
        else:
            require_known("channel", name, names)
    return indices


def only_candidate(names: Sequence[str], notices: list[str]) -> int:
    """The channel to use when none was asked for: the only one, or the first on the forehead."""
    forehead = [n for n, name in enumerate(names) if re.fullmatch(_ROLES["forehead"], plain(name))]
    if len(names) > 1 and not forehead:
        listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
        raise InputError(f"the signal could be any of {listed}: say which with --channels")
    index = forehead[0] if forehead else 0
    if len(names) > 1:
        notices.append(f"using channel {names[index]}; --channels picks others")
    return index


def select(names: Sequence[str], hints: Hints, notices: list[str]) -> list[int]:
    """The indices of the channels to read."""
    if not names:
        raise InputError("it has no signals")
    if hints.channels:
        return pick(names, hints.channels)
    if hints.prefer is None:
        return [only_candidate(names, notices)]
    if not set(map(plain, hints.prefer)) <= set(map(plain, names)):
        return list(range(len(names)))
    if len(names) > len(hints.prefer):
        notices.append(f"using channels {', '.join(hints.prefer)}; --channels picks others")
    return pick(names, hints.prefer)


def choose(columns: Sequence[Column], hints: Hints, notices: list[str]) -> list[Column]:
    """The signal columns."""
    if hints.channels:
        return [
            columns[index] for index in pick([column.name for column in columns], hints.channels)
        ]
    if hints.prefer is not None:
        candidates = [column for column in columns if column.role in ("raw", "forehead", "signal")]
        return [
            candidates[n] for n in select([column.name for column in candidates], hints, notices)
        ]
    roles = {column.role for column in columns}
    summary = roles & {"band", "attention", "meditation"}
    for role in ("raw", "forehead", "signal", *(() if summary else ("slow",))):
        if candidates := [column for column in columns if column.role == role]:
            return [candidates[only_candidate([column.name for column in candidates], notices)]]
    if summary:
        held = "band powers" if "band" in roles else "attention and meditation"
        raise InputError(f"it has {held} but no raw signal: record the raw wave too")
    names = ", ".join(column.name for column in columns)
    raise InputError(f"none of its columns ({names}) looks like a signal: name one with --channels")
