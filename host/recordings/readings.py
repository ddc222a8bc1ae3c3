"""Finding the way to take a headset's bytes from the lines of a text.

No layout is known by name. Each way is tried on the start of the file, and the one that puts most
bytes into packets with good checksums reads the rest.
"""

import dataclasses
import functools
import itertools
import re
import statistics
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mindgate.gateware.headset import cyton
from mindgate.gateware.headset.thinkgear import SYNC
from mindgate.gateware.io.lidar_packets import HEADER as LIDAR_HEADER

from .notations import (
    NOTATIONS,
    SYNC_TEXT,
    Notation,
    hexadecimal,
    holds_bytes,
    joiner_of,
    stampless_words,
    start_of,
    unstamped,
)
from .packets import bytes_in_packets, is_snippet, is_stream
from .source import Source

_NUMERAL = re.compile(r"(?i)[a-f]*(?:-?\d|$)")
_TRIAL_LINES, _TRIAL_CHARACTERS, _MOST_SKIPPED = 1000, 20_000, 9
# Fewer bytes than this make no packet.
_SHORTEST_PACKET = 4
_LONGEST_OFFSET = 16


class Line(NamedTuple):
    """The words of a line: a run of bytes, and those on either side of it."""

    before: Sequence[str]
    run: Sequence[str]
    rest: Sequence[str]
    data: bytes
    label: str


def _split(words: Sequence[str], notation: Notation, skip: int | None) -> Line:
    """The bytes start after `skip` words. With None, they are the longest run in the line."""
    values = list(map(notation, words))
    if skip is None:
        runs = re.finditer(b"\x01+", bytes(map(bool, values)))
        skip = max(((len(run[0]), run.start()) for run in runs), default=(0, 0))[1]
    taken = list(itertools.takewhile(bool, values[skip:]))
    label = " ".join(itertools.filterfalse(_NUMERAL.match, words[:skip])) if taken else ""
    end = skip + len(taken)
    return Line(words[:skip], words[skip:end], words[end:], b"".join(taken), label)


@dataclasses.dataclass(frozen=True)
class Reading:
    """One way to take the bytes from a line."""

    notation: Notation
    skip: int | None = 0
    width: int | None = None
    """The most bytes in a line, where a column of something else follows them."""
    text: bool = False
    """That column shows the bytes as text, so what cannot be such text is more bytes."""
    labels: frozenset[str] | None = None
    """What comes before the headset's bytes, which tells them from those sent to it."""
    joiner: str = ""
    """See `unstamped`."""
    numerals: int = 0
    """How many numbers a line has before its bytes."""
    bare: bool = False
    """Lines end with their bytes, so one that does not is damaged."""

    def split(self, words: Sequence[str]) -> Line:
        return _split(words, self.notation, self.skip)

    def take(self, line: Line) -> bytes:
        if not (self.labels is None or line.label in self.labels or b"\xaa\xaa" in line.data):
            return b""
        data = line.data[: self.width]
        if self.text and len(data) < len(line.data):
            beyond = self._beyond(line, len(data))
            if not all(len(word) == 1 or _shows(word, data) for word in beyond):
                return line.data
        return data

    def _beyond(self, line: Line, size: int) -> Sequence[str]:
        """The words of the run that do not lie wholly within its first `size` bytes."""
        if size == len(line.data):
            return ()
        ends = itertools.accumulate(len(self.notation(word)) for word in line.run)
        return [word for word, end in zip(line.run, ends, strict=True) if end > size]

    def untaken(self, line: Line, data: bytes) -> int:
        """How many words beside `data` could be bytes, and are no offset and no text of it."""
        after = (*self._beyond(line, len(data)), *line.rest)
        count = sum(holds_bytes(word, self.notation) and not _shows(word, data) for word in after)
        numbers = self.numbers_before(line)
        usual = sum(len(word) <= _LONGEST_OFFSET for word in numbers[: self.numerals])
        return count + len(numbers) - usual

    def numbers_before(self, line: Line) -> list[str]:
        """The words before the run that could be an offset, a count or bytes."""
        return [w for w in line.before if _NUMERAL.match(w) or holds_bytes(w, self.notation)]


def _shows(word: str, data: bytes) -> bool:
    """Whether a word could be part of a column that shows these bytes as text."""
    return word.encode() in data


