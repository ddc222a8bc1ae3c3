"""LDROBOT's LD06, LD19 and STL-19P spinning lidars."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..errors import require
from ..logic import Enum, at_least
from .lidar_health import Assessor, LidarHealth
from .lidar_packets import ALARM, PACKET_BYTES, RING_BYTES, STALLED_CODE, Framer

BAUD = 230_400
POINTS = 12
"""In a packet."""
TURN = 36_000
CLOCK_WRAP_MS = 30_000
SLOWEST_DEG_S, FASTEST_DEG_S = 1_664, 4_864
"""The datasheet's 5 to 13 turns a second, and a little to spare."""
COVER_MM = 128
"""A return from nearer than this may be from a cover. The figure is assumed."""

_SIGHT_POINTS = 4
_WIDEST_GAP = 256
"""Between packets. A real LD06 leaves 0.03 to 1.4 degrees."""
_LONGEST_STEP_MS = 1024
_SPEED_AT, _POINTS_AT, _LAST_AT = 2, 6, 42


class Point(data.Struct):
    """One measurement. `angle` is in hundredths of a degree clockwise from the lidar's front, and is
    under 36,000. An `mm` of 0 is no return, which means unknown and never clear."""

    angle: 16
    mm: 16
    intensity: 8


class _Step(Enum, shape=5):
    """In order. Each field is shifted in by two steps, and a point by three."""

    IDLE = 0
    SPEED_LOW = 1
    SPEED_HIGH = 2
    SPEED = 3
    FIRST_LOW = 4
    FIRST_HIGH = 5
    FIRST_WRAP = 6
    FIRST = 7
    LAST_LOW = 8
    LAST_HIGH = 9
    LAST_WRAP = 10
    LAST = 11
    CLOCK_LOW = 12
    CLOCK_HIGH = 13
    CLOCK = 14
    JUDGE = 15
    DIVIDE = 16
    MM_LOW = 17
    MM_HIGH = 18
    INTENSITY = 19
    OFFER = 20


