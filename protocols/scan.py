"""A chair's scan, from its telemetry. Places are metres ahead of the axle and to its left."""

import numpy as np
from numpy.typing import NDArray

from mindgate.gateware.chair.mounts import corner_mounts
from mindgate.gateware.io.telemetry import Kind
from mindgate.gateware.parts.scan_reporter import ANGLE_SHIFT, TURNS, Outline, ScanPoint

from .fields import field_of
from .telemetry import Records

LIDARS = ("front", "rear")
WHOLE_S = TURNS / 10
"""How long a whole scan takes to come."""


class Scan:
    """Keeps the returns of the last `kept_s`, or all of them."""

    def __init__(self, kept_s: float = np.inf) -> None:
        self.outline: tuple[float, float, float] | None = None
        """The front, the rear and the width, once the chair has sent them."""
        self._kept_s = kept_s
        self._pieces = [np.zeros((0, 3))]

    def feed(self, records: Records, now: float | None = None) -> None:
        """`now` stands in for the times of the records, which are coarse."""
        if len(outlines := records.of(Kind.OUTLINE)[1]):
            sizes = Outline.from_bits(int(outlines[-1]))
            self.outline = sizes.front / 100, sizes.rear / 100, sizes.width / 100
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
        """The time and the place of each, if the lidar is mounted as it should be."""
        rows = np.vstack(self._pieces)
        times, _, values = rows[(rows[:, 1] == lidar) & bool(self.outline)].T
        mm, angle = (field_of(ScanPoint, values.astype(np.int64), name) for name in ("mm", "angle"))
        mount = corner_mounts(*self.outline or (0, 0, 0))[lidar]
        bearings = np.radians(mount.degrees - (angle + 0.5) * 2**ANGLE_SHIFT / 100)
        places = mount[:2] + mm[:, None] / 1000 * np.c_[np.cos(bearings), np.sin(bearings)]
        return times[mm > 0], places[mm > 0]
