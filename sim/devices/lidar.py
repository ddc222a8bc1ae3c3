"""An LD06 or LD19 lidar. "Measured" figures are from captures of an LD06 at rest in a room."""

import math
import typing
from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from mindgate.gateware.errors import require_known
from mindgate.gateware.io.lidar import BAUD, CLOCK_WRAP_MS, POINTS, TURN
from mindgate.gateware.io.lidar_packets import PACKET_BYTES
from mindgate.protocols.lidar import packets

from ..device import Device, Drive, Times

Floats = NDArray[np.float64]
Ranges = Callable[[Times, Floats], Floats]
Fault = Literal["cut", "stalled", "covered", "garbled", "frozen", "stale", "zeros", "knocked"]
FAULTS: tuple[Fault, ...] = typing.get_args(Fault)

# From the LD19's datasheet.
RANGE_M, NEAREST_M = 12.0, 0.02
BIAS_M, SKEW_DEGREES = 0.045, 2.0
# Measured.
SAMPLE_HZ, TURN_HZ = 4550, 10
NOISE_M = 0.005, 0.010
"""The standard deviation, close to and from 5 m."""
_JITTER_DEGREES, _SPEED_NOISE_DEG_S = 0.1, 5
_GHOSTS, _GHOST_M, _GHOST_INTENSITY = 20 / 101_292, (0.017, 0.06), (42, 80)
# Assumed.
MISSING = 0.005
_EDGE_M, _MIXED = 0.1, 0.25
"""Where the range steps by this much, this share of points lie between the two surfaces."""
_COVER_M, _BIT_ERRORS = 0.03, 0.01

_PACKET_S = POINTS / SAMPLE_HZ
_AHEAD_S = 0.02
_TURN_PACKETS = round(SAMPLE_HZ / TURN_HZ / POINTS)
_BITS = np.arange(10 * PACKET_BYTES) / BAUD