def _syncs(data: bytes) -> int:
    return data.count(SYNC) + data.count(cyton.HEADER) + 2 * data.count(LIDAR_HEADER)


def _skips(rows: Sequence[Sequence[str]], notation: Notation) -> list[int | None]:
    skips = range(min(_MOST_SKIPPED, max(map(len, rows))))
    if len(filled := [row for row in rows if row]) > 1:
        return [*skips, None]
    # One line shows no column of offsets, so there a word that is written like the next is a byte.
    first = filled[0][:_MOST_SKIPPED]
    sizes = [0 if re.fullmatch("0{4,}", word) else len(notation(word)) for word in first]
    return [*(n for n in skips if not n or sizes[n - 1] != sizes[n] or not sizes[n]), None]


def _trials(lines: Iterable[str], notation: Notation, joiner: str) -> dict[bytes, Reading]:
    """The first bytes that each reading in a notation finds, with the plainest that finds them."""
    found: dict[bytes, Reading] = {}
    rows = [stampless_words(line, notation, joiner) for line in lines]
    if _syncs(b"".join(notation(word) for row in rows for word in row)) < 2:
        return found
    for skip in _skips(rows, notation):
        parts = [_split(row, notation, skip) for row in rows]
        if labels := frozenset(part.label for part in parts if _syncs(part.data)):
            usual = statistics.mode(len(part.data) for part in parts if part.data)
            # A column of text may look like bytes in a later line, so there a width goes first.
            with_text = 2 * sum(bool(part.rest) for part in parts if len(part.data) == usual)
            widths: list[tuple[int | None, bool]] = [(None, False), (1, False), (8, False)]
            widths.insert(0 if with_text > len(parts) else 1, (usual, True))
            for (width, text), only in itertools.product(widths, (labels, None)):
                reading = Reading(notation, skip, width, text, only, joiner)
                found.setdefault(b"".join(map(reading.take, parts)), reading)
    return found


def find_reading(source: Source) -> Reading | None:
    """The way to read this text as a headset's bytes, if there is one."""
    hinted = itertools.dropwhile(lambda line: not SYNC_TEXT.search(line), source.wide_first_lines)
    lines, size = [], 0
    # Only the last line may be cut: a hole would hide the packets that run from line to line.
    for line in itertools.islice(hinted, _TRIAL_LINES):
        lines.append(start_of(line, _TRIAL_CHARACTERS))
        if (size := size + len(line)) > _TRIAL_CHARACTERS:
            break
    return _best(tuple(lines))


@functools.lru_cache(1)
def _best(lines: tuple[str, ...]) -> Reading | None:
    best, most = None, (-1, 0)
    joiners = [joiner_of("\n".join(lines))]
    if joiners[0] and 5 * sum(unstamped(line, hexadecimal)[0] is not None for line in lines) > len(
        lines
    ):
        joiners.insert(0, "")
    for notation in NOTATIONS:
        for joiner in joiners:
            for data, reading in _trials(lines, notation, joiner).items():
                # Of two that find the same packets, the one with more bytes took offsets for bytes.
                if (score := (bytes_in_packets(data), -len(data))) > most and is_stream(data):
                    best, most = reading, score
        if notation is hexadecimal and most[0] > 0.97 * -most[1]:
            break
    if best:
        return _with_habits(best, lines)
    whole = [_split(stampless_words(line, hexadecimal), hexadecimal, 0) for line in lines]
    if is_snippet(b"".join(line.data for line in whole)) and not any(line.rest for line in whole):
        return Reading(hexadecimal, bare=True)
    return None


def _with_habits(reading: Reading, lines: Iterable[str]) -> Reading:
    """The reading, with what these lines usually have on either side of their bytes."""
    rows = (stampless_words(line, reading.notation, reading.joiner) for line in lines)
    parts = [part for part in map(reading.split, rows) if reading.take(part)]
    most = _MOST_SKIPPED if len(parts) > 2 else _SHORTEST_PACKET - 1
    return dataclasses.replace(
        reading,
        numerals=min(
            most, statistics.median_low(len(reading.numbers_before(part)) for part in parts)
        ),
        bare=not reading.width and len(parts) > max(1, 4 * sum(bool(part.rest) for part in parts)),
    )
