"""Where the range finders sit, and how far the chair goes before it is at rest."""

import math
from dataclasses import dataclass

BANKS = (
    ("front_left", "left", "front_right", "right"),
    ("corner_right", "front_centre", "corner_left", "rear"),
    ("flank_right", "rear_left", "rear_right", "flank_left"),
    ("tail_left", "tail_right"),
)
"""The range finders of a bank take turns. The banks fire together, and none faces another."""
SENSORS = {
    2: ("front_left", "front_right"),
    4: BANKS[0],
    8: BANKS[0] + BANKS[1],
    14: tuple(name for bank in BANKS for name in bank),
}
"""In the order of their pins. docs/chairs.md shows where each sits."""
FRONT = "front_left", "front_centre", "front_right"
SIDES = "left", "right"
FRONT_INBOARD_M = 0.07
"""From each side of the outline to the forward range finder there."""
FLANK_OVERLAP_M = 0.15
"""A flank sensor sits this far behind the axle, and a tail sensor this far ahead of it."""
LOOP_DELAY_S = 0.02
"""The longest that a bumper or a floor sensor may take to open its loop."""
STOP_MARGIN = 1.35
"""A chair that is 10 % faster than its settings, and brakes 10 % worse, needs this much more room."""


@dataclass(frozen=True, kw_only=True)
class Stopping:
    """How a chair stops. `sensing_s` is the longest that its sensors take to notice a thing."""

    sensing_s: float
    relay_s: float
    braking_m_s2: float
    fade_s: float
    parking_s: float = 0
    rolling_m_s: float = 0
    """Down a slope, shorted motors roll on at this speed for as long as the brakes take to hold."""

    def fade_m(self, speed: float) -> float:
        """A shorted motor brakes in proportion to its speed, so the end of a stop takes longer."""
        fading = min(speed, self.braking_m_s2 * self.fade_s)
        return fading * self.fade_s - fading**2 / (2 * self.braking_m_s2)

    def stopping_m(self, speed: float) -> float:
        """How far the chair goes from this speed, once the relay pins have fallen."""
        braking_m = speed**2 / (2 * self.braking_m_s2) + self.fade_m(speed)
        return speed * self.relay_s + braking_m + min(speed, self.rolling_m_s) * self.parking_s

    def travel_m(self, speed: float) -> float:
        """How far it goes once a thing has come into range."""
        return speed * self.sensing_s + self.stopping_m(speed)

    def overrun_m(self, speed: float) -> float:
        """The most that it rolls on, past the place where a loop should open."""
        return STOP_MARGIN * (speed * LOOP_DELAY_S + self.stopping_m(speed))


def whole_cm(metres: float) -> int:
    return math.ceil(metres * 100 - 1e-9)
