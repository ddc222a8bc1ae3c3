"""What NeuroSky's own software writes: the driver's data log, and ThinkGear Connector's JSON."""

import json
import re
from collections.abc import Sequence
from typing import Any

from mindgate.gateware.errors import InputError
from mindgate.gateware.headset.thinkgear import BANDS_CODE, RAW_CODE, STATUS_CODES
from mindgate.sim.devices.headset import packet

from .capture import Capture
from .clock import Clock
from .model import Hints
from .packets import paced
from .text import Text

_LOG_LINE = re.compile(r"\s*(\d+[.,]\d+):\s*\[([0-9A-Fa-f]{2})\](.*)")
_BANDS = ("delta", "theta", "lowalpha", "highalpha", "lowbeta", "highbeta", "lowgamma", "highgamma")


def _row(code: int, values: Sequence[Any]) -> bytes:
    """Raises ValueError or OverflowError for values that the row cannot hold."""
    size, count = {RAW_CODE: (2, 1), BANDS_CODE: (3, 8)}.get(code, (1, 1))
    if len(values) != count or any(isinstance(v, bool) or float(v) % 1 for v in values):
        raise ValueError
    data = b"".join(int(float(v)).to_bytes(size, signed=code == RAW_CODE) for v in values)
    return bytes([code, len(data)] if code >= RAW_CODE else [code]) + data


def is_data_log(head: Sequence[str]) -> bool:
    return any(_LOG_LINE.match(line) for line in head[:50])


def read_data_log(text: Text) -> Capture:
    """The log has a line for each row; the status rows between two samples were one packet."""
    text.refuse_if_long(r"\[80\]")
    capture, clock = Capture(), Clock()
    status: dict[int, bytes] = {}

    def flush() -> None:
        if status:
            capture.add(packet(b"".join(status.values())))
            status.clear()

    for number, line in text.lines():
        if not (match := _LOG_LINE.match(line)):
            if line.strip() and capture:
                raise InputError(f"line {number} is not of the form 'time: [code] value'")
            continue
        code, cells = int(match[2], 16), match[3].split(",")
        if code == RAW_CODE or code in status:
            flush()
        if code not in (RAW_CODE, BANDS_CODE, *STATUS_CODES.values()):
            continue
        try:
            row = _row(code, cells[:16:2] if code == BANDS_CODE else cells[:1])
        except (ValueError, OverflowError):
            raise InputError(
                f"line {number}: {match[3].strip()[:20]!r} is no value there"
            ) from None
        capture.stamp(clock.read(float(match[1].replace(",", "."))))
        if code == RAW_CODE:
            capture.add(packet(row))
        else:
            status[code] = row
    flush()
    return capture


def is_json(head: Sequence[str]) -> bool:
    return any(re.match(r'\s*\{\s*"', line) for line in head[:50]) or bool(
        re.match(r'\s*\[?\s*\{\s*"[^"]*"\s*:', "".join(head[:50]))
    )


def _payloads(text: str) -> list[bytes]:
    record = json.loads(text, object_hook=lambda table: {k.lower(): v for k, v in table.items()})
    values = record.get("esense", {}) | {"poor_signal": record.get("poorsignallevel")}
    status = b"".join(
        _row(code, [values[name]])
        for name, code in STATUS_CODES.items()
        if values.get(name) is not None
    )
    if "eegpower" in record:
        status += _row(BANDS_CODE, [record["eegpower"][band] for band in _BANDS])
    raw = _row(RAW_CODE, [record["raweeg"]]) if "raweeg" in record else b""
    return [payload for payload in (status, raw) if payload]


def read_json(text: Text, hints: Hints, notices: list[str]) -> Capture:
    text.refuse_if_long(r'"(?i:raweeg)"', lambda count, end: hints.rate)
    capture, broken = Capture(), 0
    for number, line in text.lines():
        if not line.strip() or not (capture or line.lstrip().startswith("{")):
            continue
        if broken:
            raise InputError(f"line {broken} is not one whole JSON object: save one a line")
        try:
            capture.add(b"".join(map(packet, _payloads(line))))
        except (json.JSONDecodeError, RecursionError):
            broken = number
        except (ValueError, OverflowError, TypeError, KeyError, AttributeError):
            raise InputError(f"line {number} holds a value that no headset sends") from None
    if not capture:
        raise InputError(
            "it is JSON, but has no line that is an object with rawEeg, poorSignalLevel or eSense"
        )
    if broken:
        notices.append(f"left out the last line ({broken}), which is cut short")
    return paced(capture, hints.rate)
