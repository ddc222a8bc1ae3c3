"""A wheel's speed, from its encoder."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...io.quadrature import Quadrature
from .keys import PERIOD_S, SPEED, ServoKeys

FRACTION_BITS = 8
_JITTERS = 4


def per_count(settings: ServoKeys) -> int:
    """The speed of one count in a period, with `FRACTION_BITS` more bits."""
    return round(settings.fine(1 / settings.encoder_counts_m / PERIOD_S) * 2**FRACTION_BITS)


class Tacho(wiring.Component):
    """At each `sample`, gives the `speed` since the last. What it rounds off goes into the next.

    `jitters` says that the encoder turned round or skipped several times in that period, as it does
    with one wire cut. `step` and `backward` are those of `Quadrature`.
    """

    a: In(1)
    b: In(1)
    sample: In(1)
    speed: Out(SPEED)
    jitters: Out(1)
    step: Out(1)
    backward: Out(1)

    def __init__(self, settings: ServoKeys, *, clock_hz: float) -> None:
        self._per_count = per_count(settings)
        self.encoder = Quadrature(clock_hz=clock_hz)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.encoder = encoder = self.encoder
        m.d.comb += [
            encoder.a.eq(self.a),
            encoder.b.eq(self.b),
            self.step.eq(encoder.step),
            self.backward.eq(encoder.backward),
        ]
        gone = Signal(signed(SPEED.width + FRACTION_BITS))
        more = Mux(encoder.step, Mux(encoder.backward, -self._per_count, self._per_count), 0)
        m.d.sync += gone.eq(Mux(self.sample, gone[:FRACTION_BITS], gone) + more)

        was_backward = Signal()
        oddities = Signal(range(_JITTERS + 1))
        m.d.sync += was_backward.eq(encoder.backward)
        with m.If(self.sample):
            m.d.sync += [
                self.speed.eq(gone >> FRACTION_BITS),
                self.jitters.eq(oddities == _JITTERS),
                oddities.eq(0),
            ]
        with m.Elif(
            (encoder.skipped | (encoder.backward != was_backward)) & (oddities != _JITTERS)
        ):
            m.d.sync += oddities.eq(oddities + 1)
        return m
