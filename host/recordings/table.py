"""Samples in a text table, with or without a header."""

import re
from array import array
from collections.abc import Iterable, Sequence

import numpy as np

from mindgate.gateware.errors import InputError
from mindgate.gateware.headset import cyton
from mindgate.gateware.headset.thinkgear import SAMPLE_HZ, STATUS_CODES
from mindgate.sim.spool import Spool

from .clock import Clock
from .columns import Column, choose, classify, is_known, plain
from .layout import Layout, find_layout, is_blank, number, number_or_time
from .model import Hints, Signals
from .text import Text

_COMMON_RATES = (100, 128, 160, 200, 220, 240, 250, 256, 500, 512, 1000, 1024, 2000, 2048)
_BLOCK = 1 << 16
_ROW = r"\n[^\n\d#%/]*\d"
_GROUPED = re.compile(r"\s*[-+]?[1-9]\d{0,2}[.,]\d{3}\s*")


def read(text: Text, hints: Hints, notices: list[str]) -> Signals:
    layout = find_layout(text.head, is_known)
    columns = classify(layout, notices)
    chosen = choose(columns, hints, notices)
    roles = {column.role: column for column in reversed(columns) if column not in chosen}
    extras = STATUS_CODES if hints.prefer is None else ("stimulus", "target")
    status = {name: roles[name] for name in extras if name in roles}

    def rate_of(count: int, last_row: list[str]) -> float | None:
        rate = hints.rate or _stated_rate(layout, roles.get("rate"))
        if rate is None and "time" in roles:
            return _rate_from_times(layout, roles["time"], last_row, count)
        return rate

    usual = SAMPLE_HZ if hints.prefer is None else cyton.SAMPLE_HZ
    text.refuse_if_long(
        _ROW, lambda count, end: rate_of(count, _last_whole_row(layout, end)) or usual
    )
    channels, status_values, last_row = _read_rows(
        text.lines(), layout, chosen, list(status.values()), notices
    )

    if plain(chosen[0].name) == "eegrawvalue":
        channels[0] = _repair_eegid(channels[0], notices)
    beside = {
        name: np.frombuffer(v, np.uint8) for name, v in zip(status, status_values, strict=True) if v
    }
    return Signals(
        [column.name for column in chosen],
        list(channels),
        rate_of(len(channels[0]), last_row),
        chosen[0].unit or ("counts" if chosen[0].role == "raw" else None),
        status={name: v for name, v in beside.items() if name in STATUS_CODES},
        events={name: v for name, v in beside.items() if name not in STATUS_CODES},
    )


def _last_whole_row(layout: Layout, end: str) -> list[str]:
    rows = [line for line in end.split("\n")[1:-1] if not is_blank(line)]
    return layout.split(rows[-1]) if rows else []


def _read_rows(
    lines: Iterable[tuple[int, str]],
    layout: Layout,
    chosen: Sequence[Column],
    status: Sequence[Column],
    notices: list[str],
) -> tuple[list[Spool], list[array], list[str]]:
    """The values of the signal columns and of the status columns, and the cells of the last row.

    A column of headset status that is empty throughout has no values.
    """
    values, status_values = [array("f") for _ in chosen], [array("B") for _ in status]
    channels = [Spool(np.float32) for _ in chosen]

    def flush() -> None:
        for channel, store in zip(channels, values, strict=True):
            channel.extend(store)
            del store[:]

    signals, extras = (
        list(zip(chosen, values, strict=True)),
        list(zip(status, status_values, strict=True)),
    )
    needed = 1 + max(column.index for column in (*chosen, *status))
    widest = max(layout.width, len(layout.header or ()))
    last_row: list[str] = []
    short, unfilled = 0, {column.index for column in status if column.role in STATUS_CODES}
    grouped, fractions = (0, ""), False
    for line_number, line in lines:
        if line_number < layout.first_line or is_blank(line):
            continue
        if short:
            raise InputError(f"line {short} has too few cells")
        cells = layout.split(line)
        if len(cells) < needed:
            short = line_number
            continue
        if len(cells) > widest and any(cell.strip() for cell in cells[widest:]):
            raise InputError(f"line {line_number} has {len(cells)} cells, and the others {widest}")
        for column, store in signals:
            cell = cells[column.index]
            value = number(cell)
            if value is None or abs(value) > 1e30:
                if [each.strip() for each in cells] == layout.header:
                    break
                raise InputError(_not_a_number(line_number, column, cell))
            store.append(value)
            if not fractions and ("." in cell or "," in cell):
                fractions = not _GROUPED.fullmatch(cell)
                grouped = grouped if grouped[0] else (line_number, cell)
        else:
            for column, held in extras:
                held.append(_status_value(line_number, column, cells[column.index], held))
            if unfilled:
                unfilled = {index for index in unfilled if not cells[index].strip()}
            last_row = cells
            if len(values[0]) == _BLOCK:
                flush()
    flush()
    if short:
        notices.append(f"left out the last line ({short}), which is cut short")
    if not last_row:
        raise InputError("it has no samples")
    # Every separator has three digits after it, and no number under 1000 has one.
    if grouped[0] and not fractions and np.mean(channels[0][:] % 1 == 0) > 0.1:
        raise InputError(
            f"line {grouped[0]}: {grouped[1].strip()!r} could be thousands or a fraction: save the "
            "numbers without a thousands separator"
        )
    return channels, [array("B") if c.index in unfilled else held for c, held in extras], last_row


