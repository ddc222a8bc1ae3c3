"""Incremental encoders."""

from amaranth import Module, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ..errors import require
from ..timing import cycles


class Quadrature(wiring.Component):
    """Counts every edge of a quadrature encoder, up while A leads B and down while B leads A.

    A state of the pins counts once it has lasted for `filter_s`, and 3 cycles later. A shorter one
    is ignored. The state that the pins have at a reset does not count.

    Parameters
    ----------
    clock_hz
        The frequency of the clock.
    filter_s
        Rounded up to whole cycles. It must be less than the time between two edges at full speed.
    width
        The bits of `count`.

    Members
    -------
    a, b : In(1)
        The pins. Synchronised here.
    count : Out(width)
        It wraps.
    step : Out(1)
        A strobe in the cycle in which `count` has a new value.
    backward : Out(1)
        The last step was down.
    skipped : Out(1)
        A strobe in place of a step: both pins changed at once, so the direction is unknown.
    """

    def __init__(self, *, clock_hz: float, filter_s: float = 1e-6, width: int = 16) -> None:
        require("clock_hz", clock_hz, 1e3, 500e6)
        require("filter_s", filter_s, 0, 10e-3)
        require("width", width, 2, 64)
        self._filter_cycles = cycles(filter_s, clock_hz)
        flags = {"step": Out(1), "backward": Out(1), "skipped": Out(1)}
        super().__init__({"a": In(1), "b": In(1), "count": Out(width), **flags})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pins = Signal(2)
        steady = Signal(2)
        state = Signal(2)
        m.submodules.a_sync = cdc.FFSynchronizer(self.a, pins[0])
        m.submodules.b_sync = cdc.FFSynchronizer(self.b, pins[1])
        lasted = Signal(range(self._filter_cycles + 1))
        settled = lasted == self._filter_cycles - 1
        m.d.sync += steady.eq(pins)
        with m.If(pins != steady):
            m.d.sync += lasted.eq(0)
        with m.Elif(~settled):
            m.d.sync += lasted.eq(lasted + 1)

        # It fills as the first true levels come through the synchronisers.
        awake = Signal(4)
        m.d.sync += [awake.eq(awake << 1 | 1), self.step.eq(0), self.skipped.eq(0)]
        changed, backward = steady ^ state, steady[0] == state[1]
        with m.If(~awake[-1]):
            m.d.sync += state.eq(steady)
        with m.Elif(settled & changed.any()):
            m.d.sync += [state.eq(steady), self.skipped.eq(changed.all())]
            with m.If(~changed.all()):
                m.d.sync += [
                    self.step.eq(1),
                    self.backward.eq(backward),
                    self.count.eq(self.count + (backward.replicate(len(self.count)) | 1)),
                ]
        return m
