"""One lidar's returns, sorted by their bearing, and what it has not seen."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...io.lidar import TURN, Point
from ...logic import at_least
from ...timing import Timeout
from .keys import BINS, BRIDGED, TURN_S

FIRST = 18_300
"""The angle of the first bin, which looks along the chair's side. The last looks across its end."""
BIN_BITS = 6
_BODY = 27_400, 35_000
"""From `FIRST`, the angles at which a lidar that is in line can see only the chair."""
_BODY_MM = 448
_GHOST_MM, _GHOST_INTENSITY = 64, 128
"""Real lidars give a few weak returns from nearer than this, where there is nothing."""
_SIDE, _END = (260, 260 + BRIDGED), (4, 180)
"""The bin that completes each zone, and the unbroken run of bins that must lead up to it."""


class Return(data.Struct):
    bin: range(BINS)
    mm: 12
    """It stops at its largest value."""


class Bins(wiring.Component):
    """Passes on each return from beyond the chair's body, and `fill`, the bins that it stands for.

    Those are its own and any that were skipped since the last. A gap too wide for that is left as it
    was, and its zone goes blind. A lidar that sees far where the chair's body should be is `askew`.

    Parameters
    ----------
    degrees
        How far the lidar is turned anticlockwise from its place.
    """

    tick: In(1)
    i: In(stream.Signature(Point))
    plausible: In(1)
    o: Out(stream.Signature(Return))
    fill: Out(range(BRIDGED + 1))
    blind_end: Out(1)
    blind_side: Out(1)
    askew: Out(1)

    def __init__(self, *, degrees: float) -> None:
        self._shift = -(FIRST + round(100 * degrees)) % TURN
        self.end, self.side = Timeout(seconds=TURN_S), Timeout(seconds=TURN_S)
        self.in_line = Timeout(seconds=2 * TURN_S)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.end, m.submodules.side, m.submodules.in_line = (
            self.end,
            self.side,
            self.in_line,
        )
        m.d.comb += [
            *(each.tick.eq(self.tick) for each in (self.end, self.side, self.in_line)),
            self.blind_end.eq(self.end.expired),
            self.blind_side.eq(self.side.expired),
            self.askew.eq(~self.in_line.expired),
        ]
        point, last = self.i.payload, self.o.payload.bin
        angle = Signal(range(2 * TURN))
        gap = Signal(range(BINS))
        run = Signal(9)
        strays = Signal()
        ghost = ~at_least(point.mm, _GHOST_MM) & ~at_least(point.intensity, _GHOST_INTENSITY)
        returned = self.plausible & point.mm.any() & ~ghost

        with m.FSM():
            with m.State("wait"), m.If(self.i.valid):
                shifted = point.angle + self._shift
                m.d.sync += angle.eq(Mux(at_least(shifted, TURN), shifted - TURN, shifted))
                m.next = "sort"

            with m.State("sort"):
                m.d.comb += self.i.ready.eq(1)
                m.next = "wait"
                step = angle[BIN_BITS:] - last
                with m.If(returned & ~at_least(angle, BINS << BIN_BITS)):
                    m.d.sync += [
                        gap.eq(Mux(step[-1], step + BINS, step)),
                        last.eq(angle[BIN_BITS:]),
                        self.o.payload.mm.eq(Mux(point.mm[12:].any(), -1, point.mm)),
                        strays.eq(0),
                    ]
                    m.next = "judge"
                # One such return may be a stray, but not two in a turn.
                inward = at_least(angle, _BODY[0]) & ~at_least(angle, _BODY[1])
                with m.If(returned & inward & at_least(point.mm, _BODY_MM)):
                    m.d.sync += strays.eq(1)
                    m.d.comb += self.in_line.restart.eq(strays)

            with m.State("judge"):
                bridged = ~at_least(gap, BRIDGED + 1)
                m.d.sync += [
                    self.fill.eq(Mux(bridged & gap.any(), gap, 1)),
                    run.eq(Mux(bridged, Mux(at_least(run, BINS), run, run + gap), 0)),
                ]
                for zone, (end, length) in (self.side, _SIDE), (self.end, _END):
                    crossed = at_least(last, end) & (last - end < gap)
                    m.d.comb += zone.restart.eq(bridged & crossed & at_least(run, length - BRIDGED))
                m.next = "offer"

            with m.State("offer"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "wait"
        return m
