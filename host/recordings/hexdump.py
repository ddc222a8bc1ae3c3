"""ThinkGear bytes written as hexadecimal text, with or without time stamps, offsets and ASCII."""

import itertools
import re
import statistics
from collections.abc import Sequence

from mindgate.gateware.errors import InputError
from mindgate.gateware.headset.thinkgear import SAMPLE_HZ

from .capture import Capture
from .clock import TIME_OF_DAY, Clock, time_of_day
from .model import Hints
from .packets import paced
from .text import Text

_SYNC = re.compile(
    r"(?i)(?:0x|\\x|\$)?aa[\s,;:\"-]*(?:0x|\\x|\$)?aa[\s,;:\"-]*(?:0x|\\x|\$)?[0-9a]"
)
_STAMP = re.compile(
    rf"\s*[\[(\"]?(?P<t>{TIME_OF_DAY}|\d+\.\d+|\d+,\d+(?=:))[\])\"]?\s*(?:[:,;]|->)?"
)
_OFFSET = re.compile(r"(?i)\s*(?:0x)?([0-9a-f]{4,10})h?(?::|(?<=[0-9a-f]{6})(?:\s|$))")
_PREFIXED = re.compile(r"(?i)(?:0x|\\x|\$)([0-9a-f]{1,2})\b")
_GROUP = re.compile(r"(?i)\s{0,2}((?:[0-9a-f]{2})+)(?=\s|$)")
_SEPARATORS = str.maketrans(',;:"-{}[]', " " * 9)
_RAW_ROW = r"04[ ,]{0,2}(?:0x)?80[ ,]{0,2}(?:0x)?02"
_LONGEST_REPEAT = 1 << 24


def is_hex(head: Sequence[str]) -> bool:
    return any(_SYNC.search(line) and _split(line, offsets=True)[2] for line in head) or any(
        _SYNC.search(text) and len(_split(text, offsets=False)[2]) >= 4
        for text in (*head, " ".join(head[-64:]))
    )


def _split(line: str, *, offsets: bool) -> tuple[float | None, int | None, bytes, str]:
    """A line's time, its offset, the bytes that come next, and whatever follows them."""
    time = offset = None
    if stamp := _STAMP.match(line):
        time = time_of_day(stamp["t"]) if stamp[3] else float(stamp["t"].replace(",", "."))
        line = line[stamp.end() :]
    if offsets and (found := _OFFSET.match(line)):
        offset, line = int(found[1], 16), line[found.end() :]
    try:
        if not offsets:
            return time, offset, bytes.fromhex(line), ""
    except ValueError:
        pass
    line = _PREFIXED.sub(lambda byte: f" {byte[1]:0>2}", line).translate(_SEPARATORS)
    if not offsets:
        line = " ".join(line.split()) if _only_hex(line) else line
    line, data, position = line.lstrip(), b"", 0
    while group := _GROUP.match(line, position):
        data, position = data + bytes.fromhex(group[1]), group.end()
    return time, offset, data, line[position:].strip()


def _only_hex(line: str) -> bool:
    return re.fullmatch(r"(?i)(?:\s|[0-9a-f]{2})*", line) is not None


def read(text: Text, hints: Hints) -> Capture:
    """Lines with stamps are replayed at their times, gaps and all."""
    text.refuse_if_long(_RAW_ROW, lambda count, end: max(hints.rate or 0, SAMPLE_HZ))
    rows = [line for line in text.head if line.strip()]
    # Offsets are told from the first group of bytes by their colon, or by rising in even steps.
    found = [offset for line in rows if (offset := _split(line, offsets=True)[1]) is not None]
    steps = [b - a for a, b in itertools.pairwise(found)] or [16]
    offsets = 2 * len(found) > len(rows) and (
        ":" in rows[len(rows) // 2] or 0 < statistics.mode(steps) <= 256
    )
    parsed = [(data, rest) for *_, data, rest in (_split(r, offsets=offsets) for r in rows) if data]
    # A column of ASCII can look like hex, so where there is one the usual width ends a row.
    has_ascii = 2 * sum(bool(rest) for _, rest in parsed) > len(parsed)
    width = statistics.mode(len(data) for data, _ in parsed) if has_ascii else None

    capture, clock, stamped = Capture(), Clock(), False
    last, last_offset, repeat = b"", 0, False
    for number, line in text.lines():
        if line.strip() == "*" and offsets and last:
            repeat = True
            continue
        time, offset, data, rest = _split(line, offsets=offsets)
        if repeat and offset is not None:
            if not 0 < offset - last_offset <= _LONGEST_REPEAT:
                raise InputError(f"line {number}: the offset after '*' does not follow on")
            capture.add(last * ((offset - last_offset) // len(last) - 1))
            repeat = False
        if rest and not (has_ascii and data and len(rest) <= len(data) + 2):
            if (not capture and len(data) < 4) or (not data and rest.startswith(("#", "//"))):
                continue
            raise InputError(
                f"line {number}: {rest.split()[0][:20]!r} is not a byte in hexadecimal"
            )
        if data:
            if time is not None:
                capture.stamp(clock.read(time))
                stamped = True
            last, last_offset = data[:width], offset or 0
            capture.add(last)
    return capture if stamped else paced(capture, hints.rate)
