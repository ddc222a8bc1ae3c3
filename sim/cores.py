"""Runs a core by itself on the virtual board, for more cases than a cocotb bench has time for."""

from collections.abc import Sequence

import numpy as np
from amaranth.lib import data, wiring

from .board import Compiled, VirtualBoard
from .device import Device, Drive, Trace


class _Outputs(Device):
    def __init__(self, stream: str) -> None:
        self.watches = f"{stream}_valid", f"{stream}_payload"
        self.strobes = self.watches[:1]
        self.payloads: list[int] = []
        self.times: list[float] = []

    def observe(self, trace: Trace) -> None:
        rows = trace.strobed(self.watches[0])
        self.payloads += trace[self.watches[1]][rows].tolist()
        self.times += trace.t[rows].tolist()


class CoreBoard(VirtualBoard):
    """A board for a core whose stream `o` is always taken."""

    def __init__(self, compiled: Compiled) -> None:
        super().__init__(compiled)
        self.core = compiled.design
        self._outputs = self.plug(_Outputs("o"))
        self.set("o_ready", 1)
        self.latency = 0
        """Cycles from the last transfer that `send` made to the last output."""
        self._sent_at = 0.0

    def send(
        self, stream: str, payloads: Sequence[object], *, spacing: int = 1, held: int = 1
    ) -> None:
        """Offer each payload for `held` cycles, `spacing` cycles apart. The core must be ready for it."""
        shape = getattr(self.core, stream).payload.shape()
        bits = [shape.const(p).as_bits() if isinstance(shape, data.Layout) else p for p in payloads]
        times = self.now + (1 + spacing * np.arange(len(bits))) / self.clock_hz
        ends = times + held / self.clock_hz
        strobes = np.column_stack([times, ends]).ravel(), np.resize([1, 0], 2 * len(bits))
        self._schedule(
            [Drive(f"{stream}_payload", times, np.array(bits)), Drive(f"{stream}_valid", *strobes)]
        )
        self._sent_at = times[-1]
        self.run(ends[-1])

    def receive(self, *, after: int) -> list[int]:
        """The outputs since the last call, once this many more cycles have passed."""
        self.run(self.now + after / self.clock_hz)
        payloads, times = self._outputs.payloads, self._outputs.times
        if times:
            self.latency = 1 + round((times[-1] - self._sent_at) * self.clock_hz)
        self._outputs.payloads, self._outputs.times = [], []
        return payloads


def compile_core(core: wiring.Component) -> Compiled:
    return Compiled(core, clock_hz=1e6)
