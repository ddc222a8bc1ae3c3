"""A recording through the receiver and the blink detector alone."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In
from numpy.typing import NDArray

from mindgate.gateware.dsp.blink import Blink
from mindgate.gateware.headset.receiver import Receiver
from mindgate.gateware.headset.thinkgear import STATUS_CODES, BandPower, Status

from .board import CLOCK_HZ, Compiled, VirtualBoard
from .device import Device, Trace
from .devices.serial import Burst, SerialSource


class _FrontEnd(wiring.Component):
    """The detector is on unless the last report was of bad contact, so raw samples alone will do."""

    rx: In(1, init=1)

    def __init__(self, blink_floor: int) -> None:
        self._receiver = receiver = Receiver(clock_hz=CLOCK_HZ, bands=True)
        self._blink = Blink(floor=blink_floor)
        self.taps = {
            "has_raw": receiver.raw.valid & receiver.raw.ready,
            "raw": receiver.raw.payload,
            "has_status": receiver.status.valid,
            "status": receiver.status.payload,
            "has_band": receiver.bands.valid,
            "band": receiver.bands.payload,
            "bad_packet": receiver.bad_packet,
            "blink": self._blink.fired,
        }
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = self._receiver
        m.submodules.blink = blink = self._blink
        m.d.comb += receiver.rx.eq(self.rx)
        wiring.connect(m, receiver.raw, blink.i)
        with m.If(receiver.status.valid & receiver.status.payload.has_poor_signal):
            m.d.sync += blink.enable.eq(receiver.status.payload.poor_signal == 0)
        return m


@dataclass
class Decoded(Device):
    """What came out. A status value that its packet lacked is None."""

    status: list[dict[str, Any]] = field(default_factory=list)
    bad_packets: int = 0
    blinks: list[float] = field(default_factory=list)
    breaks: list[int] = field(default_factory=list)
    """The numbers of the samples that follow a bad packet, or a silence that would lose the link."""
    _raw: bytearray = field(default_factory=bytearray)
    _bands: list[int] = field(default_factory=list)
    _status_time = -1.0
    _sample_time = 0.0

    strobes = ("has_raw", "has_status", "has_band", "bad_packet", "blink")
    watches = (*strobes, "raw", "status", "band")

    @property
    def raw(self) -> NDArray[np.int16]:
        return np.frombuffer(self._raw, np.int16)

    def observe(self, trace: Trace) -> None:
        samples = trace.strobed("has_raw")
        numbers = len(self._raw) // 2 + samples.cumsum()
        times = np.append(self._sample_time, trace.t[samples])
        late = numbers[samples][np.diff(times) > 0.25] - 1
        self.breaks += sorted([*late.tolist(), *numbers[trace.strobed("bad_packet")].tolist()])
        self._sample_time = times[-1]
        self._raw += trace["raw"][samples].astype(np.int16).tobytes()
        self.bad_packets += int(trace.strobed("bad_packet").sum())
        self.blinks += trace.t[trace.strobed("blink")].tolist()
        for row in np.flatnonzero(trace.strobed("has_status") | trace.strobed("has_band")):
            time = float(trace.t[row])
            if trace["has_status"][row]:
                self._add_status(time, int(numbers[row]), int(trace["status"][row]))
                continue
            band = BandPower.from_bits(int(trace["band"][row]))
            if band.band == 0:
                # The bands of a packet follow its status, if it has any, by one cycle.
                if time - self._status_time > 1.5 / CLOCK_HZ:
                    self._add_status(time, int(numbers[row]), 0)
                self.status[-1]["bands"] = self._bands = []
            self._bands.append(band.power)

    def _add_status(self, time: float, sample: int, bits: int) -> None:
        status = Status.from_bits(bits)
        values = {name: status[name] if status[f"has_{name}"] else None for name in STATUS_CODES}
        self.status.append({"t": round(time, 4), "sample": sample, **values, "bands": None})
        self._status_time = time


def compile_front_end(*, blink_floor: int = 48, trace: bool = False) -> Compiled:
    return Compiled(_FrontEnd(blink_floor), clock_hz=CLOCK_HZ, trace=trace)


def decode(
    compiled: Compiled,
    bursts: Iterable[Burst],
    *,
    vcd: Path | None = None,
    progress: Callable[[float], None] = lambda seconds: None,
) -> Decoded:
    with VirtualBoard(compiled, vcd=vcd) as board:
        source = board.plug(SerialSource("rx", bursts))
        decoded = board.plug(Decoded())
        while not source.finished or board.now < source.free_at + 0.01:
            board.run(board.now + 1)
            progress(board.now)
    return decoded
