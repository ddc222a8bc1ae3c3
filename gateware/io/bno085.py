"""The BNO085's heading, in its UART-RVC mode (CEVA's BNO08X datasheet 1.16)."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .uart import UartRx

BAUD = 115_200
HEADER = 0xAA
PACKET_BYTES = 19
HALF_TURN = 18_000
"""A yaw is in hundredths of a degree."""
_YAW_BYTE = 3


class Bno085(wiring.Component):
    """Gives the yaw of each packet whose sum is right, as a fraction of a turn.

    Parameters
    ----------
    clock_hz
        The frequency of the clock, as for `UartRx` at 115,200 baud.

    Members
    -------
    rx : In(1)
        The pin, idle high.
    o : Out(stream of 16 bits, always ready)
        65,536 is a whole turn. The payload is within 3 of the exact value, and holds until the next.
    bad : Out(1)
        A strobe for a packet with a wrong sum.
    """

    rx: In(1, init=1)
    o: Out(stream.Signature(16, always_ready=True))
    bad: Out(1)

    def __init__(self, *, clock_hz: float) -> None:
        self._uart = UartRx(clock_hz=clock_hz, baud=BAUD)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.uart = uart = self._uart
        m.d.comb += uart.rx.eq(self.rx)
        byte = uart.o.payload
        place = Signal(range(PACKET_BYTES))
        total = Signal(8)

        # 65,536 / 36,000 is 2 - 1/8 - 1/16 + 1/128 + 1/8192, to one part in 200,000.
        yaw = Signal(signed(16))
        coarse = Signal(16)
        fine = Signal(16)
        m.d.sync += [
            coarse.eq((yaw << 1) - (yaw >> 3) - (yaw >> 4)),
            fine.eq((yaw >> 7) + (yaw >> 13)),
            self.o.valid.eq(0),
            self.bad.eq(0),
        ]
        with m.If(uart.o.valid):
            m.d.sync += [place.eq(place + 1), total.eq(total + byte)]
            with m.Switch(place):
                with m.Case(0, 1):
                    m.d.sync += [place.eq(Mux(byte == HEADER, place + 1, 0)), total.eq(0)]
                with m.Case(_YAW_BYTE):
                    m.d.sync += yaw[:8].eq(byte)
                with m.Case(_YAW_BYTE + 1):
                    m.d.sync += yaw[8:].eq(byte)
                with m.Case(PACKET_BYTES - 1):
                    m.d.sync += [place.eq(0), self.bad.eq(byte != total)]
                    with m.If(byte == total):
                        m.d.sync += [self.o.valid.eq(1), self.o.payload.eq(coarse + fine)]
        return m
