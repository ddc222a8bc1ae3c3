"""Nothing leaves the parser from a packet whose checksum fails.

The specification finds the packets itself. For samples, which wait in memory, it picks any one slot
and follows each of its bytes: pending when written, sound only if that packet's checksum passes.
"""

import pytest
from amaranth import Cat, Mux, ResetSignal

from mindgate.gateware import ThinkGear
from tests.proofs.formal import Spec, assert_covered, assert_proved, assert_refuted, mutate


def follow_packets(spec, dut):
    """Strobes for a packet's length byte, and for its checksum, good or bad; and if in a packet."""
    m, byte, valid = spec.m, dut.i.payload, dut.i.valid
    syncs, inside, left, total = spec.ghost(2), spec.ghost(), spec.ghost(8), spec.ghost(8)
    begins = valid & ~inside & (syncs == 2) & (byte <= 169)
    ends = valid & inside & (left == 0)
    with m.If(ResetSignal()):
        m.d.sync += [syncs.eq(0), inside.eq(0)]
    with m.Elif(valid & inside):
        m.d.sync += [inside.eq(~ends), left.eq(left - 1), total.eq(total + byte)]
    with m.Elif(valid):
        m.d.sync += [inside.eq(begins), left.eq(byte), total.eq(0)]
        m.d.sync += syncs.eq(Mux(byte == 0xAA, Mux(syncs == 2, 2, syncs + 1), 0))

    spec.always("same framing", (dut._in_packet == inside) & (syncs <= 2))
    spec.always("same sync", dut._syncs == Cat(syncs >= 1, syncs == 2))
    spec.implies(
        "same sum", inside, (dut._remaining == left) & (dut._total == total) & (syncs == 0)
    )
    passes = (total + byte)[:8] == 0xFF
    return begins, ends & passes, ends & ~passes, inside


def follow_a_slot(spec, dut, begins, good, inside):
    m, (write, read) = spec.m, dut._sample_ports
    slot = spec.ghost(6, any_start=True)
    m.d.sync += slot.eq(slot)
    pending, sound = spec.ghost(2), spec.ghost(2)
    written = Mux(write.addr == slot, write.en, 0)
    m.d.sync += [
        pending.eq(Mux(begins, 0, pending | written)),
        sound.eq((sound | Mux(good, pending, 0)) & ~written),
    ]

    def offset(pointer):
        return (pointer - dut._taken)[:6]

    queued, filled = offset(dut._accepted), offset(dut._written)
    in_raw_row = inside & (dut._row.as_value() == 4) & ~dut._expect_length
    spec.implies("pointers in order", inside, queued <= filled)
    spec.implies("queued samples are sound", offset(slot) < queued, sound == 3)
    waiting = inside & (offset(slot) >= queued) & (offset(slot) < filled)
    spec.implies("waiting samples are this packet's", waiting, pending == 3)
    spec.implies("raw rows have two bytes", in_raw_row, dut._left <= 2)
    spec.implies(
        "high byte first", in_raw_row & (dut._left == 1) & (dut._written == slot), pending[1]
    )

    spec.implies("only sound samples are read", read.en & (read.addr == slot), sound == 3)
    held = spec.past(dut.raw.valid & ~dut.raw.ready)
    spec.implies("samples come from the queue", dut.raw.valid, spec.past(read.en) | held)


def specify():
    dut = ThinkGear(bands=True)
    # Elaborate now, so that the memory's ports exist.
    spec = Spec(dut, dut.elaborate(None))
    begins, good, bad, inside = follow_packets(spec, dut)
    follow_a_slot(spec, dut, begins, good, inside)

    spec.implies("status follows a good checksum", dut.status.valid, spec.past(good))
    spec.implies("status starts afresh", spec.past(begins), dut._held.as_value() == 0)
    recently = Cat(spec.past(good, n) for n in range(2, 10)).any()
    spec.implies("bands follow a good checksum", dut.bands.valid, recently)
    for name in ("raw", "status", "bands"):
        port = getattr(dut, name)
        spec.implies(f"{name} is blank between transfers", ~port.valid, Cat(port.payload) == 0)
        spec.cover(name, port.valid & (Cat(port.payload) != 0))
    spec.implies("a bad packet is reported", spec.past(bad & ~ResetSignal()), dut.bad_packet)
    spec.cover("a sample is thrown away", bad & (dut._written != dut._accepted))
    return spec


def test_holds(tmp_path):
    assert_proved(specify(), tmp_path, any_state=False, depth=12)


def test_every_output_is_reached(tmp_path):
    assert_covered(specify(), tmp_path, any_state=False, depth=36)


@pytest.mark.parametrize(
    "deletion",
    [
        (ThinkGear._frame, "(byte == ~self._total) & ", ""),
        (ThinkGear._keep_samples, "self._written.eq(self._accepted), ", ""),
        (ThinkGear._keep_status, "Mux(self.status.valid, held.as_value(), 0)", "held"),
    ],
    ids=["checksum", "roll-back", "blanking"],
)
def test_deleting_a_rule_breaks_the_proof(tmp_path, monkeypatch, deletion):
    mutate(monkeypatch, *deletion)
    assert_refuted(specify(), tmp_path, any_state=False, depth=16)
