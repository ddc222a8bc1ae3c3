"""The virtual board runs a part only when it can change. That must make no difference."""

import operator
import re
from pathlib import Path

import numpy as np
import pytest
from amaranth import (
    Array,
    Cat,
    ClockDomain,
    ClockSignal,
    Module,
    Mux,
    Signal,
    Value,
    signed,
    unsigned,
)
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from mindgate import sim
from mindgate.gateware import Ticker, Wheelchair, WheelchairSettings
from mindgate.gateware.verilog import to_verilog
from mindgate.host.documents import load_room, read_settings
from mindgate.host.presets import find_preset
from mindgate.sim import compiler
from mindgate.sim.board import CLOCK_HZ, Compiled, VirtualBoard
from mindgate.sim.device import Device
from mindgate.sim.devices.headset import blinking, status_packet, steady_stream
from mindgate.sim.rigs.base import Options
from mindgate.sim.rigs.wheelchair import WheelchairRig


class Probe(Device):
    """Keeps each change of each output and tap, with its time."""

    def __init__(self, compiled):
        self.watches = tuple(compiled.harness.outputs)
        self._changes = {port: [] for port in self.watches}

    def observe(self, trace):
        for port, changes in self._changes.items():
            rows = trace.changed(port)
            rows[0] = trace.t[0] == 0
            changes.append(np.stack([trace.t[rows].view(np.int64), trace[port][rows]]))

    def __getitem__(self, port):
        return np.hstack(self._changes[port])

    def differences(self, other):
        return [port for port in self.watches if not np.array_equal(self[port], other[port])]


def both(design, clock_hz):
    """The second is the exported Verilog under Verilator."""
    gated = Compiled(design(), clock_hz=clock_hz)
    plain = Compiled(design(), clock_hz=clock_hz, verilog=lambda top: to_verilog(top, "top"))
    assert (gated.gated, plain.gated) == (True, False)
    return gated, plain


def compare_rides(settings, options, room=None):
    """Each ride lasts until the chair has moved for half a second, and then it is reset."""
    probes = []
    for compiled in both(lambda: Wheelchair(clock_hz=CLOCK_HZ, settings=settings), CLOCK_HZ):
        with VirtualBoard(compiled) as board:
            probes.append(board.plug(Probe(compiled)))
            rig = WheelchairRig(board, compiled.design, options, room)
            rig.run(lambda now, log=rig.log: any(now > e["t"] + 0.5 for e in log.of_kind("move")))
            assert rig.log.of_kind("move")
            board.unplug(rig.panel)  # It may object to a command that the reset cuts short.
            board.reset()
            board.run(board.now + 0.2)
    return probes[0].differences(probes[1])


def test_a_start_is_the_same_in_every_cycle():
    status = status_packet(poor_signal=0, attention=80, meditation=50)
    bursts = list(steady_stream(blinking(3, [0.4, 0.8]), status))
    settings = WheelchairSettings(profile="classic", headsets=1)
    assert compare_rides(settings, Options(streams=[bursts])) == []


@pytest.mark.slow
def test_an_indoor_ride_is_the_same_in_every_cycle():
    indoor = read_settings(WheelchairSettings, find_preset("wheelchair", "indoor"))
    room = load_room(next(Path(sim.__file__).parent.rglob("flat.toml")))
    assert compare_rides(WheelchairSettings(**indoor), Options(limit_s=120), room) == []


