"""The lidar's parser takes exactly the packets whose CRC passes, and gives points only from those.

The specification picks any 47 bytes in a row, and works out their CRC from the start.
"""

import pytest
from amaranth import Const, Module, Mux, ResetSignal, Signal, Value
from amaranth.hdl import Assume
from amaranth.sim import Simulator

from mindgate.gateware import Lidar, LidarHealth
from mindgate.gateware.io import lidar_health
from mindgate.gateware.io.lidar import _Step
from mindgate.gateware.io.lidar_health import FAULT_S, Assessor
from mindgate.gateware.io.lidar_packets import Framer, after_zeros
from mindgate.gateware.timing import ticks
from mindgate.proofs.engine import Job, check
from mindgate.proofs.formal import Spec
from tests.proofs.formal import assert_covered, assert_proved, assert_refuted, mutate

AFTER_54, AFTER_542C = 0xEE, 0xD8
"""The CRC of the header's first byte, and of both."""


def pipeline(spec, dut):
    """Whether a byte came one cycle ago, and two, with no reset since."""
    arrived = spec.past(dut.i.valid & ~ResetSignal())
    return arrived, spec.past(arrived & ~ResetSignal())


def framing():
    dut = Framer()
    peek = dut.marks.read_port(domain="comb")
    spec = Spec(dut)
    m, pick, byte = spec.m, Signal(), spec.past(dut.i.payload)
    spec.free.append(pick)
    arrived, summed = pipeline(spec, dut)

    taken, header, total = spec.ghost(6), spec.ghost(), spec.ghost(8)
    base, offset, apart_by = spec.ghost(7), spec.ghost(8), spec.ghost(8)
    with m.If(ResetSignal() | (taken == 47)):
        m.d.sync += taken.eq(0)
    with m.Elif(arrived & (pick | (taken != 0))):
        m.d.sync += taken.eq(taken + 1)
        m.d.sync += total.eq(after_zeros(Mux(taken == 0, 0, total) ^ byte, 1))
        m.d.sync += apart_by.eq(after_zeros(apart_by, 1))
        with m.If(taken == 0):
            m.d.sync += [header.eq(byte == 0x54), base.eq(dut.place)]
        with m.Elif(taken == 1):
            m.d.sync += header.eq(header & (byte == 0x2C))
            first = after_zeros(dut.running ^ byte, 1) ^ AFTER_542C
            m.d.sync += [offset.eq(first), apart_by.eq(first)]

    free, apart = spec.ghost(6), Signal(6)
    """The bytes since the last good packet, or the reset."""
    m.d.comb += apart.eq(Mux(dut.good, 0, free))
    m.d.sync += free.eq(Mux(ResetSignal(), 0, apart + (summed & (apart < 46))))
    spec.lemma("same count", (dut.since == apart) & (apart <= 46))

    # By then `apart_by` is `offset` after 45 steps. The solver is too slow to follow that, so the
    # test of `after_zeros` below tries all 256 values.
    m.d.comb += Assume((taken != 47) | (apart_by == after_zeros(offset, 45)))
    m.d.comb += peek.addr.eq(base + 2)
    spec.lemma("within a packet", (taken <= 47) & ((taken != 47) | summed))
    spec.implies("same place", taken != 0, dut.place == (base + taken)[:7])
    spec.implies("first byte", taken == 1, dut.after_first == header)
    spec.implies("first CRC", (taken == 1) & header, total == AFTER_54)
    spec.implies("second CRC", (taken == 2) & header, total == AFTER_542C)
    spec.implies("they start equal", taken == 2, apart_by == offset)
    spec.implies("the CRC is linear", (taken >= 2) & header, dut.running ^ total == apart_by)
    marked = (peek.data.header == header) & (peek.data.expected == after_zeros(offset, 45))
    spec.implies("the mark is kept", (taken > 2) | ((taken == 2) & ~summed), marked)

    ends = (taken == 47) & ~ResetSignal()
    counts = header & (apart == 46)
    spec.implies("good if sound", spec.past(ends), dut.good == spec.past(counts & (total == 0)))
    spec.implies("bad if not", spec.past(ends), dut.bad == spec.past(counts & (total != 0)))
    spec.implies("where it starts", spec.past(ends) & dut.good, dut.start == spec.past(base))
    spec.implies("only after 47 bytes", dut.good | dut.bad, spec.past(summed & (apart == 46)))
    spec.cover("a good packet", spec.past(ends) & dut.good)
    spec.cover("a bad packet", spec.past(ends) & dut.bad)
    return spec


