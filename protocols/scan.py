"""A chair's scan, from its telemetry. Places are metres ahead of the axle and to its left."""

import numpy as np
from numpy.typing import NDArray

from mindgate.gateware.chair.mounts import LIDAR_INSET_M, Mount, corner_mounts
from mindgate.gateware.io.telemetry import Kind
from mindgate.gateware.parts.scan_reporter import ANGLE_SHIFT, TURNS, Correction, Outline, ScanPoint

from .fields import field_of
from .telemetry import Records

LIDARS = ("front", "rear")
WHOLE_S = TURNS / 10
"""How long a whole scan takes to come."""
_WALL_DEGREES, _STRAIGHT_M, _GHOST_M = 25, 0.02, 0.06


class Scan:
    """Keeps the returns of the last `kept_s`, or all of them."""

    def __init__(self, kept_s: float = np.inf) -> None:
        self.outline: tuple[float, float, float] | None = None
        """The front, the rear and the width, once the chair has sent them."""
        self._kept_s = kept_s
        self._corrections = [Correction.from_bits(0)] * len(LIDARS)
        self._pieces = [np.zeros((0, 3))]

    def feed(self, records: Records, now: float | None = None) -> None:
        """`now` stands in for the times of the records, which are coarse."""
        if len(outlines := records.of(Kind.OUTLINE)[1]):
            sizes = Outline.from_bits(int(outlines[-1]))
            self.outline = sizes.front / 100, sizes.rear / 100, sizes.width / 100
        for _, kind, value in records.among(Kind.CORRECTION_FRONT, Kind.CORRECTION_REAR):
            bits = value % 2 ** Correction.as_shape().size
            self._corrections[kind - Kind.CORRECTION_FRONT] = Correction.from_bits(bits)
        if not len(records.times):
            return
        times = records.times if now is None else np.full(len(records.times), now)
        rows = np.column_stack([times, records.kinds == Kind.SCAN_REAR, records.values])
        self._pieces.append(rows[np.isin(records.kinds, (Kind.SCAN_FRONT, Kind.SCAN_REAR))])
        if self._kept_s < np.inf:
            rows = np.vstack(self._pieces)
            self._pieces = [rows[rows[:, 0] > times[-1] - self._kept_s]]

    @property
    def corners(self) -> NDArray[np.float64]:
        """Round the outline, and back to the first."""
        front, rear, width = self.outline or (0, 0, 0)
        ahead = front, -rear, -rear, front, front
        return np.column_stack([ahead, np.multiply((1, 1, -1, -1, 1), width / 2)])

    def returns(self, lidar: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The time and the place of each, if the lidar is mounted as the settings say."""
        rows = np.vstack(self._pieces)
        times, _, values = rows[(rows[:, 1] == lidar) & bool(self.outline)].T
        mm, angle = (field_of(ScanPoint, values.astype(np.int64), name) for name in ("mm", "angle"))
        mount, correction = self._mount(lidar), self._corrections[lidar]
        facing, metres = mount.degrees + correction.tenths / 10, (mm - correction.mm) / 1000
        bearings = np.radians(facing - (angle + 0.5) * 2**ANGLE_SHIFT / 100)
        places = mount[:2] + metres[:, None] * np.c_[np.cos(bearings), np.sin(bearings)]
        return times[mm > 0], places[mm > 0]

    def _mount(self, lidar: int) -> Mount:
        return corner_mounts(*self.outline or (0, 0, 0))[lidar]

    def wall(self, lidar: int, *, beside: bool) -> tuple[float, float] | None:
        """A straight wall before a lidar, or on its left, if there is one: the metres to it from the
        lidar's corner of the outline, and the degrees by which the lidar is turned left of square."""
        mount = self._mount(lidar)
        facing = np.exp(1j * np.radians(mount.degrees + 90 * beside))
        seen = (self.returns(lidar)[1] - mount[:2]) @ (1, 1j) / facing
        seen = seen[(np.abs(np.angle(seen, deg=True)) < _WALL_DEGREES) & (abs(seen) > _GHOST_M)]
        if len(np.unique(np.rint(np.angle(seen, deg=True)))) < _WALL_DEGREES:
            return None
        slope, metres = np.polyfit(seen.imag, seen.real, 1)
        if np.std(seen.real - metres - slope * seen.imag) > _STRAIGHT_M:
            return None
        turn = np.arctan(slope)
        return metres * np.cos(turn) - LIDAR_INSET_M, np.degrees(turn)
