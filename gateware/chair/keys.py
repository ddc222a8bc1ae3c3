"""The settings of a chair that hold whichever its drive and its sensors are."""

import math
from dataclasses import dataclass

from ..io.motor import FULL_SPEED
from ..parts.base import RelaySettings
from ..settings import Settings, setting
from .geometry import SENSORS


@dataclass(frozen=True, kw_only=True)
class ChairKeys(RelaySettings, Settings):
    """The chair's mechanics and the distances that it keeps."""

    top_speed_m_s: float = setting(
        1.79, "The speed at full power, or on the forward switch. Measure it.", 0.2, 2.0
    )
    track_m: float = setting(0.56, "Distance between the drive wheels.", 0.3, 1.0)
    length_m: float = setting(1.10, "Length of the chair, footrests included.", 0.5, 2.0)
    width_m: float = setting(0.62, "Width of the chair.", 0.3, 1.2)
    front_m: float = setting(0.65, "How much of the length is ahead of the axle.", 0.1, 1.5)
    braking_m_s2: float = setting(
        1.5, "Deceleration with the relays off, loaded, on the worst floor. Measure it.", 0.2, 5.0
    )
    relay_delay_s: float = setting(
        0.02, "The time from a relay pin going off to the start of braking.", 0.001, 0.5
    )
    brake_fade_s: float = setting(
        0.15, "Time constant with which a shorted motor slows the chair from a creep.", 0.01, 1.0
    )
    ramp_s: float = setting(2.0, "The time to go from rest to top_speed_m_s, or back.", 0.5, 10.0)
    turn_speed_m_s: float = setting(0.4, "Speed of the outer wheel in a turn.", 0.1, 0.6)
    sensors: int = setting(
        4, "Range finders: 2 in front, 4 with the sides, 8 or 14 all round.", choices=tuple(SENSORS)
    )
    sound_m_s: float = setting(346.0, "Speed of sound: 331.3 + 0.606 x degrees C.", 300.0, 370.0)
    no_echo_s: float = setting(0.2, "HC-SR04: its longest pulse with nothing in range.", 0.03, 0.5)
    front_stop_m: float = setting(0.10, "classic: stop distance ahead.", 0.05, 2.5)
    side_stop_m: float = setting(0.05, "Stop distance on the turning side.", 0.03, 1.0)
    standoff_m: float = setting(
        0.5, "assist: room left ahead after braking, enough to turn away in.", 0.05, 1.5
    )
    max_speed_m_s: float = setting(
        1.0, "assist: speed at attention 100, and the limit of every move.", 0.1, 2.0
    )
    crawl_m_s: float = setting(
        0.25, "assist: the low speed of a run, near things and after a blink.", 0.05, 0.7
    )
    narrow_m: float = setting(0.15, "assist: go slowly with anything this near a side.", 0.05, 1.0)
    creep_m_s: float = setting(
        0.115, "assist: speed in manoeuvres and, with 8 or 14 sensors, near things.", 0.05, 0.3
    )
    manoeuvres: bool = setting(False, "assist: also offer short turns, NUDGE and CRAWL.")
    reverse: bool = setting(False, "assist: back up and turn on the spot. Adds direction pins.")
    dead_time_s: float = setting(1.0, "Time at rest before a wheel changes direction.", 0.2, 2.0)
    follow_walls: bool = setting(False, "assist: steer along walls and away from door frames.")
    keep_middle: bool = setting(True, "assist: with 4 sensors, steer to the middle between walls.")
    corrections: bool = setting(False, "assist: the rider can steer a little during a run.")
    bumper: bool = setting(False, "It stops when a loop of bumper switches opens. Adds a pin.")
    floor_sensor: bool = setting(False, "It stops when a sensor sees no floor. Adds a pin.")
    floor_lead_m: float = setting(
        0.25,
        "How far ahead of the front wheels the floor is sensed. It limits the speed.",
        0.1,
        1.0,
    )
    switch_order: str = setting("", "switches: the directions of pins 1 to 4, with commas.")
    switch_turn_deg_s: float = setting(
        0.0, "switches: the chair's rate of turn. Measure it.", 0.0, 60.0
    )
    switch_reverse_m_s: float = setting(
        0.0, "switches: the chair's speed backwards. Measure it.", 0.0, 0.3
    )
    switch_settle_s: float = setting(
        0.05, "switches: the longest that a relay takes to close or open.", 0.02, 0.2
    )
    dac_write_s: float = setting(
        2e-6, "DAC0832: the length of each of a write's set-up, pulse and hold.", 1e-6, 10e-6
    )
    dac_neutral: int = setting(
        0, "DAC0832: the code at which the controller stops. Check it.", 0, 192
    )
    pwm_hz: float = setting(1000.0, "PWM: the highest frequency.", 100.0, 50e3)

    @property
    def directions(self) -> list[str]:
        """Those of the switch input's pins 1 to 4."""
        return self.switch_order.lower().replace(",", " ").split()

    @property
    def surrounded(self) -> bool:
        """There are sensors at the corners and behind, so it creeps wherever it could touch."""
        return self.sensors > 4

    @property
    def centres(self) -> bool:
        return self.keep_middle and self.assist and self.sensors == 4 and not self.corrections

    @property
    def steers(self) -> bool:
        return self.follow_walls or self.corrections or self.centres

    def corner_m(self, aside: float) -> float:
        """From the outermost corner to a point this far to one side of the axle's middle."""
        return math.hypot(max(self.front_m, self.length_m - self.front_m), self.width_m / 2 + aside)

    def level(self, speed_m_s: float) -> int:
        """The level for a speed, from 0 to 255."""
        return min(FULL_SPEED, round(speed_m_s / self.top_speed_m_s * FULL_SPEED))

    def speed(self, level: int) -> float:
        """The speed at a level."""
        return level / FULL_SPEED * self.top_speed_m_s

    def roll_s(self, metres: float, level: int) -> float:
        """How long a wheel must run from rest, ramp included, to cover this much ground."""
        speed, acceleration = self.speed(level), self.top_speed_m_s / self.ramp_s
        if metres <= speed**2 / (2 * acceleration):
            return math.sqrt(2 * metres / acceleration)
        return metres / speed + speed / (2 * acceleration)
