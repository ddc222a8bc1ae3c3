"""The virtual board: a design compiled to C++, with device models on its pins."""

import contextlib
import ctypes
import functools
import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TypeVar

import numpy as np
from amaranth import ClockDomain, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from mindgate.gateware.verilog import ports

from . import compiler, gating, verilator
from .device import Device, Drive, Trace
from .devices.i2c_bus import I2cBus
from .netlist import Unsupported
from .recipes import recalled

CLOCK_HZ = 230_400
"""The slowest clock that can receive 57600 baud, and so the quickest to simulate."""

_D = TypeVar("_D", bound=Device)


class _Harness(wiring.Component):
    """Packs the ports of a design into the two words that loop.cpp knows.

    A data line of I2C is given an `I2cBus`, which the inputs `i2c_absent` and `i2c_shorted` break.
    """

    def __init__(self, design: wiring.Component, unwired: tuple[str, ...] = ()) -> None:
        self._design = design
        self._reset_pin, self.reset = Signal(), Signal(reset_less=True)
        inputs: dict[str, Value] = {"rst": self._reset_pin}
        outputs: dict[str, Value] = {"rst": self.reset}
        for name, signal, is_input in ports(design):
            if is_input or not name.startswith(unwired):
                (inputs if is_input else outputs)[name] = signal
        outputs |= {name: Value.cast(tap) for name, tap in getattr(design, "taps", {}).items()}
        self._i2c = {name[: -len("sda_i")]: I2cBus() for name in inputs if name.endswith("sda_i")}
        for bus in self._i2c.values():
            inputs |= {"i2c_absent": bus.absent, "i2c_shorted": bus.shorted}
        self.inputs, self.outputs = self._pack(inputs), self._pack(outputs)
        # Verilator gives a port of up to 64 bits another type, so each has two words at least.
        self.input_words, self.words = (
            max(2, max(offset for offset, _ in places.values()) // 64 + 1)
            for places in (self.inputs, self.outputs)
        )
        super().__init__({"clk": In(1), "i": In(64 * self.input_words), "o": Out(64 * self.words)})

    @staticmethod
    def _pack(values: Mapping[str, Value]) -> dict[str, tuple[int, Value]]:
        """An offset for each value, such that none straddles two 64-bit words."""
        places, offset = {}, 0
        for name, value in values.items():
            if offset % 64 + len(value) > 64:
                offset += -offset % 64
            places[name] = offset, value
            offset += len(value)
        return places

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.design = self._design
        # The reset comes from a register, or Verilator would evaluate all that it feeds thrice a cycle.
        m.domains.sync = domain = ClockDomain()
        m.d.comb += [domain.clk.eq(self.clk), domain.rst.eq(self.reset)]
        m.d.sync += self.reset.eq(self._reset_pin)
        for offset, value in self.inputs.values():
            m.d.comb += value.eq(self.i[offset : offset + len(value)])
        for offset, value in self.outputs.values():
            m.d.comb += self.o[offset : offset + len(value)].eq(value)
        for prefix, bus in self._i2c.items():
            m.submodules[f"{prefix}bus"] = bus
            scl_oe, sda_oe, sda_i = (
                getattr(self._design, prefix + name) for name in ("scl_oe", "sda_oe", "sda_i")
            )
            m.d.comb += [bus.scl_oe.eq(scl_oe), bus.sda_oe.eq(sda_oe), sda_i.eq(bus.sda)]
        return m


@functools.cache
def _loop() -> ctypes.CDLL:
    path = compiler.library(compiler.sources("model.h", "loop.cpp"), "-O2", quiet=True)
    loop = ctypes.CDLL(str(path))
    word, pointer = ctypes.c_uint64, ctypes.c_void_p
    loop.board_open.argtypes = [pointer, pointer, word, word]
    loop.board_open.restype = pointer
    loop.board_close.argtypes = [pointer]
    loop.board_schedule.argtypes = [pointer, *[word] * 3, ctypes.c_double, pointer, pointer, word]
    loop.board_run.argtypes = [pointer, word, pointer, pointer, pointer]
    loop.board_run.restype = word
    loop.board_choose.argtypes = [pointer] * 3
    loop.board_choose.restype = word
    loop.board_copy.argtypes = [pointer] * 2
    return loop


class Compiled:
    """A design ready to run on any number of boards. With `trace` they can write waveforms.

    `verilog` may give other Verilog for the same logic, such as a synthesised netlist.
    `recipe` may give every argument that the design was made with, to spare elaborating it again.
    No device can watch the outputs whose names start with one of `unwired`, so the logic that feeds
    only those need not be run.

    The attribute `gated` says that each part runs only in the cycles in which it can change. Otherwise
    Verilator runs all of it in every cycle, with the same results. That is so with `trace`, `verilog`
    or `gated=False`, and for a design that has more than logic and memories on one clock.
    """

    def __init__(
        self,
        design: wiring.Component,
        *,
        clock_hz: float,
        trace: bool = False,
        verilog: Callable[[wiring.Component], str] | None = None,
        gated: bool = True,
        recipe: object = None,
        unwired: tuple[str, ...] = (),
    ) -> None:
        self.design, self.clock_hz = design, clock_hz
        self.harness = harness = _Harness(design, unwired)
        path = None
        if gated and not (trace or verilog):
            with contextlib.suppress(Unsupported):
                build = functools.partial(gating.build, harness, reset=harness.reset)
                path = recalled(type(design), None if recipe is None else (recipe, unwired), build)
        self.gated = path is not None
        path = path or verilator.build(
            verilog(harness) if verilog else harness,
            compiler.sources("model.h", "plain.cpp"),
            verilator_flags=["-O3", "--x-assign", "fast", "--x-initial", "fast", "-Wno-fatal"],
            compiler_flags=["-O1" if verilog else "-O2"],
            library=True,
            trace=trace,
        )
        self.library = ctypes.CDLL(str(path))
        self.library.model_open.argtypes = [ctypes.c_double, ctypes.c_char_p]
        self.library.model_open.restype = ctypes.c_void_p


class _Columns(dict[str, np.ndarray]):
    """The ports in a log, each unpacked when it is first read."""

    def __init__(self, table: np.ndarray, fields: Mapping[str, tuple[int, int, bool]]) -> None:
        self._table, self._fields = table, fields

    def __missing__(self, name: str) -> np.ndarray:
        offset, width, signed = self._fields[name]
        column = self._table[1 + offset // 64] >> offset % 64
        column &= 2**width - 1
        if signed:
            column -= column >> width - 1 << width
        self[name] = column
        return column


@dataclass(eq=False)
class _Socket:
    """A device, and masks of the outputs that give it a row when they change and when they are set."""

    device: Device
    watched: bytes
    strobes: bytes
    shown: bool = False


class VirtualBoard:
    """One run of a design, from configuration. Inputs start at their initial values."""

    def __init__(self, compiled: Compiled, *, vcd: Path | None = None) -> None:
        self.clock_hz = compiled.clock_hz
        self._library, self._harness = _loop(), compiled.harness
        idle = sum(signal.init << offset for offset, signal in self._harness.inputs.values())
        words = idle.to_bytes(8 * self._harness.input_words, "little")
        model = compiled.library.model_open(self.clock_hz, bytes(vcd or Path()))
        self._handle = self._library.board_open(
            model, words, self._harness.input_words, self._harness.words
        )
        self._fields = {
            name: (offset, len(value), value.shape().signed)
            for name, (offset, value) in self._harness.outputs.items()
        }
        self._cycle = 0
        self._sockets: list[_Socket] = []
        self._rewire([])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if error := self._library.board_close(self._handle):
            raise OSError(error, os.strerror(error))

    @property
    def now(self) -> float:
        return self._cycle / self.clock_hz

    def _mask(self, names: Iterable[str]) -> bytes:
        fields = (self._fields[name] for name in set(names))
        bits = sum(2**width - 1 << offset for offset, width, _ in fields)
        return bits.to_bytes(8 * self._harness.words, "little")

    def _rewire(self, sockets: list[_Socket]) -> None:
        self._masks = [
            self._mask(name for socket in sockets for name in getattr(socket.device, kind))
            for kind in ("watches", "strobes", "reacts")
        ]
        self._sockets = sockets
        horizon_s = min([1.0, *(socket.device.horizon_s for socket in sockets)])
        self._horizon = math.ceil(horizon_s * self.clock_hz)

    def plug(self, device: _D) -> _D:
        socket = _Socket(device, self._mask(["rst", *device.watches]), self._mask(device.strobes))
        self._rewire([*self._sockets, socket])
        return device

    def unplug(self, device: Device | None) -> None:
        self._rewire([socket for socket in self._sockets if socket.device is not device])

    def set(self, port: str, level: int, *, at: float | None = None) -> None:
        """Change an input, now or later."""
        self._schedule([Drive(port, [self.now if at is None else at], [level])])

    def reset(self) -> None:
        """Hold the design in reset for a few cycles."""
        self._schedule([Drive("rst", [self.now, self.now + 8 / self.clock_hz], [1, 0])])

    def _schedule(self, drives: Iterable[Drive]) -> None:
        for drive in drives:
            offset, value = self._harness.inputs[drive.port]
            width = len(value) if drive.bit is None else 1
            word, offset = divmod(offset + (drive.bit or 0), 64)
            times, levels = np.asarray(drive.times, float), np.asarray(drive.levels)
            changes = times.tobytes(), levels.astype(np.uint64).tobytes(), len(times)
            self._library.board_schedule(self._handle, word, offset, width, self.clock_hz, *changes)

    def run(self, until: float) -> None:
        """Run to the time `until`, showing the devices at least a trace a second."""
        last = math.ceil(until * self.clock_hz - 1e-4)
        while self._cycle < last:
            stop = min(last, self._cycle + self._horizon)
            for socket in self._sockets:
                self._schedule(socket.device.drive(stop / self.clock_hz))
            self._cycle = self._library.board_run(self._handle, stop, *self._masks)
            for socket in self._sockets:
                self._show(socket)

    def _show(self, socket: _Socket) -> None:
        rows = self._library.board_choose(self._handle, socket.watched, socket.strobes)
        if rows == 1 and socket.shown and socket.device.sleeps:
            return
        socket.shown = True
        table = np.empty((self._harness.words + 1, rows), np.int64)
        self._library.board_copy(self._handle, ctypes.byref(ctypes.c_char.from_buffer(table.data)))
        times = table[0] / self.clock_hz
        socket.device.observe(Trace(times, _Columns(table, self._fields), self.now))
