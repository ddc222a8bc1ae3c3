"""A differential-drive chair with inertia. Its dimensions are ours, not those of any product."""

import math
import random

from mindgate.gateware.control.chair import ChairSettings

from ..devices.motors import Drivers
from .room import Room

RADIUS_M = 0.31
"""The chair is a disc about the middle of its axle."""
BEAM = math.radians(15)
MOUNTS = {
    "front_left": (0.196, 0.24, 0.0),
    "front_right": (0.196, -0.24, 0.0),
    "left": (0.0, RADIUS_M, math.pi / 2),
    "right": (0.0, -RADIUS_M, -math.pi / 2),
}
"""How far ahead and to the left each sensor sits, and where it points."""
LAG_S = 0.15
"""The time constant with which a powered wheel follows its DAC."""

_STEP_S = 0.005


class Chair:
    """Moves as `motors` demand, with the top speed, track, braking and relay delay of `settings`.

    The seed moves the start by up to 3 cm and 1 degree, and makes one wheel up to 0.1 % faster.
    A chair that touches a wall stays there.
    """

    def __init__(self, room: Room, motors: Drivers, settings: ChairSettings, *, seed: int) -> None:
        self.room, self._motors, self._settings = room, motors, settings
        jitter = random.Random(f"chair {seed}").uniform
        self.x, self.y, self.heading = room.start
        self.x += jitter(-0.03, 0.03)
        self.y += jitter(-0.03, 0.03)
        self.heading += math.radians(jitter(-1, 1))
        self._gains = 1.0, 1 + jitter(-0.001, 0.001)
        self.wheels = [0.0, 0.0]
        self.travelled_m = 0.0
        self.collided_at: float | None = None
        self.path = [(0.0, self.x, self.y, self.heading)]
        """Time, x, y and heading, about ten times a second while it moves."""
        self._time = 0.0
        self._demand = 0

    @property
    def speed(self) -> float:
        return sum(self.wheels) / 2

    def range(self, sensor: str) -> float:
        ahead, left, angle = MOUNTS[sensor]
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        x, y = self.x + ahead * cos - left * sin, self.y + ahead * sin + left * cos
        return self.room.echo(x, y, self.heading + angle, BEAM)

    def advance(self, until: float) -> None:
        demands, delay = self._motors.demands, self._settings.relay_delay_s
        before = self.travelled_m
        while self._time < until and self.collided_at is None:
            end = min(until, self._time + _STEP_S)
            if self._demand + 1 < len(demands):
                change = demands[self._demand + 1].t + delay
                if change <= self._time:
                    self._demand += 1
                    continue
                end = min(end, change)
            self._roll(end - self._time)
            self._time = end
        if self.travelled_m > before:
            if self.room.clearance((self.x, self.y)) < RADIUS_M:
                self.collided_at, self.wheels = until, [0.0, 0.0]
            if until - self.path[-1][0] >= 0.1 or not self.speed:
                self.path.append((until, self.x, self.y, self.heading))

    def _roll(self, seconds: float) -> None:
        demand, settings = self._motors.demands[self._demand], self._settings
        most = settings.braking_m_s2 * seconds
        covered = []
        for wheel, speed in enumerate(self.wheels):
            change = -speed
            if demand.relays >> wheel & 1:
                target = settings.speed(demand.codes[wheel]) * self._gains[wheel]
                change = (target - speed) * -math.expm1(-seconds / LAG_S)
            self.wheels[wheel] += max(-most, min(most, change))
            covered.append((speed + self.wheels[wheel]) / 2 * seconds)
        distance, turn = sum(covered) / 2, (covered[1] - covered[0]) / settings.track_m
        self.x += distance * math.cos(self.heading + turn / 2)
        self.y += distance * math.sin(self.heading + turn / 2)
        self.heading += turn
        self.travelled_m += distance
