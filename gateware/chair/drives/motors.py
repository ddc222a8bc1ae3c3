"""Drives that set each wheel's speed: through a DAC, or on an H-bridge."""

from typing import Any

from amaranth import Module, Value

from ...io.motor import Motor
from ...io.pwm import PwmMotor
from ...parts.base import Pins
from ..keys import ChairKeys
from .base import Drive

_WHEELS = "left", "right"


class _Motors(Drive):
    """A core with the ports of `Motor`, and with `speed_pins` of its own."""

    speed_pins: tuple[Pins, ...]

    def __init__(self, settings: ChairKeys, *, clock_hz: float) -> None:
        super().__init__(settings, clock_hz=clock_hz)
        common = {"clock_hz": clock_hz, "ramp_s": settings.ramp_s, "steered": settings.steers}
        self.motor = self.core(**common)

    @property
    def powered(self) -> Value:
        return self.settings.relay_levels(self.relay)

    def core(self, **common: Any) -> Any:
        raise NotImplementedError

    @classmethod
    def pins_for(cls, settings: ChairKeys) -> list[Pins]:
        relay = settings.relay_pins(
            "relay", "driver of the wheel's relay and parking brake", _WHEELS
        )
        doc = "direction input of the bridge, high for backwards; needs a pull-down"
        return [relay, *cls.speed_pins, *[Pins("backward", "o", doc, _WHEELS)] * settings.reverse]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.motor = motor = self.motor
        settings, command = self.settings, self.command
        m.d.comb += [
            motor.run.eq(command.wheels.on),
            motor.speed.eq(command.speed),
            self.response.level.eq(motor.level),
            self.response.reached.eq(motor.level),
            self.relay.eq(settings.relay_levels(motor.relay)),
            *(getattr(self, each.name).eq(getattr(motor, each.name)) for each in self.speed_pins),
        ]
        if settings.steers:
            m.d.comb += motor.trim.eq(command.trim)
        if settings.reverse:
            m.d.comb += self.backward.eq(command.wheels.backward)
        return m


class Dacs(_Motors):
    speed_pins = (
        Pins("dac_wr_n", "o", "DAC0832 /WR1; needs a pull-up", _WHEELS),
        Pins("dac_data", "o", "DI of both DAC0832s", range(8)),
    )

    def core(self, **common: Any) -> Motor:
        return Motor(write_s=self.settings.dac_write_s, neutral=self.settings.dac_neutral, **common)


class Bridges(_Motors):
    speed_pins = (Pins("pwm", "o", "PWM input of the bridge; needs a pull-down", _WHEELS),)

    def core(self, **common: Any) -> PwmMotor:
        return PwmMotor(pwm_hz=self.settings.pwm_hz, **common)
