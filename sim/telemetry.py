"""Reads telemetry. docs/telemetry.md has the format."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mindgate.gateware.io.telemetry import CRC, MARK, RECORD_BYTES, Kind
from mindgate.gateware.systems.reporter import SYSTEM_NAMES
from mindgate.gateware.timing import TICK_HZ

_CRC_TABLE = np.array([CRC(8).compute([byte]) for byte in range(256)], np.uint8)


def find_records(data: NDArray[np.uint8], mark: int = MARK) -> NDArray[np.intp]:
    """Where each record with a good checksum starts."""
    starts = np.flatnonzero(data[: max(0, len(data) - RECORD_BYTES + 1)] == mark)
    check = np.zeros(len(starts), np.uint8)
    for offset in range(RECORD_BYTES):
        check = _CRC_TABLE[check ^ data[starts + offset]]
    starts = starts[check == 0]
    # One in 256 marks inside a record passes by chance.
    genuine = np.ones(len(starts), bool)
    for index in np.flatnonzero(np.diff(starts) < RECORD_BYTES) + 1:
        before = slice(max(0, index - RECORD_BYTES), index)
        genuine[index] = not (
            genuine[before] & (starts[index] - starts[before] < RECORD_BYTES)
        ).any()
    return starts[genuine]


@dataclass(frozen=True)
class Records:
    """Each record's time is that of the last clock record, in seconds from the first."""

    times: NDArray[np.float64]
    kinds: NDArray[np.uint8]
    values: NDArray[np.int64]

    def of(self, kind: int) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        rows = self.kinds == kind
        return self.times[rows], self.values[rows]

    def among(self, *kinds: int) -> Iterator[tuple[float, int, int]]:
        rows = np.isin(self.kinds, kinds)
        return zip(
            *(each[rows].tolist() for each in (self.times, self.kinds, self.values)), strict=True
        )


class RecordReader:
    """Takes bytes in any pieces, and finds its way back after damage."""

    def __init__(self) -> None:
        self.system: str | None = None
        self.skipped = 0
        """Bytes that were part of no record."""
        self._rest = b""
        self._count: int | None = None
        self._ticks = 0

    def feed(self, piece: bytes) -> Records:
        data = np.frombuffer(self._rest + piece, np.uint8)
        starts = find_records(data)
        end = max(len(data) - RECORD_BYTES + 1, starts[-1] + RECORD_BYTES if len(starts) else 0)
        self._rest = data[end:].tobytes()
        self.skipped += int(end - RECORD_BYTES * len(starts))
        kinds = data[starts + 1]
        values = data[starts[:, None] + (2, 3, 4)] @ np.array([1, 1 << 8, 1 << 16])

        clocks = kinds == Kind.CLOCK
        ticks = np.array([self._ticks])
        if clocks.any():
            counts = values[clocks] & 0xFFFF
            steps = (
                np.diff(counts, prepend=counts[0] if self._count is None else self._count) % 2**16
            )
            # A count that jumps back to its start is a reset, after which no time is known to be lost.
            ticks = np.append(
                ticks, self._ticks + np.where((steps > 250) & (counts < 64), 1, steps).cumsum()
            )
            self._count, self._ticks = int(counts[-1]), int(ticks[-1])
            self.system = dict(enumerate(SYSTEM_NAMES)).get(int(values[clocks][-1]) >> 16)
        return Records(ticks[clocks.cumsum()] / TICK_HZ, kinds, values)


@dataclass(frozen=True)
class Identified:
    t: float
    name: str | None
    features: tuple[int, int]


class Announcements:
    """Puts together the records of each result of the identity system."""

    def __init__(self) -> None:
        self._features: int | None = None
        self._name = b""

    def feed(self, records: Records) -> Iterator[Identified]:
        for time, kind, value in records.among(Kind.FEATURES, Kind.NAME, Kind.IDENTITY):
            if kind == Kind.FEATURES:
                self._features, self._name = value, b""
            elif kind == Kind.NAME:
                self._name += value.to_bytes(3, "little")
            elif self._features is not None:
                text = self._name.rstrip(b"\0").decode(errors="replace")
                name = "".join(filter(str.isprintable, text)) if value >> 8 else None
                yield Identified(time, name, (self._features & 0xFFF, self._features >> 12))
                self._features = None