class SpinningLidar(Device):
    """Sends packets on one bit of `port`: 455 points a turn, and ten turns a second.

    `ranges(times, angles)` gives true metres, or infinity for no return, for arrays of seconds and of
    radians clockwise from the lidar's front. It is asked up to 20 ms beyond the time that the board
    is about to reach. Each point has its own time, so a moving scan is skewed.

    The seed gives the unit a `bias_m` within 45 mm and a `skew_degrees` within 2, which it adds to
    every range and angle. They may be changed. Points have noise, some at edges lie between the two
    surfaces, and a few are near ghosts or are missing.
    """

    sleeps = True

    def __init__(self, ranges: Ranges, *, port: str = "rx", bit: int = 0, seed: int = 0) -> None:
        self.ranges, self._port, self._bit = ranges, port, bit
        self._random = random = np.random.default_rng([seed % 2**32, bit, BAUD])
        self.bias_m = random.uniform(-BIAS_M, BIAS_M)
        self.skew_degrees = random.uniform(-SKEW_DEGREES, SKEW_DEGREES)
        self._degrees, self._clock_ms = random.uniform(0, 360), random.uniform(0, CLOCK_WRAP_MS)
        self._turn_hz = TURN_HZ * random.uniform(0.998, 1.002)
        self._next_s = random.uniform(0, _PACKET_S)
        """When the first point of the next packet is measured."""
        self._faults: list[tuple[float, Fault | None, float]] = [(-math.inf, None, 0)]
        self._recent = np.empty((0, PACKET_BYTES), np.uint8)

    def plugged(self, now: float) -> None:
        self._next_s += now

    def fail(self, fault: Fault | None, time: float, *, degrees: float = 10.0) -> float:
        """Start a fault, or mend it with None. Gives the time from which it has effect, which is
        later than `time` if the packets for then have been made already.

        `cut` sends nothing. `stalled` stops turning. `covered` sees a cloth all round. `garbled` has
        one bit in 100 wrong. `frozen` repeats its last packet, and `stale` its last turn. `zeros`
        has no returns. `knocked` is turned clockwise on its mount by `degrees`.
        """
        if fault is not None:
            require_known("lidar fault", fault, FAULTS)
        time = max(time, self._next_s)
        self._faults = [self._faults[0], *(f for f in self._faults[1:] if f[0] < time)]
        self._faults.append((time, fault, degrees))
        return time

    def drive(self, until: float) -> Iterator[Drive]:
        while self._next_s + _PACKET_S < until:
            # A change applies to the packet whose points are being measured at its time.
            while self._faults[1:] and self._faults[1][0] < self._next_s + _PACKET_S:
                del self._faults[0]
            end = min([until + _AHEAD_S, *(time for time, _, _ in self._faults[1:2])])
            count = max(1, int((end - self._next_s) / _PACKET_S))
            sent_at = self._next_s + _PACKET_S * np.arange(1, count + 1)
            _, fault, degrees = self._faults[0]
            rows = self._packets(count, fault, degrees if fault == "knocked" else 0)
            self._next_s = float(sent_at[-1])
            if fault != "cut":
                yield self._edges(sent_at, rows)

    def _packets(self, count: int, fault: Fault | None, knock: float) -> NDArray[np.uint8]:
        if fault in ("frozen", "stale") and len(self._recent):
            loop = self._recent[-1:] if fault == "frozen" else self._recent
            self._recent = np.roll(loop, -count, axis=0)
            return np.resize(loop, (count, PACKET_BYTES))
        random, turning = self._random, fault != "stalled"
        speed = 360 * self._turn_hz * turning
        elapsed = np.arange(count * POINTS) / SAMPLE_HZ
        times, degrees = self._next_s + elapsed, self._degrees + speed * elapsed
        self._degrees = (self._degrees + speed * count * _PACKET_S) % 360
        if fault in ("covered", "zeros"):
            metres = np.full(len(times), _COVER_M if fault == "covered" else math.inf)
        else:
            metres = self.ranges(times, np.radians(degrees + knock - self.skew_degrees))
        mm, intensity = self._measure(np.array(metres, float))
        noise = random.standard_normal((3, count)) * turning
        ends = degrees.reshape(-1, POINTS).T[:: POINTS - 1] + _JITTER_DEGREES * noise[:2]
        first, last = np.rint(100 * ends) % TURN
        rows = packets(
            speed=np.rint(speed + _SPEED_NOISE_DEG_S * noise[2]),
            first=first,
            last=last,
            ms=(self._clock_ms + 1000 * times[POINTS - 1 :: POINTS]) % CLOCK_WRAP_MS,
            mm=mm.reshape(-1, POINTS),
            intensity=intensity.reshape(-1, POINTS),
        )
        self._recent = np.concatenate([self._recent, rows])[-_TURN_PACKETS:]
        if fault == "garbled":
            rows ^= np.packbits(random.random((count, 8 * PACKET_BYTES)) < _BIT_ERRORS, axis=1)
        return rows

    def _measure(self, metres: Floats) -> tuple[Floats, Floats]:
        """Millimetres and intensities, which are both 0 for no return."""
        lot, mixing, share = self._random.random((3, len(metres)))
        noise, shade = self._random.standard_normal((2, len(metres)))
        returned = metres <= RANGE_M
        metres[~returned] = 0
        steps = metres[:-1] - metres[1:]
        mixed = returned[:-1] & returned[1:] & (np.abs(steps) > _EDGE_M) & (mixing[1:] < _MIXED)
        metres[1:] += mixed * share[1:] * steps
        intensity = (235 - 4 * metres + 4 * shade).clip(0, 255)
        metres += self.bias_m + noise * np.interp(metres, (0, 5), NOISE_M)
        np.maximum(metres, NEAREST_M, out=metres)
        returned &= lot >= MISSING
        for ghost in np.flatnonzero(lot > 1 - _GHOSTS):
            metres[ghost] = np.interp(share[ghost], (0, 1), _GHOST_M) - 0.0005
            intensity[ghost] = np.interp(mixing[ghost], (0, 1), _GHOST_INTENSITY)
        return np.rint(1000 * metres) * returned, np.rint(intensity) * returned

    def _edges(self, sent_at: Times, rows: NDArray[np.uint8]) -> Drive:
        frames = (rows.astype("<u2") << 1 | 1 << 9).reshape(-1, 1).view(np.uint8)
        levels = np.unpackbits(frames, axis=1, count=10, bitorder="little").ravel()
        changed = np.ones(len(levels), bool)
        np.not_equal(levels[1:], levels[:-1], out=changed[1:])
        changes = np.flatnonzero(changed)
        times = (sent_at[:, None] + _BITS).take(changes)
        return Drive(self._port, times, levels.take(changes), self._bit)
