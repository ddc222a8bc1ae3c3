"""The heading from a gyro, checked against the wheels."""

import math

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...io.bno085 import Bno085
from ...timing import Timeout
from .keys import PERIOD_S, SPEED, ServoKeys
from .reckoning import TURN

SILENT_S = 0.1
APART = TURN // 64
"""5.6 degrees."""
_LEAST_SHARE, _DRIFT_DEG_S = 0.2, 3


class Compass(wiring.Component):
    """Gives the gyro's `heading`, and a `fault` while it is `silent` or the two are `apart`.

    The heading `by_wheels` is never quite right. So at each `sample` the difference that is excused
    may move by a fifth to two fifths of the wheels' turn, and by `_DRIFT_DEG_S`. What is left must
    stay within `APART` for the whole of a move.
    """

    rx: In(1, init=1)
    tick: In(1)
    sample: In(1)
    moving: In(1)
    left: In(SPEED)
    right: In(SPEED)
    by_wheels: In(16)
    heading: Out(16)
    apart: Out(1)
    fault: Out(1)

    def __init__(self, settings: ServoKeys, *, clock_hz: float) -> None:
        self._settings = settings
        self.gyro = Bno085(clock_hz=clock_hz)
        self.silent = Timeout(seconds=SILENT_S)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.gyro, m.submodules.silent = gyro, silent = self.gyro, self.silent
        settings = self._settings
        m.d.comb += [
            gyro.rx.eq(self.rx),
            silent.tick.eq(self.tick),
            silent.restart.eq(gyro.o.valid),
            self.heading.eq(~gyro.o.payload if settings.gyro_clockwise else gyro.o.payload),
            self.fault.eq(silent.expired | self.apart),
        ]
        turned = TURN / math.tau * PERIOD_S / settings.track_m / settings.fine(1)
        shift = math.floor(-math.log2(_LEAST_SHARE * turned))
        drift = math.ceil(_DRIFT_DEG_S / 360 * TURN * PERIOD_S)
        differs = Signal(16)
        excused = Signal(16)
        unexcused = Signal(signed(16))
        turning = Signal(signed(SPEED.width + 1))
        slack = Signal(SPEED.width + 1 - shift)
        with m.If(self.sample):
            m.d.sync += differs.eq(self.heading - self.by_wheels)
            m.d.sync += excused.eq(excused + Mux(unexcused[-1], ~slack.as_signed(), slack))
        m.d.sync += [
            turning.eq(self.right - self.left),
            slack.eq((Mux(turning[-1], ~turning, turning) >> shift) + drift),
            unexcused.eq(differs - excused),
        ]
        beyond = unexcused[APART.bit_length() - 1 :]
        m.d.sync += self.apart.eq(self.moving & beyond.any() & ~beyond.all())
        with m.If(~self.moving):
            m.d.sync += excused.eq(differs)
        return m
