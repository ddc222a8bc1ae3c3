"""One drive wheel, with its motor and its parking brake. Only `CLOSE_S` has a source."""

import math

from ..devices.brakes import Winding

LAG_S = 0.15
"""The time constant with which a powered wheel follows its demand."""
CLOSE_S = 0.5
"""What a commercial controller allows its parking brake, by default (Dynamic's DX manual)."""
RELEASE_S = 0.05
ROLLING_M_S2 = 0.15
DRAG_S = 1.0
"""The castors resist a turn, so a wheel that is not driven follows the other, with this lag."""


class Wheel:
    """No force on it changes its speed by more than `grip_m_s2`. It starts parked."""

    def __init__(self, *, grip_m_s2: float, fade_s: float, close_s: float = CLOSE_S) -> None:
        self._grip_m_s2, self._fade_s, self._close_s = grip_m_s2, fade_s, close_s
        self.release_s = RELEASE_S
        self.speed = 0.0
        self.parked = True
        self._changing_s = 0.0

    def brake(self, seconds: float, *, released: bool) -> None:
        """The parking brake's coil has had power for this long, or has had none."""
        self._changing_s = self._changing_s + seconds if released == self.parked else 0
        if self._changing_s > (self.release_s if released else self._close_s):
            self.parked, self._changing_s = not released, 0

    def roll(self, seconds: float, winding: Winding, *, target: float, other: float) -> None:
        """`target` is the speed that its driver asks for, and `other` that of the other wheel."""
        if self.parked:
            speed = 0.0
        elif winding == Winding.DRIVEN:
            speed = self.speed + (target - self.speed) * -math.expm1(-seconds / LAG_S)
        else:
            speed = self.speed + (other - self.speed) * seconds / DRAG_S
            if winding == Winding.SHORTED:
                speed *= math.exp(-seconds / self._fade_s)
            speed = math.copysign(max(0, abs(speed) - ROLLING_M_S2 * seconds), speed)
        most = self._grip_m_s2 * seconds
        self.speed += max(-most, min(most, speed - self.speed))