class Lidar(wiring.Component):
    """Packet parser for LD06, LD19 and STL-19P lidars. It gives no point until its CRC has passed.

    After a damaged packet it tries every later header, so it loses no sound packet. The first of a
    packet's twelve points follows its CRC by 38 cycles. All must be taken before 46 more bytes have
    come: with a byte every 40 cycles, each may wait 128.

    A packet is sound if its speed is plausible, its span suits that speed, it starts where the last
    ended, and its clock has advanced. `healthy` is low from reset until the lidar has been sound for
    0.24 s. It falls within 0.04 s of the last sound packet, and if under two thirds are sound. It falls
    at once if the lidar's clock repeats or it sends an alarm, and within 0.24 s if no packet has four
    returns from beyond 128 mm. A lidar that is partly covered, or out of line, is still healthy.

    Parameters
    ----------
    count_width
        Width of `bad_packets`; 0 leaves the counter out.

    Members
    -------
    tick : In(1)
        A strobe at 250 Hz. Only the health needs it.
    i : In(stream of 8 bits, always ready)
        The lidar's bytes, from a `UartRx` at 230,400 baud. At most one in 3 cycles.
    o : Out(stream of Point)
        The points of each packet whose CRC passes. Angles are rounded to the nearest.
    plausible : Out(1)
        With `o`, that the point's packet has a plausible speed and span.
    packet : Out(1)
        A strobe for each packet whose CRC passes.
    bad_packet : Out(1)
        A strobe for each header, outside such a packet, whose CRC fails.
    bad_packets : Out(count_width)
        The number of `bad_packet` strobes. It stops at its largest value.
    overrun : Out(1)
        A point was not taken in time. Those after it are lost, up to the next packet once it is.
    health : Out(LidarHealth)
        `GOOD`, or the latest fault: `SILENT`, `GARBLED`, `STALLED`, `STUCK`, `STALE` or `COVERED`.
    healthy : Out(1)
        `health` is `GOOD`.
    """

    def __init__(self, *, count_width: int = 8) -> None:
        require("count_width", count_width, 0, 32)
        members = {
            "tick": In(1),
            "i": In(stream.Signature(8, always_ready=True)),
            "o": Out(stream.Signature(Point)),
            "plausible": Out(1),
            "packet": Out(1),
            "bad_packet": Out(1),
            "overrun": Out(1),
            "health": Out(LidarHealth),
            "healthy": Out(1),
        }
        if count_width:
            members["bad_packets"] = Out(count_width)
        super().__init__(members)
        self._framer, self._assessor = Framer(), Assessor()
        self._step = Signal(_Step)
        self._shift = Signal(24)
        self._word = self._shift[8:]
        self._cursor = Signal(range(RING_BYTES))
        self._count = Signal(4)
        """The bits that have been divided, and then the points that have been taken."""
        self._angle, self._last, self._span = (
            Signal(16, name=n) for n in ("angle", "last", "span")
        )
        self._remainder = Signal(4)
        self._error = Signal(4)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.framer = framer = self._framer
        m.submodules.assessor = assessor = self._assessor
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        m.d.comb += [
            self.packet.eq(framer.good),
            self.bad_packet.eq(framer.bad),
            assessor.tick.eq(self.tick),
            self.health.eq(assessor.health),
            self.healthy.eq(assessor.healthy),
        ]
        self._sequence(m)
        self._read(m)
        self._interpolate(m)
        self._judge(m)
        self._look(m)
        if "bad_packets" in self.signature.members:
            one_more = self.bad_packets + 1
            with m.If(self.bad_packet & ~one_more[-1]):
                m.d.sync += self.bad_packets.eq(one_more)
        return m

    def _at(self, *steps: _Step) -> Value:
        return Cat(self._step == step for step in steps).any()

    def _sequence(self, m: Module) -> None:
        step, count = self._step, self._count
        late = at_least(self._framer.since, PACKET_BYTES - 1)
        m.d.sync += self.overrun.eq(~self._at(_Step.IDLE) & (self.overrun | late))
        m.d.comb += self.o.valid.eq(self._at(_Step.OFFER))
        with m.If(self._at(_Step.IDLE)):
            m.d.sync += [count.eq(0), step.eq(Mux(self.packet, _Step.SPEED_LOW, _Step.IDLE))]
        with m.Elif(self.o.valid):
            with m.If(self.o.ready):
                m.d.sync += count.eq(count + 1)
                m.d.sync += step.eq(Mux(count == POINTS - 1, _Step.IDLE, _Step.MM_LOW))
        with m.Elif(self.overrun):
            m.d.sync += step.eq(_Step.IDLE)
        with m.Elif(self._at(_Step.DIVIDE)):
            m.d.sync += [count.eq(count + 1), step.eq(Mux(count.all(), _Step.MM_LOW, _Step.DIVIDE))]
        with m.Else():
            m.d.sync += step.eq(Value.cast(step) + 1)

    def _read(self, m: Module) -> None:
        """Shift the packet's bytes in from the ring, whose output is always the byte at the cursor."""
        framer, cursor, word = self._framer, self._cursor, self._word
        shifting = self._at(*(s for s in _Step if s.name.endswith(("LOW", "HIGH", "INTENSITY"))))
        m.d.sync += cursor.eq(framer.address)
        with m.Switch(self._step):
            with m.Case(_Step.IDLE):
                m.d.comb += framer.address.eq(framer.start + _SPEED_AT)
            with m.Case(_Step.FIRST):
                m.d.comb += framer.address.eq(cursor + (_LAST_AT - _POINTS_AT))
            with m.Case(_Step.CLOCK):
                m.d.comb += framer.address.eq(cursor + (_POINTS_AT - (PACKET_BYTES - 1)))
            with m.Default():
                m.d.comb += framer.address.eq(cursor + shifting)
        with m.If(shifting):
            m.d.sync += self._shift.eq(Cat(word, framer.data))
        with m.Elif(self._at(_Step.FIRST_WRAP, _Step.LAST_WRAP) & at_least(word, TURN)):
            m.d.sync += word.eq(word - TURN)
        m.d.comb += self.o.payload.eq(Cat(self._angle, self._shift))

    def _interpolate(self, m: Module) -> None:
        """`_span` has the gap from the last packet, then this one's span, then an eleventh of that."""
        angle, span, word = self._angle, self._span, self._word
        remainder, error, steps = self._remainder, self._error, POINTS - 1
        difference = Signal(signed(17))
        m.d.comb += difference.eq(word - Mux(self._at(_Step.FIRST), self._last, angle))
        with m.If(self._at(_Step.FIRST, _Step.LAST)):
            m.d.sync += span.eq(difference + Mux(difference[-1], TURN, 0))
        with m.If(self._at(_Step.FIRST)):
            m.d.sync += [angle.eq(word), remainder.eq(0), error.eq(steps // 2)]
        with m.If(self._at(_Step.LAST)):
            m.d.sync += self._last.eq(word)
        with m.If(self._at(_Step.DIVIDE)):
            partial = Cat(span[-1], remainder)
            fits = at_least(partial, steps)
            m.d.sync += [span.eq(Cat(fits, span)), remainder.eq(partial - Mux(fits, steps, 0))]
        with m.If(self.o.valid & self.o.ready):
            carry = at_least(error + remainder, steps)
            m.d.sync += error.eq(error + remainder - Mux(carry, steps, 0))
            m.d.sync += angle.eq(angle + span + carry)
        with m.If(self._at(_Step.MM_LOW) & at_least(angle, TURN)):
            m.d.sync += angle.eq(angle - TURN)

    def _judge(self, m: Module) -> None:
        framer, assessor, word, span = self._framer, self._assessor, self._word, self._span
        eighth = Signal(10)
        clock = Signal(16)
        spins = Signal()
        follows = Signal()
        fresh = Signal()
        with m.If(self._at(_Step.SPEED)):
            m.d.sync += eighth.eq(word[3:])
            m.d.sync += spins.eq(at_least(word, SLOWEST_DEG_S) & ~at_least(word, FASTEST_DEG_S))
        with m.If(self._at(_Step.LAST_LOW)):
            m.d.sync += follows.eq(~at_least(span, _WIDEST_GAP))
        with m.If(self._at(_Step.CLOCK)):
            elapsed = (word - clock)[:16]
            advanced = elapsed.any() & ~at_least(elapsed, _LONGEST_STEP_MS)
            wrapped = at_least(clock, CLOCK_WRAP_MS - 48) & ~at_least(word, 64)
            m.d.sync += [clock.eq(word), fresh.eq(advanced | wrapped)]
            # At 4,500 points a second the span, in its units, is about a quarter of the speed.
            suits = ~span[11:].any() & (span[:11] >= eighth) & (span[:11] <= eighth + (eighth << 1))
            m.d.sync += self.plausible.eq(spins & suits)

        verdict = assessor.verdict
        m.d.sync += [verdict.valid.eq(0), assessor.alarm.eq(0)]
        # Points can spell an alarm. So one counts only straight after a packet, or with none about.
        with m.If(framer.alarm.any() & ((framer.since == len(ALARM) + 2) | assessor.spent)):
            stalled = framer.alarm == STALLED_CODE
            m.d.sync += [verdict.valid.eq(1), assessor.alarm.eq(1)]
            m.d.sync += verdict.payload.eq(Mux(stalled, LidarHealth.STALLED, LidarHealth.COVERED))
        with m.Elif(self.bad_packet):
            m.d.sync += [verdict.valid.eq(1), verdict.payload.eq(LidarHealth.GARBLED)]
        with m.Elif(self._at(_Step.JUDGE)):
            m.d.sync += verdict.valid.eq(1)
            with m.If(~fresh):
                m.d.sync += verdict.payload.eq(LidarHealth.STALE)
            with m.Elif(~spins):
                m.d.sync += verdict.payload.eq(LidarHealth.STALLED)
            with m.Elif(~(self.plausible & follows)):
                m.d.sync += verdict.payload.eq(LidarHealth.STUCK)
            with m.Else():
                m.d.sync += verdict.payload.eq(LidarHealth.GOOD)

    def _look(self, m: Module) -> None:
        """Strobe `sight` if a packet has several returns from beyond a cover, as ghosts come singly."""
        far = Signal(range(_SIGHT_POINTS))
        m.d.sync += self._assessor.sight.eq(0)
        with m.If(self._at(_Step.IDLE)):
            m.d.sync += far.eq(0)
        with m.Elif(self._at(_Step.INTENSITY) & at_least(self._word, COVER_MM)):
            m.d.sync += [far.eq(far + 1), self._assessor.sight.eq(far.all())]
