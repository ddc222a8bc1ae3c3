"""The arithmetic of the servo drive's `Tacho` and `SpeedLoop`."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mindgate.gateware.chair.servo import loop, tacho
from mindgate.gateware.chair.servo.keys import FINE, ServoKeys

_FULL_INTEGRAL = 2048


def speeds(settings: ServoKeys, counts: ArrayLike) -> NDArray[np.int64]:
    """From the encoder's counts in each period."""
    gone = np.cumsum(counts, dtype=np.int64) * tacho.per_count(settings) >> tacho.FRACTION_BITS
    return np.diff(gone, prepend=0)


def duties(
    settings: ServoKeys, targets: ArrayLike, speeds: ArrayLike, driving: ArrayLike
) -> NDArray[np.int64]:
    """A row for each period: the duty, the direction pin, and whether the duty is at its limit."""
    friction, push = loop.duties(settings)
    aims = np.abs(targets)
    needs = aims + friction + (np.diff(aims, prepend=0) << loop.INERTIA_SHIFT)
    rows, duty, backward, integral = [], 0, False, 0
    for target, speed, drives, need in np.column_stack([targets, speeds, driving, needs]).tolist():
        along = -speed if backward else speed
        error, limit = abs(target) - along, min(255, max(0, (along + push) // FINE))
        wanted = (need + error + (integral >> loop.INTEGRAL_SHIFT)) // FINE
        if not drives or target == 0 or (target < 0) != backward:
            backward ^= bool(drives and target and duty == 0 and along <= loop.REST)
            duty, integral, pushing = 0, 0, False
        else:
            duty, pushing = min(limit, max(0, wanted)), wanted >= limit
            if error < 0:
                integral += error * (wanted >= 0 and integral >= -_FULL_INTEGRAL)
            else:
                integral += error * (not pushing and integral < _FULL_INTEGRAL)
        rows.append((duty, backward, pushing))
    return np.array(rows, np.int64)
