"""The chair of the honest world: it has a weight, its motors stick and its tyres slip."""

import math
import random
from dataclasses import dataclass
from typing import Any

from mindgate.gateware.chair.geometry import SENSORS
from mindgate.gateware.chair.settings import ChairSettings

from ..devices.brakes import Winding
from ..devices.motors import Drivers
from . import assumed
from .castor import Castor
from .chair import Chair
from .outline import BEAM
from .room import Room

_GRAVITY_M_S2 = 9.81
_LONGEST_DELAY_S = 0.02
"""A servo's bridges brake without waiting for a relay. They are still given this long to act."""


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """The floor falls by `slope` along the x axis."""

    rider_kg: float = assumed.RIDER_KG
    grip: float = assumed.GRIP
    slope: float = 0.0


class HonestChair(Chair):
    """Each motor's force is in proportion to its duty, less its back-EMF.

    So a shorted motor brakes, though never harder than the `braking_m_s2` of this seed. The seed's
    tolerance of speed is in the motors, and its mismatch is in the size of the tyres, where the
    encoders cannot see it. A switched chair's own controller moves it as in the ideal world.
    """

    def __init__(
        self,
        room: Room,
        motors: Drivers,
        settings: ChairSettings,
        *,
        seed: int,
        conditions: Conditions | None = None,
        **wiring: Any,
    ) -> None:
        super().__init__(room, motors, settings, seed=seed, **wiring)
        self.conditions = given = conditions or Conditions()
        chance = random.Random(f"honest chair {seed}")
        kg, usual_kg = assumed.CHAIR_KG + given.rider_kg, assumed.CHAIR_KG + assumed.RIDER_KG
        weight, turning_kg = kg * _GRAVITY_M_S2, kg * (assumed.GYRATION_M / self.track_m) ** 2
        self._own_kg = kg / 4 + turning_kg + assumed.ROTOR_KG
        self._shared_kg = kg / 4 - turning_kg
        self._n_per_m_s = (usual_kg / 2 + assumed.ROTOR_KG) / settings.brake_fade_s
        self._rolling_n, self._downhill_n = assumed.ROLLING * weight / 2, given.slope * weight / 2
        self._grip_n = given.grip * assumed.DRIVEN_SHARE * weight / 2
        friction_n = assumed.RUNNING_N + self._rolling_n
        self._braking_n = max(0, (kg / 2 + assumed.ROTOR_KG) * self.braking_m_s2 - friction_n)
        # `top_speed_m_s` is measured under load, so the motor alone would go faster.
        lost = (
            assumed.RUNNING_N + assumed.ROLLING * usual_kg * _GRAVITY_M_S2 / 2
        ) / self._n_per_m_s
        self._free_m_s = [gain * settings.top_speed_m_s + lost for gain in self.gains]
        tyre = 1 + chance.uniform(-assumed.TYRE_TOLERANCE, assumed.TYRE_TOLERANCE)
        self._tyre_sizes = [tyre * gain / self.gains[0] for gain in self.gains]
        load_n = (1 - assumed.DRIVEN_SHARE) * weight / 2
        self.castors = [Castor(x, y, load_n, chance) for x, y in self._tyres[:2].tolist()]
        self.own_echoes = self._housings_heard()
        if not settings.switched:
            for wheel in self._wheels:
                wheel.release_s = assumed.RELEASE_S
        if settings.drive == "servo":
            self._delay_s = min(self._delay_s, _LONGEST_DELAY_S)
        self.jammed = [False, False]
        """Something holds this wheel fast."""
        self.turned_m = [0.0, 0.0]
        """How far each wheel has turned, as its encoder would have it."""
        self._slips, self._accelerations = [0.0, 0.0], [0.0, 0.0]

    @property
    def turning_m_s(self) -> list[float]:
        """The rate of `turned_m`."""
        each = zip(self._wheels, self._slips, self._tyre_sizes, strict=True)
        return [(wheel.speed + slip) / size for wheel, slip, size in each]

    def _housings_heard(self) -> dict[str, float]:
        """For each range finder that has another in its beam, the range of the nearest."""
        fitted = SENSORS[self._settings.sensors]
        heard: dict[str, float] = {}
        for name in fitted:
            x, y, angle = self._mounts[name]
            for other_x, other_y, _ in (self._mounts[other] for other in fitted):
                metres = math.hypot(other_x - x, other_y - y)
                off = math.remainder(math.atan2(other_y - y, other_x - x) - angle, math.tau)
                if metres > assumed.HOUSING_M and abs(off) <= BEAM / 2:
                    heard[name] = min(heard.get(name, math.inf), metres - assumed.HOUSING_M)
        return heard

    def _echo(self, sensor: str) -> float:
        return min(super()._echo(sensor), self.own_echoes.get(sensor, math.inf))

    def _roll(self, seconds: float) -> None:
        before = self.turning_m_s
        super()._roll(seconds)
        for n, after in enumerate(self.turning_m_s):
            self.turned_m[n] += (before[n] + after) / 2 * seconds

    def _turn_wheels(self, seconds: float) -> None:
        if self._settings.switched:
            return super()._turn_wheels(seconds)
        speed, rate = self.speed, self.turn_rate
        ahead_n, moment = self._downhill_n * math.cos(self.heading), 0.0
        for castor in self.castors:
            force, more = castor.swing(seconds, speed, rate)
            ahead_n, moment = ahead_n + force / 2, moment + more
        right, left = self._accelerations[::-1]
        pushes = ahead_n - moment / self.track_m, ahead_n + moment / self.track_m
        for n, (wheel, other) in enumerate(zip(self._wheels, (right, left), strict=True)):
            before, self._slips[n] = wheel.speed, 0.0
            if self.jammed[n]:
                wheel.speed = 0.0
            elif wheel.parked:
                wheel.speed = _slowed(before, self.braking_m_s2 * seconds)
            else:
                self._drive(n, seconds, pushes[n] - self._shared_kg * other)
            self._accelerations[n] = 0 if self.jammed[n] else (wheel.speed - before) / seconds

    def _drive(self, n: int, seconds: float, push_n: float) -> None:
        """Moves one wheel on by its motor's force, and by `push_n` from the rest of the chair."""
        wheel, winding = self._wheels[n], self._circuit.winding(**self._pins(n))
        duty = self._motors.demands[self._demand].codes[n] / 255 * (winding == Winding.DRIVEN)
        force = self._n_per_m_s * (duty * self._free_m_s[n] - wheel.speed)
        if winding == Winding.OPEN:
            force = 0.0
        elif force * wheel.speed < 0 <= duty * wheel.speed:
            force = max(-self._braking_n, min(self._braking_n, force))
        gears_n = assumed.RUNNING_N if wheel.speed else assumed.BREAKAWAY_N
        at_tyre = (
            force - math.copysign(gears_n, wheel.speed) if wheel.speed else _slowed(force, gears_n)
        )
        if excess := _slowed(at_tyre, self._grip_n):
            force, at_tyre = force - excess, at_tyre - excess
        creep = assumed.CREEP * abs(wheel.speed) * at_tyre / self._grip_n
        self._slips[n] = excess / self._n_per_m_s + creep
        free = wheel.speed + (force + push_n) * seconds / self._own_kg
        wheel.speed = _slowed(free, (gears_n + self._rolling_n) * seconds / self._own_kg)

    def _halt(self) -> None:
        super()._halt()
        self._accelerations = [0.0, 0.0]


def _slowed(value: float, by: float) -> float:
    """Brought towards 0, and not past it."""
    return value - by if value > by else value + by if value < -by else 0.0
