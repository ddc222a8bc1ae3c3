"""Whether a spinning lidar can be believed, judged on its packets and never on line activity."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..logic import Enum, at_least
from ..timing import TICK_HZ, Timeout, ticks

FAULT_S = 0.04
"""`healthy` falls within this of the last sound packet, whatever has gone wrong."""
COVERED_S = 0.24
"""It falls within this of the last sight of anything, which allows for the slowest turn."""
RECOVER_S = 0.24
"""It rises once nothing has been wrong for this long, so a whole turn has been seen."""


class LidarHealth(Enum, shape=3):
    """The state of a lidar. A fault keeps its name until the lidar has recovered."""

    SILENT = 0
    """No packets come."""
    GARBLED = 1
    """Over a third of the packets are damaged, or follow one that was."""
    STALLED = 2
    """Its speed is implausible, or it says that it has stalled."""
    STUCK = 3
    """Its angles do not follow on from packet to packet, or do not suit its speed."""
    STALE = 4
    """Its clock has stood still or jumped, so its packets are old ones."""
    COVERED = 5
    """All round it there is no return from further than a cover, or it says that it is covered."""
    GOOD = 6


class Assessor(wiring.Component):
    """Turns the verdicts on single packets into the health of the lidar.

    Each sound packet earns a credit and each tick spends one. These lidars send at least 375 packets
    a second at any speed, so the credit runs out if under two thirds of them are sound.

    Members
    -------
    tick : In(1)
        A strobe at 250 Hz.
    verdict : In(stream of LidarHealth, always ready)
        What each packet says of the lidar. `STALE` takes all the credit.
    alarm : In(1)
        The verdict is the lidar's own, and takes all the credit too.
    sight : In(1)
        A strobe when a packet has shown something beyond a cover.
    spent : Out(1)
        There is no credit.
    health : Out(LidarHealth)
    healthy : Out(1)
    """

    tick: In(1)
    verdict: In(stream.Signature(LidarHealth, always_ready=True))
    alarm: In(1)
    sight: In(1)
    spent: Out(1)
    health: Out(LidarHealth)
    healthy: Out(1)

    def __init__(self) -> None:
        self.silence = Timeout(seconds=FAULT_S)
        # A packet that was measured before the cover came may take two ticks to arrive.
        self.blindness = Timeout(seconds=COVERED_S - 2 / TICK_HZ)
        self.credit = Signal(range(ticks(FAULT_S)))
        self.clean = Signal(range(ticks(RECOVER_S) + 1))
        """The ticks since anything was wrong."""
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.silence, m.submodules.blindness = self.silence, self.blindness
        credit, verdict, valid = self.credit, self.verdict.payload, self.verdict.valid
        m.d.comb += [
            self.silence.tick.eq(self.tick),
            self.silence.restart.eq(valid),
            self.blindness.tick.eq(self.tick),
            self.blindness.restart.eq(self.sight),
            self.spent.eq(credit == 0),
            self.healthy.eq(at_least(self.clean, ticks(RECOVER_S))),
        ]

        sound = valid & (verdict == LidarHealth.GOOD)
        full = at_least(credit, ticks(FAULT_S) - 1)
        with m.If(valid & (self.alarm | (verdict == LidarHealth.STALE))):
            m.d.sync += credit.eq(0)
        with m.Elif(sound & ~self.tick & ~full):
            m.d.sync += credit.eq(credit + 1)
        with m.Elif(~sound & self.tick & ~self.spent):
            m.d.sync += credit.eq(credit - 1)

        with m.If(self.spent | self.blindness.expired):
            m.d.sync += self.clean.eq(0)
        with m.Elif(self.tick & ~self.healthy):
            m.d.sync += self.clean.eq(self.clean + 1)

        # The first packet after a silence or a damaged one cannot follow on, which is not its fault.
        cause = Signal(LidarHealth)
        excused = Signal()
        with m.If(valid):
            m.d.sync += excused.eq(verdict == LidarHealth.GARBLED)
        with m.If(self.silence.expired & ~(valid & self.alarm)):
            m.d.sync += cause.eq(LidarHealth.SILENT)
        with m.Elif(valid & ~sound & ~(excused & (verdict == LidarHealth.STUCK))):
            m.d.sync += cause.eq(verdict)
        with m.Elif(self.blindness.expired & (self.healthy | full)):
            m.d.sync += cause.eq(LidarHealth.COVERED)
        m.d.comb += self.health.eq(Mux(self.healthy, LidarHealth.GOOD, cause))
        return m
