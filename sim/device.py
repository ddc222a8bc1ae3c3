"""How a model meets the pins. The virtual board and the cocotb benches run the same models."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Times = NDArray[np.float64]
Levels = NDArray[np.int64]
Rows = NDArray[np.bool_]


class Violation(AssertionError):
    """The gateware broke a rule of a datasheet."""


@dataclass(frozen=True)
class Trace:
    """Outputs over a stretch of time: their state before it in row 0, then a row for each change.

    The port `rst` is always there. `end` is the time reached, in seconds like `t`.
    """

    t: Times
    ports: Mapping[str, Levels]
    end: float

    def __getitem__(self, port: str) -> Levels:
        return self.ports[port]

    def changed(self, *ports: str) -> Rows:
        """The rows in which any of these ports has a new value."""
        rows = np.zeros(len(self.t), bool)
        for port in ports:
            levels = self[port]
            rows[1:] |= levels[1:] != levels[:-1]
        return rows

    def edges(self, port: str, bit: int = 0) -> tuple[Rows, Rows]:
        """The rows in which one bit rises, and those in which it falls."""
        high = (self[port] & 1 << bit) != 0
        rises, falls = np.zeros((2, len(high)), bool)
        np.greater(high[1:], high[:-1], out=rises[1:])
        np.less(high[1:], high[:-1], out=falls[1:])
        return rises, falls

    def strobed(self, port: str) -> Rows:
        """The rows in which a port that the device lists in `strobes` is set."""
        rows = self[port] != 0
        rows[0] = False
        return rows

    def forbid(self, rows: Rows, message: str) -> None:
        """Fail on the first of these rows, unless it is the FPGA's reset that cut something short."""
        if np.count_nonzero(rows) and (rows := rows & (self["rst"] == 0)).any():
            raise Violation(f"{message}, at {self.t[rows][0]:.9f} s")


class Stopwatch:
    """Measures from the last of some rows, across traces."""

    def __init__(self) -> None:
        self._last = -np.inf

    def mark(self, time: float) -> None:
        self._last = time

    def since(self, trace: Trace, rows: Rows) -> tuple[Times, Times]:
        """The time from the last marked row to each row: counting the row itself, and not."""
        marks = np.full(len(rows) + 1, self._last)
        np.copyto(marks[1:], trace.t, where=rows)
        np.maximum.accumulate(marks, out=marks)
        self._last = marks[-1]
        # A picosecond of grace, for a time that is exactly at its limit before rounding.
        return trace.t - marks[1:] + 1e-12, trace.t - marks[:-1] + 1e-12


@dataclass(frozen=True)
class Drive:
    """Changes of an input port, or of one bit of it, in order of time."""

    port: str
    times: ArrayLike
    levels: ArrayLike
    bit: int | None = None
    optional: bool = False
    """A cocotb bench passes it over if the design has no such port."""


class Device:
    """Something wired to the pins."""

    watches: tuple[str, ...] = ()
    """The outputs that it is shown."""
    strobes: tuple[str, ...] = ()
    """Those of them that get a row in every cycle in which they are set."""
    reacts: tuple[str, ...] = ()
    """Those of them whose change it may answer at once."""
    sleeps = False
    """After its first trace, it needs none in which nothing that it watches changes."""
    horizon_s = 1.0
    """It closes a loop through the pins, so the board may run no further than this at a time."""

    def plugged(self, now: float) -> None:
        """A cocotb bench has wired it in, at this time."""

    def observe(self, trace: Trace) -> None:
        """Take in what the outputs did."""

    def drive(self, until: float) -> Iterable[Drive]:
        """The input changes not yet given, at least as far as the time `until`."""
        return ()
