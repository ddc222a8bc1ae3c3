"""A drive that measures its wheels, and holds each to its speed on an H-bridge."""

import dataclasses
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...control.stop import Stop, first_of
from ...errors import InputError
from ...io.motor import FULL_SPEED
from ...io.pwm import Pwm
from ...logic import at_least, saturate
from ...parts.base import Pins
from ...timing import TICK_HZ, Timeout
from ..servo.compass import Compass
from ..servo.keys import FINE, PERIOD_TICKS, ServoKeys
from ..servo.loop import SpeedLoop
from ..servo.ramp import PairRamp
from ..servo.reckoning import Reckoning
from ..servo.tacho import Tacho
from ..servo.watch import WheelWatch
from .base import Abilities, Drive

_WHEELS = "left", "right"
_GRAVITY_M_S2 = 9.81
_SLOWEST_PWM_HZ = 500
_ASKED_M_S = 0.04
"""A wheel that is asked for less may rightly stick."""


class Servo(Drive):
    """Within a move the speed, the trim and the directions may change at any time.

    Nothing is driven until the brakes have let go, nor while `speed` is 0. Both PWM pins are then low,
    which shorts the motors. A runaway holds until a reset, and the other faults until the move has ended.
    """

    settings: ServoKeys

    def __init__(self, settings: ServoKeys, *, clock_hz: float) -> None:
        super().__init__(settings, clock_hz=clock_hz)
        self.tachos = [Tacho(settings, clock_hz=clock_hz) for _ in _WHEELS]
        self.loops = [SpeedLoop(settings) for _ in _WHEELS]
        self.watches = [WheelWatch(settings) for _ in _WHEELS]
        self.ramp = PairRamp(settings, clock_hz=clock_hz)
        self.compass = Compass(settings, clock_hz=clock_hz) if settings.gyro else None
        # A `Timeout` may be two ticks early.
        self.release = Timeout(seconds=settings.brake_release_s + 2 / TICK_HZ)
        self.driving = Signal()
        self.sample = Signal()

    @property
    def powered(self) -> Value:
        return self.settings.relay_levels(self.relay)

    @classmethod
    def pins_for(cls, settings: Any) -> list[Pins]:
        encoder = "of the wheel's encoder; A leads B as it rolls forwards"
        gyro = Pins("gyro", "i", "SDA/TX of a BNO085 in UART-RVC mode", idle=1)
        return [
            settings.relay_pins("relay", "driver of the wheel's relay", _WHEELS),
            Pins("pwm", "o", "PWM input of the bridge; needs a pull-down", _WHEELS),
            Pins(
                "backward",
                "o",
                "direction input of the bridge, high for backwards; needs a pull-down",
                _WHEELS,
            ),
            Pins("brake", "o", "driver of both parking brakes, high to release; needs a pull-down"),
            Pins("encoder_a", "i", f"channel A {encoder}", _WHEELS, idle=1),
            Pins("encoder_b", "i", f"channel B {encoder}", _WHEELS, idle=1),
            *[gyro] * settings.gyro,
        ]

    @classmethod
    def check(cls, settings: Any) -> None:
        super().check(settings)
        if settings.pwm_hz < _SLOWEST_PWM_HZ:
            raise InputError(f'with drive = "servo", pwm_hz must be at least {_SLOWEST_PWM_HZ}')
        if settings.top_speed_m_s < 1:
            raise InputError(
                'with drive = "servo", top_speed_m_s is the speed at full duty, and must be at '
                "least 1: limit the chair with max_speed_m_s"
            )

    @classmethod
    def abilities(cls, settings: Any) -> Abilities:
        return dataclasses.replace(
            super().abilities(settings),
            parking_s=settings.brake_close_s,
            rolling_m_s=_GRAVITY_M_S2 * settings.floor_slope * settings.brake_fade_s,
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        command, response, driving = self.command, self.response, self.driving
        m.submodules.release = release = self.release
        m.submodules.ramp = ramp = self.ramp
        m.submodules.reckoning = reckoning = Reckoning(self.settings)
        moving = command.wheels.on.any()
        ticks = Signal(range(PERIOD_TICKS))
        was_moving = Signal()
        measured = Signal()
        m.d.sync += [
            ticks.eq(ticks + self.tick),
            self.sample.eq(self.tick & ticks.all()),
            measured.eq(self.sample),
            was_moving.eq(moving),
        ]
        released = moving & was_moving & release.expired
        m.d.comb += [
            release.tick.eq(self.tick),
            release.restart.eq(~was_moving),
            driving.eq(released & command.speed.any() & ~response.fault),
            self.relay.eq(self.settings.relay_levels(command.wheels.on)),
            self.brake.eq(moving),
            ramp.command.eq(command),
            ramp.driving.eq(driving),
            response.resting.eq(~driving),
            response.travel.eq(reckoning.travel),
            response.heading.eq(self.compass.heading if self.compass else reckoning.heading),
        ]
        for n, side in enumerate(_WHEELS):
            m.submodules[f"{side}_tacho"] = tacho = self.tachos[n]
            m.submodules[f"{side}_loop"] = loop = self.loops[n]
            m.submodules[f"{side}_watch"] = watch = self.watches[n]
            m.submodules[f"{side}_pwm"] = pwm = Pwm(
                clock_hz=self.clock_hz, pwm_hz=self.settings.pwm_hz
            )
            m.d.comb += [
                tacho.a.eq(self.encoder_a[n]),
                tacho.b.eq(self.encoder_b[n]),
                tacho.sample.eq(self.sample),
                reckoning.step[n].eq(tacho.step),
                reckoning.backward[n].eq(tacho.backward),
                ramp.measured[n].eq(tacho.speed),
                loop.sample.eq(measured),
                loop.driving.eq(driving & command.wheels.on[n]),
                loop.target.eq(ramp.targets[n]),
                loop.speed.eq(tacho.speed),
                *(
                    getattr(watch, port).eq(getattr(loop, port))
                    for port in ("done", "driving", "pushing", "aim", "along")
                ),
                watch.moving.eq(moving),
                watch.asked.eq(at_least(ramp.asked[n], self.settings.level(_ASKED_M_S))),
                watch.jitters.eq(tacho.jitters),
                pwm.duty.eq(loop.duty),
                self.pwm[n].eq(pwm.o & loop.driving & loop.duty.any()),
                self.backward[n].eq(loop.backward),
            ]
            m.d.sync += response[side].eq(saturate((tacho.speed + FINE // 2) // FINE, 9))
        if compass := self.compass:
            m.submodules.compass = compass
            m.d.comb += [
                compass.rx.eq(self.gyro),
                compass.tick.eq(self.tick),
                compass.sample.eq(self.sample),
                compass.moving.eq(moving),
                compass.left.eq(self.tachos[0].speed),
                compass.right.eq(self.tachos[1].speed),
                compass.by_wheels.eq(reckoning.heading),
            ]
        self._level(m)
        self._faults(m)
        return m

    def _level(self, m: Module) -> None:
        response = self.response
        level = Signal(8)
        left, right = abs(response.left), abs(response.right)
        faster = Mux(left > right, left, right)
        m.d.sync += level.eq(Mux(faster[8], FULL_SPEED, faster))
        m.d.comb += [response.level.eq(level), response.reached.eq(level)]

    def _faults(self, m: Module) -> None:
        response, watches = self.response, self.watches
        found = {
            Stop.ENCODER_FAULT: Cat(each.stalled & each.miscounts for each in watches).any(),
            Stop.WHEEL_BLOCKED: Cat(each.stalled for each in watches).any(),
            Stop.GYRO_FAULT: self.compass.fault if self.compass else Const(0),
        }
        held = Signal(len(found))
        with m.If(~held.any() | (self.command.wheels.on == 0)):
            m.d.sync += held.eq(Cat(found.values()))
        faults = [(Stop.RUNAWAY, response.runaway), *zip(found, held, strict=True)]
        m.d.comb += [
            response.runaway.eq(Cat(each.runaway for each in watches).any()),
            response.why.eq(first_of(*(Mux(flag, why, Stop.NONE) for why, flag in faults))),
            response.fault.eq(response.runaway | held.any()),
        ]
