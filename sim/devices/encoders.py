"""A quadrature encoder on each wheel."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import numpy as np

from ..device import Device, Drive

Fault = Literal["cut_a", "cut_b", "unplugged", "swapped"]
_STATES = np.array([(0, 1, 1, 0), (0, 0, 1, 1)])
"""The levels of A and of B, for each count."""


class Encoders(Device):
    """`turned(time)` gives where each wheel will be by then, in metres, and its speed.

    The edges are given ahead of time, so a wheel that is stopped dead may have counted too far. The
    count then waits for the wheel. A cut wire is pulled high. `crossed` gives each wheel's signals to
    the other's pins.
    """

    sleeps = True

    def __init__(
        self, turned: Callable[[float], Sequence[tuple[float, float]]], *, counts_m: float
    ) -> None:
        self._turned, self._counts_m = turned, counts_m
        self.counts = [0, 0]
        self.faults: dict[int, Fault] = {}
        """By the wheel."""
        self.crossed = False
        self._given = 0.0
        self._wiring: object = None

    def drive(self, until: float) -> Iterator[Drive]:
        if until <= self._given:
            return
        start, self._given = self._given, until
        rewired = self._wiring != (wiring := (dict(self.faults), self.crossed))
        self._wiring = wiring
        for wheel, (metres, speed) in enumerate(self._turned(until)):
            count = self.counts[wheel]
            steps = math.floor(metres * self._counts_m) - count
            steps *= steps * speed > 0
            if steps or rewired:
                self.counts[wheel] += steps
                each = np.arange(abs(steps) + 1)
                times = start + each * ((until - start) / (abs(steps) + 0.5))
                a, b = _STATES[:, (count + each if steps > 0 else count - each) & 3]
                fault, pins = self.faults.get(wheel), wheel ^ self.crossed
                a, b = (b, a) if fault == "swapped" else (a, b)
                yield Drive("encoder_a", times, a | (fault in ("cut_a", "unplugged")), pins)
                yield Drive("encoder_b", times, b | (fault in ("cut_b", "unplugged")), pins)
