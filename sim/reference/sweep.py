"""The guard's sweep in NumPy. The gateware matches it bit for bit."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mindgate.gateware.chair.scan import sweep
from mindgate.gateware.chair.scan.sweep import Scales

Whole = NDArray[np.int64]


def corner(scales: Scales, left: int, right: int) -> int:
    """The speed of the fastest corner, in half levels."""
    along = abs(left + right) + (abs(right - left) * scales.arms[0] >> 4)
    short, long = sorted((along, abs(right - left) * scales.arms[1] >> 4))
    return max(long, long - (long >> 3) + (short >> 1))


def _distance(scales: Scales, x: Whole, y: Whole) -> Whole:
    front, rear, side = scales.outline
    return np.maximum(np.where(x < 0, ~x - rear, x - front), np.where(y < 0, ~y, y) - side)


def blocking(scales: Scales, points: ArrayLike, left: int, right: int) -> NDArray[np.bool_]:
    """For each point, x and y in millimetres, whether it blocks a motion at these levels."""
    x, y = np.asarray(points, np.int64).reshape(-1, 2).T << 4
    speed, blocks = corner(scales, left, right), np.zeros(len(x), bool)
    if not 0 < speed <= scales.fastest:
        return blocks | (speed > 0)
    ahead, turn = (left + right) * scales.ahead >> 4, (right - left) * scales.turn >> 6
    creeps, distance = speed <= scales.gentle, _distance(scales, x >> 4, y >> 4)
    limit = np.full(len(x), sweep.CREEP_MARGIN_MM if creeps else sweep.MARGIN_MM)
    if creeps or not scales.settings.abilities.sets_speed:
        limit = np.minimum(limit, distance - sweep.CLOSING_MM)
    followed = ~blocks
    for reach in range(scales.reaches[speed], 0, -scales.strides[speed]):
        followed &= distance - sweep.MARGIN_MM < reach
        x, y = x - ahead + ((y >> 6) * turn >> 6), y - ((x >> 6) * turn >> 6)
        distance = _distance(scales, x >> 4, y >> 4)
        blocks |= followed & (distance < limit)
    return blocks
