"""What a cocotb test needs inside the simulator: clock, reset, streams and device models."""

import json
import os
from collections.abc import Iterable
from typing import Any, Self, TypeVar

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, FallingEdge, First, ReadOnly, RisingEdge, Timer

from .device import Device, Drive, Trace

ENVIRONMENT = "MINDGATE_BENCH"

_D = TypeVar("_D", bound=Device)


class Bench:
    """A component with its clock running. Inputs change, and outputs are read, on falling edges.

    `parameters` are those that the test gave the runner. Times count from the end of reset.
    """

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self._description = json.loads(os.environ[ENVIRONMENT])
        self.clock_hz: float = self._description["clock_hz"]
        self.parameters: dict[str, Any] = self._description["parameters"]
        self._period_ps = 2 * round(0.5e12 / self.clock_hz)
        self._start_ps = 0.0
        self._levels: dict[str, int] = {}

    @classmethod
    async def start(cls, dut: Any) -> Self:
        """Start the clock, put the inputs at rest, reset, and check that no output is X."""
        bench = cls(dut)
        bench.set(**bench._description["inputs"])
        dut.rst.value = 1
        Clock(dut.clk, bench._period_ps, "ps", impl="gpi").start(start_high=False)
        await ClockCycles(dut.clk, 8)
        await FallingEdge(dut.clk)
        dut.rst.value = 0
        bench._start_ps = get_sim_time("ps")
        bench.check_defined()
        return bench

    def check_defined(self) -> None:
        for name in self._description["outputs"]:
            if not getattr(self.dut, name).value.is_resolvable:
                raise AssertionError(f"{name} is {getattr(self.dut, name).value}")

    @property
    def now(self) -> float:
        return (get_sim_time("ps") - self._start_ps) / 1e12

    def __getitem__(self, port: str) -> int:
        return int(getattr(self.dut, port).value)

    def set(self, **levels: int) -> None:
        for port, level in levels.items():
            handle = getattr(self.dut, port)
            self._levels[port] = handle.value = int(level) % 2 ** len(handle)

    async def cycles(self, count: int = 1) -> None:
        if count > 1:
            await Timer((count - 1) * self._period_ps + 1, "ps")
        if count:
            await FallingEdge(self.dut.clk)

    async def wait(self, seconds: float) -> None:
        await self.cycles(max(0, round(seconds * self.clock_hz)))

    async def pulse(self, **levels: int) -> None:
        """Hold inputs for one cycle, then set them to 0."""
        self.set(**levels)
        await self.cycles()
        self.set(**dict.fromkeys(levels, 0))

    async def send(self, stream: str, payloads: Iterable[int]) -> None:
        """Offer payloads to an input stream as fast as it takes them."""
        ready = getattr(self.dut, f"{stream}_ready", None)
        for payload in payloads:
            self.set(**{f"{stream}_valid": 1, f"{stream}_payload": payload})
            await RisingEdge(self.dut.clk)
            while ready is not None and not ready.value:
                await RisingEdge(self.dut.clk)
        await FallingEdge(self.dut.clk)
        self.set(**{f"{stream}_valid": 0})

    def collect(self, stream: str) -> list[int]:
        """A list that fills with the payloads of an output stream."""
        names = f"{stream}_valid", f"{stream}_ready", f"{stream}_payload"
        valid, ready, _payload = (getattr(self.dut, name, None) for name in names)
        return self._on_strobe(valid, ready, lambda: self[names[2]])

    def strobes(self, port: str) -> list[float]:
        """A list that fills with the time of each cycle in which a port is high."""
        return self._on_strobe(getattr(self.dut, port), None, lambda: self.now)

    def _on_strobe(self, strobe: Any, ready: Any, read: Any) -> list[Any]:
        seen = []

        async def watch() -> None:
            while True:
                await RisingEdge(self.dut.clk)
                if not strobe.value:
                    await RisingEdge(strobe)
                elif ready is None or ready.value:
                    seen.append(read())

        cocotb.start_soon(watch())
        return seen

    def plug(self, device: _D) -> _D:
        """Wire a device model to the ports that it names."""
        cocotb.start_soon(self._poll(device))
        if device.watches:
            cocotb.start_soon(self._observe(device))
        return device

    async def _poll(self, device: Device) -> None:
        while True:
            for drive in device.drive(self.now + 0.011):
                cocotb.start_soon(self._drive(drive))
            await Timer(10, "ms")

    async def _observe(self, device: Device) -> None:
        names = ("rst", *device.watches)
        changes = [getattr(self.dut, name).value_change for name in device.watches]
        before = [self[name] for name in names]
        then = self.now
        while True:
            await First(*changes)
            await ReadOnly()
            after = [self[name] for name in names]
            columns = dict(zip(names, np.array([before, after]).T, strict=True))
            device.observe(Trace(np.array([then, self.now]), columns, self.now))
            before, then = after, self.now
            for drive in device.drive(self.now):
                cocotb.start_soon(self._drive(drive))

    async def _drive(self, drive: Drive) -> None:
        changes = zip(np.asarray(drive.times), np.asarray(drive.levels).tolist(), strict=True)
        for time, level in changes:
            await Timer(max(1, round((time - self.now) * 1e12)), "ps")
            if drive.bit is not None:
                level = self._levels[drive.port] & ~(1 << drive.bit) | level << drive.bit
            self.set(**{drive.port: level})