def reading():
    """Every byte that is used is of the last good packet, and has not been overwritten."""
    dut = Lidar()
    spec, framer, at, count = Spec(dut), dut._framer, dut._at, dut._count
    _, summed = pipeline(spec, dut)
    base, place = spec.ghost(7), Signal(7)
    with spec.m.If(at(_Step.IDLE)):
        spec.m.d.sync += base.eq(framer.start)
    places = [2, 3, 4, 4, 5, 6, 6, 42, 43, 44, 44, 44, 45, 46, 6, 6]
    places += [6 + 3 * count + n for n in range(4)]
    for step, each in zip(list(_Step)[1:], places, strict=True):
        with spec.m.If(at(step)):
            spec.m.d.comb += place.eq(each)
    busy, step = ~at(_Step.IDLE) & ~dut.overrun, Value.cast(dut._step)
    spec.lemma("a legal state", (step <= _Step.OFFER.value) & (framer.since <= 46))
    spec.implies("nothing counted yet", (step > 0) & (step < _Step.DIVIDE.value), count == 0)
    spec.implies("twelve points", step > _Step.DIVIDE.value, count < 12)
    spec.implies("each field is read from its place", busy, dut._cursor == (base + place)[:7])
    written = (base + 47 + framer.since + summed)[:7]
    spec.implies("the packet is still in the ring", busy, framer.place == written)
    was_idle = spec.past(at(_Step.IDLE))
    spec.implies("only a good packet starts it", was_idle & ~at(_Step.IDLE), spec.past(dut.packet))
    spec.implies("no new point when late", dut.o.valid & ~spec.past(dut.o.valid), spec.past(busy))
    spec.cover("a packet is read", busy)
    return spec


def points():
    """Whatever the framer does."""
    dut = Lidar()
    spec, at, step = Spec(dut, cut=[dut._framer]), dut._at, Value.cast(dut._step)
    spec.lemma("a legal state", step <= _Step.OFFER.value)
    heading = (step > _Step.FIRST.value) & (step < _Step.DIVIDE.value)
    spec.implies("ready to divide", heading, dut._remainder == 0)
    spec.implies("nothing counted yet", (step > 0) & (step < _Step.DIVIDE.value), dut._count == 0)
    spec.implies("a small step", step > _Step.DIVIDE.value, dut._span < 8192)
    limit = Mux(at(_Step.MM_LOW), 36_000 + 8192, 36_000)
    spec.implies("angles are within a turn", step > _Step.FIRST.value, dut._angle < limit)
    waited = spec.past(dut.o.valid & ~dut.o.ready & ~ResetSignal())
    same = dut.o.payload.as_value() == spec.past(dut.o.payload)
    spec.implies("a point waits to be taken", waited, dut.o.valid & same)
    spec.cover("a point", dut.o.valid & (dut.o.payload.angle == 35_999))
    spec.cover("an overrun", dut.o.valid & dut.overrun)
    return spec


def health():
    dut = Assessor()
    spec, limit = Spec(dut), ticks(FAULT_S) - 1
    sound = dut.verdict.valid & (dut.verdict.payload == LidarHealth.GOOD)
    waited = spec.ghost(4)
    spec.m.d.sync += waited.eq(Mux(sound, 0, waited + (dut.tick & (waited < limit))))
    spec.lemma("credit runs out", dut.credit + waited <= limit)
    spec.implies("unhealthy without sound packets", spec.past(waited == limit), ~dut.healthy)
    alarmed = spec.past(dut.verdict.valid & dut.alarm, 2)
    spec.implies("unhealthy after an alarm", alarmed, ~dut.healthy)
    spec.implies("unhealthy when blind", spec.past(dut.blindness.expired), ~dut.healthy)
    spec.cover("it falls", spec.past(dut.healthy & ~ResetSignal()) & (waited == limit))
    return spec


@pytest.mark.parametrize("count", [1, 45])
def test_after_zeros_is_the_makers_crc_from_every_state(count):
    async def compare(context):
        for start in range(256):
            state = start
            for _ in range(8 * count):
                state = (state << 1 ^ (0x14D if state & 0x80 else 0)) & 0xFF
            assert context.get(after_zeros(Const(start, 8), count)) == state

    simulator = Simulator(Module())
    simulator.add_testbench(compare)
    simulator.run()


@pytest.mark.parametrize(
    ("specify", "depth"), [(framing, 3), (reading, 4), (points, 18), (health, 3)]
)
def test_holds(tmp_path, specify, depth):
    assert_proved(specify(), tmp_path, any_state=False, depth=depth)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("specify", "depth"), [(framing, 52), (reading, 53), (points, 40), (health, 24)]
)
def test_every_outcome_is_reached(tmp_path, monkeypatch, specify, depth):
    monkeypatch.setattr(lidar_health, "RECOVER_S", 0.008)
    assert_covered(specify(), tmp_path, any_state=False, depth=depth)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("specify", "depth", "deletion"),
    [
        (points, 12, (Lidar._read, "word.eq(word - TURN)", "word.eq(word)")),
        (health, 14, (Assessor.elaborate, "credit.eq(credit - 1)", "credit.eq(credit)")),
    ],
    ids=["wrap", "credit"],
)
def test_deleting_a_rule_breaks_the_proof(tmp_path, monkeypatch, specify, depth, deletion):
    mutate(monkeypatch, *deletion)
    assert_refuted(specify(), tmp_path, any_state=False, depth=depth)


@pytest.mark.slow
def test_deleting_the_crc_breaks_the_induction(tmp_path, monkeypatch):
    """A trace from reset would be a whole packet long, which takes the solver minutes."""
    mutate(monkeypatch, Framer.elaborate, "m.If(ends & passes)", "m.If(ends)")
    verdict = check(Job.of(framing()), tmp_path, mode="prove", any_state=False, depth=3)
    assert (verdict.passed, verdict.named) == (False, ["good if sound"])
