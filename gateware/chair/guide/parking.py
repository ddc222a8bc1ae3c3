"""Manoeuvres that end on their distance or their angle."""

from amaranth import Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from ...control.stop import Stop
from ...logic import at_least, lookup
from ...timing import ticks
from ..menu import Manoeuvre
from ..motion import BOTH_WHEELS, LEFT_WHEEL, RIGHT_WHEEL
from ..situation import Informed
from . import paces
from .offers import PARKING, Parking

_LAG_S = 0.13
"""From the count that ends a manoeuvre, the chair goes on as if for this long."""
_HELD_S = 0.3


class Parker(Informed):
    """Makes the manoeuvre `which` while `going`. Time is only a watchdog.

    `why` says that it is over. `afresh` forgets what has been done of it.
    """

    which: In(range(len(PARKING)))
    going: In(1)
    afresh: In(1)
    speed: Out(8)
    backward: Out(2)
    why: Out(Stop)

    def _level(self, move: Parking) -> int:
        """Slower than a creep, so that it is slow enough for a retreat from a bumper."""
        if move.entry.degrees:
            return paces.levels(self.settings, 0, paces.SPIN)[0]
        return max(1, self.settings.creep_level * 2 // 3)

    def _seconds(self, move: Parking) -> float:
        arc_m = abs(move.entry.degrees) / 57.296 * self.settings.track_m / 2
        return (move.metres or arc_m) / self.settings.speed(self._level(move))

    def _amount(self, move: Parking) -> int:
        """In millimetres, or in 4,096ths of a turn."""
        whole = 1000 * move.metres or abs(move.entry.degrees) * 4096 / 360
        return round(whole * max(0.5, 1 - _LAG_S / self._seconds(move)))

    def _backward(self, move: Parking) -> int:
        if move.entry.degrees:
            return LEFT_WHEEL if move.entry.degrees > 0 else RIGHT_WHEEL
        return BOTH_WHEELS * (move.entry.manoeuvre == Manoeuvre.BACK)

    def elaborate(self, platform: object) -> Module:
        m, now = Module(), self.now
        amount, allowed, level, backward, closes = (
            lookup(self.which, [int(of(move)) for move in PARKING])
            for of in (
                self._amount,
                lambda move: min(127, ticks(1.5 * self._seconds(move) + 2) // 64 + 1),
                self._level,
                self._backward,
                lambda move: move.entry.manoeuvre == Manoeuvre.CRAWL,
            )
        )
        place = Mux(backward.xor(), now.drive.heading[4:], now.drive.travel[:12])
        mark = Signal(12)
        gone = Signal(11)
        elapsed = Signal(14)
        held = Signal(range(ticks(_HELD_S) + 1))
        m.d.comb += [self.speed.eq(level), self.backward.eq(backward)]
        with m.If(now.tick):
            m.d.sync += gone.eq(abs((place - mark)[:12].as_signed()))
            m.d.sync += [elapsed.eq(elapsed + 1), held.eq(Mux(now.withheld, held + 1, 0))]
            with m.If(self.afresh):
                m.d.sync += [mark.eq(place), gone.eq(0)]

        m.d.sync += self.why.eq(Stop.NONE)
        with m.If(~self.going):
            m.d.sync += [elapsed.eq(0), held.eq(0)]
        with m.Elif(gone >= amount):
            m.d.sync += self.why.eq(Stop.FINISHED)
        with m.Elif(at_least(held, ticks(_HELD_S))):
            m.d.sync += self.why.eq(Mux(closes, Stop.FINISHED, Stop.OBSTACLE))
        with m.Elif(elapsed[6:] >= allowed):
            m.d.sync += self.why.eq(Stop.NO_PROGRESS)
        return m
