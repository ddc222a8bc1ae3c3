"""How far the chair has gone and turned, by its wheels."""

import math

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic import lookup
from .keys import ServoKeys

TURN = 2**16
_PRECISION_BITS = 11


class Reckoning(wiring.Component):
    """Adds up the encoders' steps, as the `travel` and the `heading` of `Response`."""

    step: In(2)
    backward: In(2)
    travel: Out(16)
    heading: Out(16)

    def __init__(self, settings: ServoKeys) -> None:
        self._settings = settings
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count_m = 1 / self._settings.encoder_counts_m
        left, right = (Mux(self.step[n], Mux(self.backward[n], -1, 1), 0) for n in (0, 1))
        for port, counts, each in (
            (self.travel, right + left, 1000 * count_m / 2),
            (self.heading, right - left, TURN * count_m / self._settings.track_m / math.tau),
        ):
            bits = _PRECISION_BITS - math.ceil(math.log2(each))
            total = Signal(len(port) + bits, name=f"fine_{port.name}")
            steps = Signal(signed(3))
            multiples = [
                n * round(each * 2**bits) % 2 ** len(total) for n in (0, 1, 2, 0, 0, 0, -2, -1)
            ]
            m.d.sync += [steps.eq(counts), total.eq(total + lookup(steps.as_unsigned(), multiples))]
            m.d.comb += port.eq(total[bits:])
        return m
