"""A differential-drive chair with inertia, which is never quite what the settings say."""

import itertools
import math
import random
from typing import NamedTuple

from mindgate.gateware.chair.settings import ChairSettings
from mindgate.gateware.errors import InputError

from ..devices.brakes import Circuit, Supply
from ..devices.motors import Drivers
from .outline import BEAM, Outline, floor_spots, placed, tyres
from .room import Points, Pose, Room
from .wheel import CLOSE_S, Wheel
from .wheel import LAG_S as LAG_S

TOLERANCE = 0.10
MISMATCH = 0.02
DROPPED_ECHOES = 0.02

_STEP_S = 0.005
_NOISE_M, _NOISE_SHARE = 0.005, 0.005
_BUMPER_TRAVEL_M = 0.01


class Touch(NamedTuple):
    """A contact, and the speed of the chair's fastest corner then."""

    t: float
    speed_m_s: float
    x: float
    y: float
    part: str
    """Of the chair, such as its front left corner."""


class Chair:
    """Moves as `motors` demand. A wall stops it dead, and it can only move away again. A wheel
    that goes over a drop ends its ride.

    How it brakes follows from `circuit`, except that a switched chair has brakes of its own.

    The seed makes its speed, braking and track differ from `settings` by up to `TOLERANCE`, and one
    wheel from the other by up to `MISMATCH`. It also moves the start by up to 3 cm and 1 degree.
    """

    def __init__(
        self,
        room: Room,
        motors: Drivers,
        settings: ChairSettings,
        *,
        seed: int,
        supply: Supply | None = None,
        circuit: Circuit | None = None,
    ) -> None:
        self._supply, self._circuit = supply or Supply(), circuit or Circuit()
        self.room, self._motors, self._settings = room, motors, settings
        self.outline = Outline.of(settings)
        self._mounts, self._corners = self.outline.mounts, self.outline.corners.tolist()
        self._tyres, self._floor_spots = tyres(settings), floor_spots(settings)
        self._random = random.Random(f"chair {seed}")
        jitter = self._random.uniform
        x, y, heading = room.start
        start = x + jitter(-0.03, 0.03), y + jitter(-0.03, 0.03), heading
        self.place(self._nearest_fit((*start[:2], heading + math.radians(jitter(-1, 1)))))
        gain, braking, track = (1 + jitter(-TOLERANCE, TOLERANCE) for _ in range(3))
        self.gains = gain, gain * (1 + jitter(-MISMATCH, MISMATCH))
        self.braking_m_s2, self.track_m = braking * settings.braking_m_s2, track * settings.track_m
        close_s = 0 if settings.switched else CLOSE_S
        self._wheels = [
            Wheel(grip_m_s2=self.braking_m_s2, fade_s=settings.brake_fade_s, close_s=close_s)
            for _ in self.gains
        ]
        self.fell_at: float | None = None
        self.travelled_m = 0.0
        """By the fastest corner, so that a turn on the spot counts."""
        self.touches: list[Touch] = []
        self.touching = False
        """A bumper would be pressed."""
        self.path = [(0.0, *self.pose)]
        """Time, x, y and heading, about ten times a second while it moves."""
        self.time = 0.0
        """How far it has been advanced."""
        self._delay_s = settings.relay_delay_s
        self._demand = self._supplied = 0

    def _nearest_fit(self, start: Pose) -> Pose:
        x, y, heading = start
        steps = itertools.product([n / 20 for n in range(-12, 13)], repeat=2)
        for dx, dy in sorted(steps, key=lambda step: math.hypot(*step)):
            pose = x + dx, y + dy, heading
            # It must not be moved through a wall.
            near = math.hypot(dx, dy) < self.room.clearance((x, y)) + self.outline.half_width
            fits = near and self.outline.gap(self.room, pose) > 0.02
            if fits and not self._over_a_drop(pose, self._tyres, self._floor_spots):
                return pose
        raise InputError("the chair does not fit at the start of the route: see length_m, width_m")

    def _over_a_drop(self, pose: Pose, *places: Points) -> bool:
        room = self.room
        return bool(room.drops) and any(room.in_a_drop(placed(p, pose)).any() for p in places)

    def place(self, pose: Pose) -> None:
        self.x, self.y, self.heading = pose
        self._gap = 0.0

    @property
    def pose(self) -> Pose:
        return self.x, self.y, self.heading

    @property
    def wheels(self) -> list[float]:
        return [wheel.speed for wheel in self._wheels]

    @property
    def sees_floor(self) -> bool:
        """Every floor sensor would have its contact closed."""
        return not self._over_a_drop(self.pose, self._floor_spots)

    @property
    def speed(self) -> float:
        return sum(self.wheels) / 2

    @property
    def turn_rate(self) -> float:
        return (self.wheels[1] - self.wheels[0]) / self.track_m

    @property
    def moving(self) -> bool:
        return any(self.wheels)

    @property
    def collided_at(self) -> float | None:
        return self.touches[0].t if self.touches else None

    def _echo(self, sensor: str) -> float:
        ahead, left, angle = self._mounts[sensor]
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        x, y = self.x + ahead * cos - left * sin, self.y + ahead * sin + left * cos
        return self.room.echo(
            x, y, self.heading + angle, BEAM, overhangs=sensor.startswith("front")
        )

    def range(self, sensor: str) -> float:
        """One measurement, with its noise. An echo that is lost gives infinity."""
        metres = self._echo(sensor)
        if metres == math.inf or self._random.random() < DROPPED_ECHOES:
            return math.inf
        return max(0, self._random.gauss(metres, _NOISE_M + _NOISE_SHARE * metres))

    def advance(self, until: float) -> None:
        demands, supply = self._motors.demands, self._supply.changes
        delay = self._delay_s
        before = self.travelled_m
        while self.time < until:
            end = min(until, self.time + _STEP_S)
            if self._demand + 1 < len(demands):
                change = demands[self._demand + 1].t + delay
                if change <= self.time:
                    self._demand += 1
                    continue
                end = min(end, change)
            if self._supplied + 1 < len(supply):
                change = supply[self._supplied + 1][0] + delay
                if change <= self.time:
                    self._supplied += 1
                    continue
                end = min(end, change)
            self._brake(end - self.time)
            if (self.moving or demands[self._demand].relays) and self.fell_at is None:
                self._roll(end - self.time)
            self.time = end
        if self.travelled_m > before and (until - self.path[-1][0] >= 0.1 or not self.moving):
            self.path.append((until, *self.pose))

    def _pins(self, wheel: int) -> dict[str, bool]:
        on = bool(self._motors.demands[self._demand].relays >> wheel & 1)
        return {"on": on, "live": self._supply.changes[self._supplied][1]}

    def _brake(self, seconds: float) -> None:
        brakes = self._motors.demands[self._demand].brakes
        for n, wheel in enumerate(self._wheels):
            pins = self._pins(n) if brakes is None else self._pins(n) | {"on": bool(brakes)}
            wheel.brake(seconds, released=self._circuit.releases_brake(**pins))

    def _turn_wheels(self, seconds: float) -> None:
        codes, before = self._motors.demands[self._demand].codes, self.wheels
        for n, wheel in enumerate(self._wheels):
            target = self._settings.speed(codes[n]) * self.gains[n]
            winding = self._circuit.winding(**self._pins(n))
            wheel.roll(seconds, winding, target=target, other=before[1 - n])

    def _roll(self, seconds: float) -> None:
        before = self.wheels
        self._turn_wheels(seconds)
        means = [(old + new) / 2 for old, new in zip(before, self.wheels, strict=True)]
        speed, rate = sum(means) / 2, (means[1] - means[0]) / self.track_m
        fastest = max(math.hypot(speed - rate * y, rate * x) for x, y in self._corners)
        middle = self.heading + rate * seconds / 2
        pose = (
            self.x + speed * seconds * math.cos(middle),
            self.y + speed * seconds * math.sin(middle),
            self.heading + rate * seconds,
        )
        # The walls are looked at again only when the chair may have reached one.
        self._gap -= fastest * seconds
        if self._gap < _BUMPER_TRAVEL_M or self.touching:
            self._gap = self.outline.gap(self.room, pose)
            if self._gap < 0 and not self.touching:
                self.touches.append(
                    Touch(self.time, fastest, *self.outline.contact(self.room, pose))
                )
            self.touching = self._gap < (_BUMPER_TRAVEL_M if self.touching else 0)
        if self._gap < 0:
            self._halt()
            return
        self.x, self.y, self.heading = pose
        self.travelled_m += fastest * seconds
        if self._over_a_drop(pose, self._tyres):
            self.fell_at = self.time
            self._halt()

    def _halt(self) -> None:
        for wheel in self._wheels:
            wheel.speed = 0.0
