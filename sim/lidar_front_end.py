"""A lidar's bytes through the serial receiver and the `Lidar` core alone."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In
from numpy.typing import NDArray

from mindgate.gateware.io.lidar import BAUD, Lidar
from mindgate.gateware.io.lidar_health import LidarHealth
from mindgate.gateware.io.uart import UartRx
from mindgate.gateware.timing import Ticker

from .board import Compiled, VirtualBoard
from .device import Device, Trace
from .devices.serial import Burst, SerialSource

CLOCK_HZ = 4 * BAUD


class _FrontEnd(wiring.Component):
    def __init__(self) -> None:
        self._lidar = lidar = Lidar(count_width=0)
        self.taps = {
            "has_point": lidar.o.valid,
            "point": lidar.o.payload,
            "packet": lidar.packet,
            "bad_packet": lidar.bad_packet,
            "health": lidar.health,
        }
        super().__init__({"rx": In(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ticker = ticker = Ticker(clock_hz=CLOCK_HZ)
        m.submodules.uart = uart = UartRx(clock_hz=CLOCK_HZ, baud=BAUD)
        m.submodules.lidar = lidar = self._lidar
        m.d.comb += [uart.rx.eq(self.rx), lidar.tick.eq(ticker.tick), lidar.o.ready.eq(1)]
        wiring.connect(m, uart.o, lidar.i)
        return m


class Scanned(Device):
    """What came out."""

    strobes = ("has_point", "packet", "bad_packet")
    watches = (*strobes, "point", "health")

    def __init__(self) -> None:
        self.packets = self.bad_packets = 0
        self.health: list[tuple[float, LidarHealth]] = []
        """Each change, and its time."""
        self._points = bytearray()

    @property
    def points(self) -> NDArray[np.uint16]:
        """Rows of hundredths of a degree, millimetres and intensity."""
        return np.frombuffer(self._points, "<u2").reshape(-1, 4)[:, :3]

    def observe(self, trace: Trace) -> None:
        self._points += trace["point"][trace.strobed("has_point")].astype("<u8").tobytes()
        self.packets += int(trace.strobed("packet").sum())
        self.bad_packets += int(trace.strobed("bad_packet").sum())
        rows = trace.changed("health")
        states = map(LidarHealth, trace["health"][rows].tolist())
        self.health += zip(trace.t[rows].tolist(), states, strict=True)


def compile_lidar(*, trace: bool = False) -> Compiled:
    return Compiled(_FrontEnd(), clock_hz=CLOCK_HZ, trace=trace)


def decode_lidar(
    compiled: Compiled,
    blocks: Iterable[bytes],
    *,
    vcd: Path | None = None,
    progress: Callable[[float], None] = lambda seconds: None,
) -> Scanned:
    with VirtualBoard(compiled, vcd=vcd) as board:
        source = board.plug(SerialSource("rx", (Burst.at(0, each) for each in blocks), baud=BAUD))
        scanned = board.plug(Scanned())
        while not source.finished or board.now < source.free_at + 0.001:
            board.run(board.now + 0.1)
            progress(board.now)
    return scanned
