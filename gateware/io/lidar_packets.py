"""Finding the packets of LDROBOT's lidars, after the LD19 Development Manual 2.5.

A packet is `54 2C`, the speed, the first angle, twelve points, the last angle, a clock and a CRC.
Fields are little-endian. The maker's SDK also knows an alarm: `54 E0`, a code and a CRC.
"""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..logic import at_least

HEADER, ALARM = b"\x54\x2c", b"\x54\xe0"
PACKET_BYTES = 47
STALLED_CODE, COVERED_CODE = 1, 2
RING_BYTES = 128

_POLYNOMIAL = 0x4D
_BODY_BYTES = PACKET_BYTES - len(HEADER)


def crc(message: bytes, state: int = 0) -> int:
    """The CRC-8 of a message. That of a message followed by its CRC is 0."""
    for byte in message:
        state ^= byte
        for _ in range(8):
            state = (state << 1 & 0xFF) ^ _POLYNOMIAL * (state >> 7)
    return state


def after_zeros(state: Value, count: int) -> Value:
    """What the state of a CRC becomes over this many zero bytes. Each bit is one parity."""
    columns = [crc(bytes(count), 1 << n) for n in range(8)]
    masks = [sum((column >> bit & 1) << n for n, column in enumerate(columns)) for bit in range(8)]
    return Cat((state & mask).xor() for mask in masks)


class _Mark(data.Struct):
    """Whether a byte ended a header, and if so what the running CRC must be at the packet's end."""

    expected: 8
    header: 1


class Framer(wiring.Component):
    """Tries every header, even one inside a damaged packet, without going back over any byte.

    One CRC runs over the whole stream. It is linear, so its state after a header says what it must
    be 45 bytes later if that packet is sound. That waits in a ring until then.

    Members
    -------
    i : In(stream of 8 bits, always ready)
        The lidar's bytes.
    good, bad : Out(1)
        A strobe 3 cycles after the 47th byte from a header that is not inside a good packet.
    start : Out(7)
        With `good`, the address of the packet's first byte.
    address : In(7)
    data : Out(8)
        One of the last 128 bytes, a cycle after its address.
    since : Out(6)
        The bytes since the last good packet, up to 46.
    alarm : Out(2)
        For a cycle, the code of four bytes that could be an alarm. They may be part of a packet.
    """

    i: In(stream.Signature(8, always_ready=True))
    good: Out(1)
    bad: Out(1)
    start: Out(range(RING_BYTES))
    address: In(range(RING_BYTES))
    data: Out(8)
    since: Out(range(PACKET_BYTES))
    alarm: Out(2)

    def __init__(self) -> None:
        self.ring = memory.Memory(shape=8, depth=RING_BYTES, init=[])
        self.marks = memory.Memory(shape=_Mark, depth=64, init=[])
        # A port takes its name from the variable that it is given to.
        store = self.ring.write_port()
        fetch = self.ring.read_port()
        mark = self.marks.write_port()
        recall = self.marks.read_port()
        self._ports = store, fetch, mark, recall
        self.place = Signal(range(RING_BYTES))
        self.running = Signal(8)
        self.after_first = Signal()
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ring, m.submodules.marks = self.ring, self.marks
        store, fetch, note, recall = self._ports
        m.d.comb += [fetch.addr.eq(self.address), self.data.eq(fetch.data)]

        byte = Signal(8)
        arrived = Signal()
        summed = Signal()
        m.d.sync += [arrived.eq(self.i.valid), summed.eq(arrived)]
        with m.If(self.i.valid):
            m.d.sync += byte.eq(self.i.payload)

        header = Signal()
        kind = Signal()
        codes = Signal(2)
        m.d.comb += [store.addr.eq(self.place), store.data.eq(byte), store.en.eq(arrived)]
        m.d.comb += recall.addr.eq(self.place + 1 - _BODY_BYTES)
        alarm = Signal(2)
        with m.If(arrived):
            alarms = [ALARM + bytes([code]) for code in (STALLED_CODE, COVERED_CODE)]
            m.d.sync += [
                self.place.eq(self.place + 1),
                self.running.eq(after_zeros(self.running ^ byte, 1)),
                self.after_first.eq(byte == HEADER[0]),
                header.eq(self.after_first & (byte == HEADER[1])),
                kind.eq(self.after_first & (byte == ALARM[1])),
                codes.eq(Cat(kind & (byte == each[-1]) for each in alarms)),
                alarm.eq(codes & Cat(byte == crc(each) for each in alarms)),
            ]

        m.d.comb += [
            note.addr.eq(self.place),
            note.data.header.eq(header),
            note.data.expected.eq(after_zeros(self.running ^ crc(HEADER), _BODY_BYTES)),
            note.en.eq(summed),
        ]
        whole = at_least(self.since, PACKET_BYTES - 1)
        ends, passes = whole & recall.data.header, recall.data.expected == self.running
        m.d.sync += [self.good.eq(0), self.bad.eq(0), self.alarm.eq(0)]
        with m.If(summed):
            m.d.sync += [self.bad.eq(ends & ~passes), self.alarm.eq(alarm)]
            with m.If(ends & passes):
                m.d.sync += [self.good.eq(1), self.since.eq(0)]
                m.d.sync += self.start.eq(self.place - PACKET_BYTES)
            with m.Elif(~whole):
                m.d.sync += self.since.eq(self.since + 1)
        return m