class Zoo(wiring.Component):
    """Each kind of cell, narrow and wide, signed and not. Each result is an output."""

    a: In(60)
    b: In(60)
    c: In(8)

    def __init__(self):
        super().__init__()
        self._m, self.taps = Module(), {}
        a, b, c = self.a, self.b, self.c
        wide, other = Cat(a, b, ~a), Cat(b, c, a, b[:52])
        binary = "add", "sub", "mul", "floordiv", "mod", "and_", "or_", "xor"
        binary += "eq", "ne", "lt", "le", "gt", "ge"
        for x, y in (a[:3], b[:2]), (a[:32], b[:31]), (wide[:70], other[:50]):
            for p, q in (x, y), (x.as_signed(), y.as_signed()), (x.as_signed(), y):
                for name in binary:
                    self._show(name, getattr(operator, name)(p, q))
        for x in a[:3], a[:3].as_signed(), wide[:64].as_signed(), wide, wide.as_signed():
            self._show("unary", ~x, x.any(), x.all(), x.xor(), x.bool(), -x[:100])
            self._show("shift", x << c[:7], x >> c, x >> Cat(c[:3], a[:40] & b[:40] & 1 << 39))
            self._show("part", x.bit_select(c, 70), x.word_select(c[:4], 5))
            self._show("mux", Mux(c[:2], x, other), x == Mux(c[0], x, other))
        self._show("array", Array([a[:4].as_signed(), b, 7])[c[:2]])
        self._show("table", Array([5, -3, 2**70, 9, 5])[c[:3]], Array([1, 0, 0, 1])[a[:2]])
        self._cases()
        self._registers(wide)
        self._memories(wide)

    def _show(self, name, *values):
        for value in map(Value.cast, values):
            for low in range(0, len(value), 60):
                self.taps[f"{name}_{len(self.taps)}"] = value[low : low + 60]

    def _cases(self):
        """Constants, in cases that overlap, leave gaps and set only some bits."""
        m, chosen = self._m, Signal(8, init=0x5A)
        with m.Switch(self.c[:4]):
            with m.Case(3, "1-1-"):
                m.d.comb += [chosen.eq(7), chosen[1:3].eq(1)]
            with m.Case("--11"):
                m.d.comb += chosen[4:].eq(15)
            with m.Case():
                m.d.comb += chosen.eq(1)
            with m.Case("0-0-"):
                m.d.comb += chosen.eq(200)
        self._show("cases", chosen)

    def _registers(self, wide):
        m, c = self._m, self.c
        held, kept = Signal(150, init=3**90), Signal(signed(9), init=-5, reset_less=True)
        knot = Signal(4)
        m.submodules.ticker = ticker = Ticker(clock_hz=7, hz=1)
        with m.Switch(c[:4]):
            with m.Case(3, "1-1-"):
                m.d.sync += held.eq(wide)
            with m.Case("--11"), m.If(ticker.tick):
                m.d.sync += held[60:70].eq(kept)
            with m.Case():
                m.d.sync += held.eq(0)
            with m.Case(4):
                m.d.sync += held.word_select(c[4:], 11).eq(self.a)
            with m.Default():
                m.d.sync += kept.eq(kept + ticker.tick)
        with m.If(c[0]):
            m.d.comb += knot.eq(Cat(c[1], ~knot[:3]))
        self._show("register", held, kept, knot)

    def _memories(self, wide):
        m, a, b, c = self._m, self.a, self.b, self.c
        m.submodules.ram = ram = memory.Memory(shape=unsigned(80), depth=4, init=[2**79, 5])
        m.submodules.rom = rom = memory.Memory(shape=signed(7), depth=8, init=[-3, 9, 1])
        first, second = ram.write_port(granularity=20), ram.write_port()
        reads = [
            ram.read_port(domain="comb"),
            ram.read_port(),
            ram.read_port(transparent_for=[first, second]),
            rom.read_port(),
        ]
        m.d.comb += [first.addr.eq(c), first.en.eq(b), first.data.eq(wide)]
        m.d.comb += [second.addr.eq(~c), second.en.eq(c[7]), second.data.eq(reads[1].data + 1)]
        m.d.comb += [*(port.addr.eq(a) for port in reads), reads[2].en.eq(c[6])]
        self._show("memory", *(port.data for port in reads))

    def elaborate(self, platform):
        return self._m


def shake(compiled):
    """Each input rests for some cycles at a time, so that parts fall asleep."""
    random = np.random.default_rng(0)
    with VirtualBoard(compiled) as board:
        probe = board.plug(Probe(compiled))
        for port, width in ("a", 60), ("b", 60), ("c", 8), ("rst", 1):
            for cycle in np.cumsum(random.geometric(0.2, 600)):
                corners = [0, 1, 2**width - 1, 2 ** random.integers(width)]
                level = random.choice([*corners, *random.integers(2**width, size=6)])
                board.set(port, level if width > 1 else random.random() < 0.05, at=cycle / 1e6)
        board.run(3e-3)
    return probe


@pytest.fixture(scope="module")
def zoo():
    return [shake(compiled) for compiled in both(Zoo, 1e6)]


def test_each_kind_of_cell_is_the_same_in_every_cycle(zoo):
    gated, plain = zoo
    assert gated.differences(plain) == []


def test_a_register_that_misses_its_clock_is_found(zoo, monkeypatch):
    def faulty(source, *flags, library=compiler.library, **_):
        return library(re.sub(r"s\.due\[\d+\] \|= when.*", "", source, count=1), "-O0")

    monkeypatch.setattr(compiler, "library", faulty)
    assert shake(Compiled(Zoo(), clock_hz=1e6)).differences(zoo[1])


def test_unwired_outputs_are_left_out_and_the_others_are_the_same():
    class Pair(wiring.Component):
        count: Out(8)
        lamp_count: Out(8)

        def elaborate(self, platform):
            m = Module()
            m.d.sync += [self.count.eq(self.count + self.lamp_count), self.lamp_count.eq(3)]
            return m

    compiled = Compiled(Pair(), clock_hz=1, unwired=("lamp",))
    with VirtualBoard(compiled) as board:
        probe = board.plug(Probe(compiled))
        board.run(4)
    assert (probe.watches, probe["count"][1].tolist()) == (("rst", "count"), [0, 3, 6, 9])


def test_a_design_with_another_clock_is_left_to_verilator():
    class Falling(wiring.Component):
        count: Out(8)

        def elaborate(self, platform):
            m = Module()
            m.domains.falling = domain = ClockDomain(clk_edge="neg", reset_less=True)
            m.d.comb += domain.clk.eq(ClockSignal())
            m.d.falling += self.count.eq(self.count + 1)
            return m

    compiled = Compiled(Falling(), clock_hz=1)
    with VirtualBoard(compiled) as board:
        probe = board.plug(Probe(compiled))
        board.run(5)
    assert not compiled.gated
    assert probe["count"][1].tolist() == [0, 1, 2, 3, 4, 5]
