"""The chair's settings, and the speeds and distances that follow from its drive and its sensors."""

import functools
import math
from dataclasses import dataclass

from ..errors import InputError, require
from ..io.ping import NO_ECHO_CM
from ..settings import setting
from .drives import DRIVES
from .drives.base import Abilities
from .geometry import Stopping, whole_cm
from .motion import BOTH_WHEELS, Motion
from .scan.keys import SENSING_S, LidarKeys
from .sensors import RANGE_FINDERS
from .sensors.sonar import HcSr04s, Pings
from .servo.keys import ServoKeys


@dataclass(frozen=True, kw_only=True)
class ChairSettings(LidarKeys, ServoKeys):
    """Its drive and its range finders."""

    drive: str = setting(
        "dac",
        "DAC0832 and relay, PWM and enable, a powered chair's switch input, or PWM with encoders.",
        choices=DRIVES,
    )
    sonar: str = setting("ping", "The kind of range finder.", choices=RANGE_FINDERS)

    def __post_init__(self) -> None:
        super().__post_init__()
        DRIVES[self.drive].check(self)
        if self.crawl_m_s > self.max_speed_m_s:
            raise InputError(f"crawl_m_s must be at most max_speed_m_s, {self.max_speed_m_s:g}")
        if self.front_m >= self.length_m:
            raise InputError(f"front_m must be less than length_m, {self.length_m:g}")
        self._check_options()
        # The fade is a few centimetres, which come out of the standoff at the limit of the range.
        fastest = self.speed(self.level(self.max_speed_m_s))
        needed = whole_cm(
            self.standoff_m + self.brakes.travel_m(fastest) - self.brakes.fade_m(fastest)
        )
        if self.assist and needed >= NO_ECHO_CM:
            raise InputError(
                f"at max_speed_m_s = {self.max_speed_m_s:g} the chair needs {needed} cm to stop, "
                f"and the sensors see less than {NO_ECHO_CM} cm: lower it"
            )

    def _check_options(self) -> None:
        options = {
            "manoeuvres": self.manoeuvres,
            "follow_walls": self.follow_walls,
            "corrections": self.corrections,
            "lidars": self.lidars,
            f"sensors = {self.sensors}": self.surrounded,
        }
        self._check_lidars()
        for name, chosen in options.items():
            if chosen and not self.assist:
                raise InputError(f"{name} needs the profile assist")
        if self.reverse and not (self.manoeuvres and (self.surrounded or self.lidars)):
            raise InputError(
                "reverse needs manoeuvres = true, and lidars or the rear sensor: 8 or 14 sensors"
            )
        if self.follow_walls and not self.surrounded:
            raise InputError("follow_walls needs the corner sensors: 8 or 14 sensors")
        if self.surrounded or self.manoeuvres or self.self_steering:
            if self.creep_m_s > self.crawl_m_s:
                raise InputError(f"creep_m_s must be at most crawl_m_s, {self.crawl_m_s:g}")
            if not self.turn_level(spin=self.reverse):
                raise InputError("creep_m_s is too low to turn a chair of this size: raise it")
        fastest = self.max_speed_m_s if self.abilities.sets_speed else self.top_speed_m_s
        stopping_s = self.relay_delay_s + fastest / self.braking_m_s2
        if self.reverse and self.dead_time_s < 1.25 * stopping_s:
            raise InputError(
                f"the chair takes {stopping_s:.2f} s to stop, so dead_time_s must be at least "
                f"{1.25 * stopping_s:.2f}: raise it, or lower max_speed_m_s"
            )

    def _check_lidars(self) -> None:
        if not self.lidars:
            return
        if not (self.switched or self.self_steering):
            raise InputError('lidars needs drive = "servo" or "switches"')
        if self.sensors != 2:
            raise InputError("lidars takes the place of all but two range finders: set sensors = 2")
        if not self.self_steering:
            return
        own = "manoeuvres", "reverse", "follow_walls", "corrections"
        if chosen := [name for name in own if getattr(self, name)]:
            raise InputError(
                f"a chair that steers itself has its own moves: leave out {', '.join(chosen)}"
            )
        require("width_m, in a chair that steers itself,", self.width_m, 0.3, 0.9)
        for name, metres in {
            "front_m": self.front_m,
            "length_m - front_m": self.length_m - self.front_m,
        }.items():
            require(f"{name}, in a chair that steers itself,", metres, 0.15, 0.85)
        require("max_speed_m_s, in a chair that steers itself,", self.max_speed_m_s, 0.1, 1.0)
        require("creep_m_s, in a chair that steers itself,", self.creep_m_s, 0.08, 0.13)

    @functools.cached_property
    def abilities(self) -> Abilities:
        return DRIVES[self.drive].abilities(self)

    @functools.cached_property
    def brakes(self) -> Stopping:
        return Stopping(
            sensing_s=max(RANGE_FINDERS[self.sonar].sensing_s(self), SENSING_S * self.lidars),
            relay_s=self.relay_delay_s,
            braking_m_s2=self.braking_m_s2,
            fade_s=self.abilities.fade_s,
            parking_s=self.abilities.parking_s,
            rolling_m_s=self.abilities.rolling_m_s,
        )

    @property
    def switched(self) -> bool:
        return self.drive == "switches"

    @property
    def self_steering(self) -> bool:
        """The rider chooses a way, and the chair follows it."""
        return self.lidars and self.drive == "servo"

    @property
    def backs(self) -> bool:
        """It can turn a wheel backwards."""
        return self.reverse or self.self_steering

    @property
    def centres(self) -> bool:
        return super().centres and self.abilities.sets_speed

    @property
    def spins(self) -> bool:
        """It turns on the spot by running one wheel backwards, and can leave either wheel out."""
        return self.reverse and not self.abilities.pivots_spin

    @property
    def motions(self) -> list[Motion]:
        """Those that the pilot can ask for."""
        if self.self_steering:
            return [m for m in Motion if m.wheels == BOTH_WHEELS]
        return [m for m in Motion if not m.backward or (self.spins if m.spins else self.reverse)]

    @property
    def creep_level(self) -> int:
        return self.abilities.creep_level

    @property
    def back_level(self) -> int:
        return self.abilities.back_level

    @functools.cached_property
    def top_level(self) -> int:
        """No wheel is driven faster, in any motion. A floor sensor must have time to stop it."""
        level = self.abilities.top_level
        while self.floor_sensor and level > self.creep_level:
            if self.overrun_m(level) <= self.floor_lead_m:
                break
            level -= 1
        return level

    def turn_level(self, *, spin: bool = False) -> int:
        return min(
            self.abilities.spin_level if spin else self.abilities.pivot_level, self.top_level
        )

    def turn_s(self, degrees: float, *, spin: bool = False) -> float:
        """How long a turn takes, about the inner wheel or on the spot."""
        arm = self.track_m / 2 if spin or self.abilities.pivots_spin else self.track_m
        return self.roll_s(math.radians(degrees) * arm, self.turn_level(spin=spin))

    def overrun_m(self, level: int) -> float:
        return self.brakes.overrun_m(self.speed(level))

    def travel_m(self, level: int) -> float:
        # The rule is applied to the level at each moment, so a ramp raises the distance as it goes.
        return self.brakes.travel_m(self.speed(level))

    def stop_cm(self, level: int) -> int:
        """Going straight at `level`, anything nearer than this stops the chair."""
        return whole_cm(
            self.standoff_m + self.travel_m(level) if self.assist else self.front_stop_m
        )

    @property
    def creep_stop_cm(self) -> int:
        """While it creeps, anything nearer than this in its way stops the chair."""
        return whole_cm(self.brakes.travel_m(self.abilities.creep_m_s) + 0.02)

    @property
    def turn_stop_cm(self) -> int:
        """In a turn, anything that comes nearer than this ahead stops the chair."""
        if not self.assist:
            return whole_cm(self.front_stop_m)
        if self.abilities.pivots_spin:
            return self.creep_stop_cm
        return whole_cm(self.travel_m(self.turn_level()) + 0.02)

    @property
    def side_stop_cm(self) -> int:
        """In a turn, anything nearer than this on the turning side stops the chair."""
        return whole_cm(self.side_stop_m)

    @property
    def reaction_s(self) -> float:
        """The longest time from a thing coming into range to the start of braking."""
        return self.brakes.sensing_s + self.relay_delay_s

    def stopping_m(self, speed: float) -> float:
        return self.brakes.stopping_m(speed)

    @property
    def echo_timing(self) -> dict[str, float]:
        """The time-outs of `Ping` for an ultrasonic range finder."""
        timing = (HcSr04s if self.sonar == "hcsr04" else Pings).timing(self)
        return {name: timing[name] for name in ("echo_timeout_s", "no_echo_s")}
