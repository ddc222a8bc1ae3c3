"""Taking a side opening without stopping."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...navigate.lattice import WAYS


class Openings(wiring.Component):
    """Offers a way that has just opened at one side, by two cues. Both must be answered punctually.

    Each cue waits until the rider has been still, so that its answer does not stop the chair. An
    opening is offered once, while it lasts, and gives way to the cue for a sign of life.

    Members
    -------
    running : In(1)
        The chair is going ahead along its aim.
    ways : In(8)
    still, punctual, cue : In(1)
        From the dialogue.
    check : In(1)
        A sign of life is due.
    offering, right : Out(1)
    asks : Out(1)
        The dialogue should give a cue.
    picked : Out(1)
        The first cue has been answered.
    taken : Out(1)
        A strobe for the second answer.
    """

    running: In(1)
    ways: In(WAYS)
    still: In(1)
    punctual: In(1)
    cue: In(1)
    check: In(1)
    offering: Out(1)
    right: Out(1)
    asks: Out(1)
    picked: Out(1)
    taken: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sides = Cat(self.ways[WAYS // 4], self.ways[-WAYS // 4])
        shut = Signal(2)
        cued = Signal()
        fresh = sides & shut
        passed = ~sides.bit_select(self.right, 1) & ~self.picked & ~self.cue
        m.d.sync += [shut.eq(Mux(self.running, shut | ~sides, 0)), cued.eq(self.cue)]
        m.d.comb += self.asks.eq(self.offering & self.still)
        with m.If(~self.offering):
            with m.If(self.running & fresh.any() & ~self.check & ~self.cue):
                m.d.sync += [self.offering.eq(1), self.right.eq(~fresh[0])]
                m.d.sync += shut.bit_select(~fresh[0], 1).eq(0)
        with m.Elif(self.running & self.punctual):
            m.d.sync += [self.picked.eq(~self.picked), self.offering.eq(~self.picked), cued.eq(0)]
            m.d.comb += self.taken.eq(self.picked)
        with m.Elif(~self.running | self.check | passed | (cued & ~self.cue)):
            m.d.sync += [self.offering.eq(0), self.picked.eq(0)]
        return m
