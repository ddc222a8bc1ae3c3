"""Nothing leaves the parser from a packet whose checksum fails.

The specification finds the packets itself. For samples, which wait in memory, it picks any one slot
and follows each of its bytes: pending when written, sound only if that packet's checksum passes.
"""

import pytest
from amaranth import Cat, Mux, ResetSignal

from mindgate.gateware import ThinkGear
from mindgate.gateware.logic import lookup
from mindgate.proofs.formal import Spec
from tests.proofs.formal import assert_covered, assert_proved, assert_refuted, mutate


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


def number_the_slots(spec, dut):
    """The pointers step like a shift register, which a solver cannot order. So each has a plain
    count beside it, and is shown to agree with it. Gives the counts, and a count's slot."""
    m, order = spec.m, [0]
    while len(order) < 63:
        order.append((order[-1] << 1 | ~(order[-1] >> 5 ^ order[-1] >> 4) & 1) % 64)

    def slot_of(count):
        return lookup(count, order)

    def following(count):
        return Mux(count == 62, 0, count + 1)

    counts = taken, accepted, written = [spec.ghost(6) for _ in range(3)]
    stores = dut._sample_ports[0].en[0] & (following(written) != taken)
    m.d.sync += [
        taken.eq(Mux(dut._take, following(taken), taken)),
        accepted.eq(Mux(dut._accept, written, accepted)),
        written.eq(Mux(dut._begin, accepted, Mux(stores, following(written), written))),
    ]
    with m.If(ResetSignal()):
        m.d.sync += [count.eq(0) for count in counts]
    for name, count in zip(("_taken", "_accepted", "_written"), counts, strict=True):
        spec.always(f"{name} is counted", (count < 63) & (getattr(dut, name) == slot_of(count)))
    return *counts, slot_of


def between(first, place, end):
    """From `first` round to just before `end`."""
    return Mux(first <= end, (first <= place) & (place < end), (first <= place) | (place < end))


def follow_a_slot(spec, dut, begins, good, inside):
    m, (write, read) = spec.m, dut._sample_ports
    taken, accepted, filled, slot_of = number_the_slots(spec, dut)
    chosen = spec.ghost(6, any_start=True)
    m.d.sync += chosen.eq(chosen)
    place = Mux(chosen == 63, 0, chosen)
    slot = slot_of(place)
    pending, sound = spec.ghost(2), spec.ghost(2)
    written = Mux(write.addr == slot, write.en, 0)
    m.d.sync += [
        pending.eq(Mux(begins, 0, pending | written)),
        sound.eq((sound | Mux(good, pending, 0)) & ~written),
    ]

    in_raw_row = inside & (dut._row.as_value() == 4) & ~dut._expect_length
    in_order = between(taken, accepted, filled) | (accepted == filled)
    spec.implies("pointers in order", inside, in_order)
    spec.implies("queued samples are sound", between(taken, place, accepted), sound == 3)
    waiting = inside & between(accepted, place, filled)
    spec.implies("waiting samples are this packet's", waiting, pending == 3)
    spec.implies("raw rows have two bytes", in_raw_row, dut._left <= 2)
    spec.implies(
        "high byte first", in_raw_row & (dut._left == 1) & (dut._written == slot), pending[1]
    )

    spec.implies("only sound samples are read", dut._take & (read.addr == slot), sound == 3)
    spec.implies(
        "no slot is read while written", dut._take & write.en.any(), read.addr != write.addr
    )
    spec.cover("the slot is read", dut._take & (read.addr == slot))
    held = spec.past(dut.raw.valid & ~dut.raw.ready)
    spec.implies("samples come from the queue", dut.raw.valid, spec.past(dut._take) | held)


def specify(*, samples):
    """The queue's rules are slow to unroll and need little depth, so they have a proof apart."""
    dut = ThinkGear(bands=True)
    spec = Spec(dut)
    begins, good, bad, inside = follow_packets(spec, dut)
    if samples:
        follow_a_slot(spec, dut, begins, good, inside)
        return spec

    spec.implies("status follows a good checksum", dut.status.valid, spec.past(good))
    spec.implies("status starts afresh", spec.past(begins), dut._held.as_value() == 0)
    recently = Cat(spec.past(good, n) for n in range(2, 10)).any()
    spec.implies("bands follow a good checksum", dut.bands.valid, recently)
    for name in ("raw", "status", "bands"):
        port = getattr(dut, name)
        spec.cover(name, port.valid & (Cat(port.payload) != 0))
    spec.implies("a bad packet is reported", spec.past(bad & ~ResetSignal()), dut.bad_packet)
    spec.cover("a sample is thrown away", bad & (dut._written != dut._accepted))
    return spec


@pytest.mark.parametrize(("samples", "depth"), [(True, 3), (False, 12)])
def test_holds(tmp_path, samples, depth):
    assert_proved(specify(samples=samples), tmp_path, any_state=False, depth=depth)


def test_every_output_is_reached(tmp_path):
    assert_covered(specify(samples=False), tmp_path, any_state=False, depth=36)


def test_the_chosen_slot_is_read(tmp_path):
    assert_covered(specify(samples=True), tmp_path, any_state=False, depth=12)


@pytest.mark.slow
@pytest.mark.parametrize(
    "deletion",
    [
        (ThinkGear._frame, "(byte == ~self._total) & ", ""),
        (ThinkGear._keep_samples, "self._written.eq(self._accepted), ", ""),
        (ThinkGear._keep_status, "self._accept & ", ""),
    ],
    ids=["checksum", "roll-back", "status"],
)
def test_deleting_a_rule_breaks_the_proof(tmp_path, monkeypatch, deletion):
    mutate(monkeypatch, *deletion)
    samples = deletion[0].__name__ == "_keep_samples"
    assert_refuted(specify(samples=samples), tmp_path, any_state=False, depth=16)
