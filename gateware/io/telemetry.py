"""Records on a serial port. docs/telemetry.md has the format."""

import enum

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import crc, data, wiring
from amaranth.lib.wiring import In, Out

from ..errors import require
from ..logic import one_hot
from .uart import UartTx

VERSION = 1
MARK = 0xD0 | VERSION
"""The first byte of every record."""
RECORD_BYTES = 6
CRC = crc.catalog.CRC8_SMBUS
BAUD = 230_400


class Kind(enum.IntEnum):
    """The second byte of a record. Numbers are never reused, and readers skip what they do not know."""

    CLOCK = 0x01
    DROPPED = 0x02
    BAD_PACKETS = 0x03
    STATE = 0x04
    BLINK = 0x05
    RANGES_FRONT = 0x06
    RANGES_SIDE = 0x07
    HEALTH = 0x08
    DESK_BUILD = 0x09
    DESK_PROGRESS = 0x0A
    RANGE_RING = 0x0B
    MANOEUVRE = 0x0C
    CALL = 0x0F
    SAMPLE_0 = 0x10
    SAMPLE_1 = 0x11
    STATUS_0 = 0x12
    STATUS_1 = 0x13
    IDENTITY = 0x20
    NAME = 0x21
    FEATURES = 0x22
    FILTERED = 0x30
    LEVEL = 0x31
    BAND_WAVE = 0x32
    SECOND_STATE = 0x40
    POINTS = 0x41
    CHANNEL_0 = 0x50
    """And so on, to 0x57."""
    LOST_PACKETS = 0x58
    STIMULUS = 0x59
    SELECTED = 0x5A
    CLASSIFIED = 0x5B
    SCAN_FRONT = 0x60
    SCAN_REAR = 0x61
    LIDARS = 0x62
    OUTLINE = 0x63
    CORRECTION_FRONT = 0x64
    CORRECTION_REAR = 0x65


class Record(data.Struct):
    value: 24
    kind: 8


class Telemetry(wiring.Component):
    """Sends records from several sources on a serial port, and never makes any of them wait.

    A source strobes `due` when it has a record, which is read when its turn comes: lower numbers
    first. So the port holds nothing but the record on the wire. If `due` comes again before then,
    the older record is lost and counted.

    Parameters
    ----------
    clock_hz
        The frequency of the clock.
    baud
        Bits per second on the pin.
    sources
        The number of sources.

    Members
    -------
    records : In(array of Record)
        The latest record of each source.
    due : In(sources)
        A strobe for each new record.
    taken : Out(sources)
        A strobe in the cycle in which a record is read, for sources that would rather wait.
    lost : In(1)
        A strobe for a record that a source has dropped itself.
    dropped : Out(16)
        The number of records lost. It wraps.
    tx : Out(1)
        The pin.
    """

    def __init__(self, *, clock_hz: float, baud: int = BAUD, sources: int = 2) -> None:
        require("sources", sources, 1, 16)
        self._uart = UartTx(clock_hz=clock_hz, baud=baud)
        super().__init__(
            {
                "records": In(data.ArrayLayout(Record, sources)),
                "due": In(sources),
                "taken": Out(sources),
                "lost": In(1),
                "dropped": Out(16),
                "tx": Out(1, init=1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.uart = uart = self._uart
        m.submodules.crc = check = CRC(data_width=8).create()
        m.d.comb += self.tx.eq(uart.tx)

        pending = Signal.like(self.due)
        lost = Signal(len(self.due) + 1)
        m.d.sync += [
            pending.eq(pending & ~self.taken | self.due),
            lost.eq(Cat(pending & ~self.taken & self.due, self.lost)),
            self.dropped.eq(self.dropped + sum(lost)),
        ]

        # One-hot: the byte being offered. A record is read as its mark leaves.
        place = Signal(RECORD_BYTES, init=1)
        record = Signal(Record)
        body = record.as_value()
        parts = [Const(MARK, 8), record.kind, body[:8], body[8:16], body[16:24], check.crc]
        sent = uart.i.valid & uart.i.ready
        m.d.comb += [
            uart.i.valid.eq(~place[0] | pending.any()),
            uart.i.payload.eq(one_hot(place, parts)),
            check.data.eq(uart.i.payload),
            check.valid.eq(sent),
            check.start.eq(sent & place[0]),
        ]
        first = Cat(bit & ~pending[:n].any() for n, bit in enumerate(pending))
        m.d.comb += self.taken.eq(Mux(sent & place[0], first, 0))
        with m.If(place[0]):
            m.d.sync += record.eq(one_hot(first, [each.as_value() for each in self.records]))
        with m.If(sent):
            m.d.sync += place.eq(place.rotate_left(1))
        return m
