"""One wheel's speed loop. sim/reference/servo.py has the same arithmetic."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...io.motor import FULL_SPEED
from .keys import FINE, SPEED, ServoKeys

REST = 12 * FINE
"""A wheel that is no faster than this may be driven the other way. Castors can drag a shorted one
along at half of it."""
INERTIA_SHIFT = 3
"""A change of speed needs the duty of this many doublings of it: 8 periods are about `brake_fade_s`."""
INTEGRAL_SHIFT = 2
LATENCY = 4
"""Cycles from `sample` to `done`."""


def duties(settings: ServoKeys) -> tuple[int, int]:
    """The duty that friction takes, and the most that may push, in `FINE` parts."""
    full = FINE * FULL_SPEED
    return round(settings.friction_duty * full), round(settings.push_duty * full)


class SpeedLoop(wiring.Component):
    """At each `sample`, works out the `duty` and direction that bring `speed` to `target`.

    The duty is what the target needs against back-EMF, friction and inertia, plus the error and its
    integral. It is never more than `push_duty` above what the measured speed needs, which limits the
    current. A wheel is never driven against its motion to slow it: a lower duty brakes it.

    `backward` changes only with the wheel nearly at rest and no duty, and none comes for a period after.

    Members
    -------
    driving : In(1)
        While it is low the duty is 0, and the integral is forgotten.
    aim, along : Out(SPEED)
        The size of the target, and the speed in the direction that is driven.
    pushing : Out(1)
        The duty is at its limit.
    done : Out(1)
        A strobe: the outputs are new.
    """

    sample: In(1)
    driving: In(1)
    target: In(SPEED)
    speed: In(SPEED)
    duty: Out(8)
    backward: Out(1)
    aim: Out(SPEED)
    along: Out(SPEED)
    pushing: Out(1)
    done: Out(1)

    def __init__(self, settings: ServoKeys) -> None:
        self._friction, self._push = duties(settings)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        aim, along = self.aim, self.along
        stages = Signal(LATENCY)
        m.d.sync += stages.eq(Cat(self.sample, stages))
        m.d.comb += self.done.eq(stages[-1])
        turning = Signal()
        last_aim = Signal(SPEED)
        error = Signal(signed(13))
        limit = Signal(signed(11))
        needed = Signal(signed(16))
        wanted = Signal(signed(15))
        integral = Signal(signed(13))

        with m.If(self.sample):
            m.d.sync += [
                turning.eq((self.target[-1] != self.backward) & self.target.any()),
                last_aim.eq(aim),
                aim.eq(abs(self.target)),
                along.eq(Mux(self.backward, -self.speed, self.speed)),
            ]
        with m.If(stages[0]):
            m.d.sync += [
                error.eq(aim - along),
                needed.eq(aim + self._friction + ((aim - last_aim) << INERTIA_SHIFT)),
                limit.eq((along + self._push) // FINE),
            ]
        with m.If(stages[1]):
            m.d.sync += wanted.eq((needed + error + (integral >> INTEGRAL_SHIFT)) // FINE)
            with m.If(limit[-1] | limit[8:].any()):
                m.d.sync += limit.eq(Mux(limit[-1], 0, FULL_SPEED))
        with m.If(stages[2]):
            over, under = wanted >= limit, wanted[-1]
            m.d.sync += [
                self.duty.eq(Mux(over, limit, Mux(under, 0, wanted))),
                self.pushing.eq(over),
            ]
            full = (integral[-1] != integral[-2]) & (integral[-1] == error[-1])
            with m.If(~Mux(error[-1], under, over) & ~full):
                m.d.sync += integral.eq(integral + error)
            with m.If(turning & (self.duty == 0) & (along <= REST) & self.driving):
                m.d.sync += self.backward.eq(~self.backward)
        with m.If(~self.driving | (stages[2] & (turning | (aim == 0)))):
            m.d.sync += [self.duty.eq(0), self.pushing.eq(0), integral.eq(0)]
        return m