def _not_a_number(line_number: int, column: Column, cell: str) -> str:
    found = f"{cell.strip()[:20]!r} is not a number" if cell.strip() else "the cell is empty"
    return f"line {line_number}, column {column.name}: {found}"


def _status_value(line_number: int, column: Column, cell: str, before: array) -> int:
    """Loggers leave status empty between the once-a-second reports, and a stimulus where there is none."""
    if not cell.strip():
        return before[-1] if before and column.role in STATUS_CODES else 0
    value = number(cell)
    if value is None:
        raise InputError(_not_a_number(line_number, column, cell))
    if not 0 <= value <= 255:
        raise InputError(f"line {line_number}, column {column.name}: {value:g} is not in 0 to 255")
    return round(value)


def _repair_eegid(values: Spool, notices: list[str]) -> Spool:
    """The eegID app takes the low byte as signed, which makes half of all values 256 too low."""
    repaired, roughening = Spool(np.float32), 0.0
    for start in range(0, len(values), _BLOCK):
        part = values[start : start + _BLOCK]
        repaired.extend(mended := part + 256 * (part % 256 >= 128))
        roughening += np.abs(np.diff(mended)).sum() - np.abs(np.diff(part)).sum()
    if roughening >= 0:
        return values
    notices.append(
        "repaired eegID's raw values, which are 256 too low where the low byte is 128 or more"
    )
    return repaired


def _stated_rate(layout: Layout, column: Column | None) -> float | None:
    first = layout.rows[0]
    return number(first[column.index]) if column and column.index < len(first) else None


def _rate_from_times(
    layout: Layout, column: Column, last_row: list[str], count: int
) -> float | None:
    """The rate that the time column shows, if it shows one."""
    cells = [row[column.index] for row in (*layout.rows, last_row) if column.index < len(row)]
    stamps = [stamp for cell in cells if (stamp := number_or_time(cell)) is not None]
    if len(stamps) < 3:
        return None
    clock = Clock()
    times = np.array([clock.read(stamp) for stamp in stamps] if ":" in cells[0] else stamps)
    steps, span = np.diff(times[:-1]), times[-1] - times[0]
    if span <= 0 or not steps.any() or (column.unit is None and (steps == 1).all()):
        return None
    rate = (count - 1) / span
    if column.unit == "ms":
        rate *= 1000
    elif column.unit != "s" and ":" not in cells[0]:
        # A signal is sampled at 50 Hz to 50 kHz, which tells seconds from their thousandths.
        rate *= 1000.0 ** np.clip(np.ceil(np.log10(50 / rate) / 3), 0, 3)
    # Stamps that a PC put on bursts are only good for picking among the usual rates.
    bursty = (
        np.abs(times[:-1] - np.linspace(times[0], times[-2], len(times) - 1)).max()
        > 2 * span / count
    )
    doubt = 2 * steps.max() / span + 0.04 * bursty
    if abs(rate / SAMPLE_HZ - 1) <= doubt and (bursty or abs(rate / SAMPLE_HZ - 1) < 0.012):
        return SAMPLE_HZ
    nearest = min(_COMMON_RATES, key=lambda common: abs(rate / common - 1))
    return nearest if abs(rate / nearest - 1) <= doubt else round(float(rate), 2)
