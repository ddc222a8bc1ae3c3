"""The far end of a serial line, 8N1."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..device import Device, Drive, Times


@dataclass(frozen=True)
class Burst:
    """Bytes, each with the time at which it is ready to be sent."""

    times: Times
    data: NDArray[np.uint8]

    @classmethod
    def at(cls, time: float, data: bytes) -> "Burst":
        return cls(np.full(len(data), float(time)), np.frombuffer(data, np.uint8))


class SerialSource(Device):
    """Sends each byte at its time, or as soon after as the line is free."""

    def __init__(
        self, port: str, bursts: Iterable[Burst], *, bit: int = 0, baud: float = 57600
    ) -> None:
        self._port, self._bit, self._bit_s = port, bit, 1 / baud
        self._bursts = iter(bursts)
        self.free_at = 0.0
        """When the last byte given so far ends."""
        self.finished = False

    def drive(self, until: float) -> Iterator[Drive]:
        while not self.finished and self.free_at < until:
            burst = next(self._bursts, None)
            if burst is None:
                self.finished = True
            elif len(burst.data):
                yield self._frames(burst)

    def _frames(self, burst: Burst) -> Drive:
        queue = np.arange(len(burst.data)) * 10 * self._bit_s
        # The line idles first, so that a receiver sees the first start bit as an edge.
        earliest = max(self.free_at, 2 * self._bit_s)
        starts = np.maximum.accumulate(np.maximum(burst.times - queue, earliest)) + queue
        self.free_at = starts[-1] + 10 * self._bit_s
        frames = burst.data.astype(np.int64) << 1 | 1 << 9
        levels = (frames[:, None] >> np.arange(10) & 1).ravel()
        times = (starts[:, None] + np.arange(10) * self._bit_s).ravel()
        changes = np.diff(levels, prepend=1) != 0
        return Drive(self._port, times[changes], levels[changes], self._bit)
