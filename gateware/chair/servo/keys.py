"""The settings of `drive = "servo"`, and the units in which its parts work."""

from dataclasses import dataclass

from amaranth import signed

from ...settings import setting
from ...timing import TICK_HZ
from ..keys import ChairKeys

PERIOD_TICKS = 4
PERIOD_S = PERIOD_TICKS / TICK_HZ
"""The wheels are measured, and their duties set, this often."""
FINE = 4
"""Speeds and duties are in these parts of a level."""
SPEED = signed(12)
"""A wheel's speed, up to twice the top speed."""


@dataclass(frozen=True, kw_only=True)
class ServoKeys(ChairKeys):
    """Its encoders, its speed loops, its brake and its gyro."""

    encoder_counts_m: float = setting(
        10_000.0,
        "servo: an encoder's edges, on both pins, for each metre that its wheel rolls. Measure it.",
        5_000.0,
        40_000.0,
    )
    acceleration_m_s2: float = setting(
        0.6, "servo: how quickly a wheel speeds up. It slows twice as quickly.", 0.2, 0.8
    )
    push_duty: float = setting(
        0.2,
        "servo: the most duty beyond what a wheel's speed needs. It limits current and force.",
        0.1,
        0.3,
    )
    friction_duty: float = setting(
        0.035, "servo: the duty that just keeps the loaded chair rolling. Measure it.", 0.0, 0.08
    )
    brake_release_s: float = setting(
        0.15, "servo: the longest that the parking brakes take to let go. Measure it.", 0.02, 1.0
    )
    brake_close_s: float = setting(
        0.5, "servo: the longest that the parking brakes take to hold. Measure it.", 0.02, 1.0
    )
    floor_slope: float = setting(
        0.02,
        "servo: the steepest floor, as rise over run. The chair rolls on it until its brakes hold.",
        0.0,
        0.085,
    )
    gyro: bool = setting(
        True, "servo: a BNO085 gives the heading, which the wheels only check. Adds a pin."
    )
    gyro_clockwise: bool = setting(
        False, "servo: the gyro's yaw grows in a turn to the right. Check it."
    )

    def fine(self, speed_m_s: float) -> float:
        """A speed, in `FINE` parts of a level."""
        return FINE * speed_m_s / self.speed(1)
