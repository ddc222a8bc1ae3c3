"""Whether the chair is getting anywhere."""

import math

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic import lookup
from ...timing import Timeout

PATIENCE_S = 15.0
GAIN_MM, LOSS_MM = 100, 1500
_COSINES = [round(16 * math.cos(math.tau * (n + 0.5) / 32)) % 64 for n in range(32)]


class Progress(wiring.Component):
    """Follows a point half a metre ahead of the axle, so that a turn towards the aim counts too.

    It is `stuck` if that has gained under 10 cm along the aim in 15 s, or has lost 1.5 m.
    `astray` is the angle from the aim to the heading, and `travel` is as the drive gives it.
    """

    tick: In(1)
    restart: In(1)
    astray: In(16)
    travel: In(16)
    stuck: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.patience = patience = Timeout(seconds=PATIENCE_S)
        cosine = Signal(signed(6))
        counted = Signal(13)
        # In half millimetres, from the furthest that the point has been.
        axle = Signal(signed(14))
        point = Signal(signed(14))
        more = (self.travel[3:] - counted)[:13].as_signed()
        gains = point >= 2 * GAIN_MM
        m.d.comb += [patience.tick.eq(self.tick), point.eq(axle + (cosine << 6))]
        m.d.sync += [
            cosine.eq(lookup(self.astray[11:], _COSINES)),
            self.stuck.eq(~self.restart & (patience.expired | (point < -2 * LOSS_MM))),
        ]
        with m.If(self.restart):
            m.d.sync += [axle.eq(-(cosine << 6)), counted.eq(self.travel[3:])]
        with m.Elif(more.any()):
            m.d.sync += axle.eq(Mux(more[-1], axle - cosine, axle + cosine))
            m.d.sync += counted.eq(counted + Mux(more[-1], -1, 1))
        with m.Elif(gains):
            m.d.sync += axle.eq(axle - 2 * GAIN_MM)
        m.d.comb += patience.restart.eq(self.restart | gains)
        return m
