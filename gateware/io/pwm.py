"""Pulse-width modulation, and two wheels driven by it."""

import math

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..errors import require
from .motor import Ramp, motor_ports


def period_cycles(clock_hz: float, pwm_hz: float) -> int:
    """A power of two, and at least 256: a plain counter is the smallest time base."""
    return 2 ** max(8, math.ceil(math.log2(clock_hz / pwm_hz)))


class Pwm(wiring.Component):
    """Pulse-width modulator. A new duty takes effect at the start of the next period.

    Parameters
    ----------
    clock_hz
        The rate of the clock.
    pwm_hz
        The highest frequency. The real one is the clock divided by a power of two, at least 256.

    Members
    -------
    duty : In(8)
        In 256ths of the period.
    o : Out(1)
        The pin, high for `duty` of each period.
    """

    duty: In(8)
    o: Out(1)

    def __init__(self, *, clock_hz: float, pwm_hz: float = 1000.0) -> None:
        require("pwm_hz", pwm_hz, 1, 100e3)
        self.phase = Signal(range(period_cycles(clock_hz, pwm_hz)))
        """Counts the cycles of each period, for logic that must keep in step with it."""
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        phase = self.phase
        duty = Signal(8)
        m.d.sync += [phase.eq(phase + 1), self.o.eq(phase[-8:] < duty)]
        with m.If(phase.all()):
            m.d.sync += duty.eq(self.duty)
        return m


class PwmMotor(wiring.Component):
    """Speed ramp, and an enable and a PWM pin for each wheel's H-bridge.

    Both pins of a wheel fall in the same cycle as its bit of `run`.

    Parameters
    ----------
    clock_hz
        The rate of the clock.
    ramp_s
        The time from 0 to 255, and back.
    pwm_hz
        As for `Pwm`.
    steered
        Add the port `trim`.

    Members
    -------
    run : In(2)
        Power to the left (bit 0) and right wheel.
    speed : In(8)
        The target of the ramp.
    trim : In(signed(8))
        Comes off the left wheel's level if positive, and off the right's if negative.
    level : Out(8)
        The speed that the ramp has reached.
    relay : Out(2)
        Pins: the enable of each bridge, high for on.
    pwm : Out(2)
        Pins.
    """

    def __init__(
        self, *, clock_hz: float, ramp_s: float = 2.0, pwm_hz: float = 1000.0, steered: bool = False
    ) -> None:
        self._ramp = Ramp(clock_hz=clock_hz, ramp_s=ramp_s)
        self.modulator = Pwm(clock_hz=clock_hz, pwm_hz=pwm_hz)
        self._steered = steered
        super().__init__(motor_ports(steered=steered) | {"pwm": Out(2)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ramp = ramp = self._ramp
        m.submodules.modulator = pwm = self.modulator
        late = Signal(2)
        if self._steered:
            # The slower wheel's pulse begins late. A negative trim's complement is one too small.
            right = Signal()
            cut = Signal(7)
            with m.If(pwm.phase.all()):
                m.d.sync += [
                    right.eq(self.trim[-1]),
                    cut.eq(Mux(self.trim[-1], ~self.trim, self.trim)),
                ]
            m.d.sync += late.eq(
                Mux(Cat(0, pwm.phase[-8:]) < Cat(right, cut), Cat(~right, right), 0)
            )
        m.d.comb += [
            pwm.duty.eq(ramp.level),
            ramp.run.eq(self.run),
            ramp.speed.eq(self.speed),
            self.level.eq(ramp.level),
            self.relay.eq(self.run),
            self.pwm.eq(self.run & pwm.o.replicate(2) & ~late),
        ]
        return m
