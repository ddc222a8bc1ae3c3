"""Asking for a small turn without stopping."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..dialogue.consent import ConsentSettings
from ..logic import at_least
from ..timing import Timeout, ticks

OFFERS = 3
"""A side is taken after this many picks of it in a row. Natural blinks often make fewer picks."""


class Corrections(wiring.Component):
    """Offers left and right in turn, each for `dwell_s`, or longer if two picks would stop the chair.

    The rider blinks at each offer of one side, and at no other time. The third such blink turns the
    chair, and so does each that follows it.

    Parameters
    ----------
    settings
        `dwell_s` and `answer_from_s` are those of the menu.

    Members
    -------
    tick, blink : In(1)
    running : In(1)
        A run is under way.
    right : Out(1)
        The side on offer.
    correct : Out(2)
        A strobe for left (bit 0) or right.
    """

    tick: In(1)
    blink: In(1)
    running: In(1)
    right: Out(1)
    correct: Out(2)

    def __init__(self, settings: ConsentSettings) -> None:
        apart_s = settings.stop_s + settings.answer_until_s - settings.answer_from_s
        self._dwell = Timeout(seconds=max(settings.dwell_s, settings.answer_until_s, apart_s / 2))
        self._early = ticks(settings.answer_from_s)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.dwell = dwell = self._dwell
        m.d.comb += [dwell.tick.eq(self.tick), dwell.restart.eq(dwell.expired | ~self.running)]
        picks = Signal(range(OFFERS))
        wants_right = Signal()
        answered = Signal()
        same = wants_right == self.right
        with m.If(~self.running):
            m.d.sync += [picks.eq(0), self.right.eq(0), answered.eq(0)]
        with m.Elif(dwell.expired):
            m.d.sync += [self.right.eq(~self.right), answered.eq(0)]
            with m.If(self.blink | (same & ~answered)):
                m.d.sync += picks.eq(0)
        with m.Elif(self.blink):
            m.d.sync += [answered.eq(1), wants_right.eq(self.right)]
            with m.If(answered | ~at_least(dwell.elapsed, self._early)):
                m.d.sync += picks.eq(0)
            with m.Elif(same & at_least(picks, OFFERS - 1)):
                m.d.comb += self.correct.eq(Mux(self.right, 0b10, 0b01))
            with m.Else():
                m.d.sync += picks.eq(Mux(same, picks + 1, 1))
        return m
