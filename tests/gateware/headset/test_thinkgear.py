import random

import cocotb
import pytest
from amaranth.sim import Simulator
from hypothesis import given
from hypothesis import strategies as st

from mindgate.gateware import ThinkGear
from mindgate.gateware.headset.thinkgear import STATUS_CODES
from mindgate.protocols.thinkgear import parse
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.devices.headset import packet, raw_packets
from mindgate.sim.devices.serial import Burst
from mindgate.sim.front_end import decode
from tests.shared import GOOD, status_bits

OK = status_bits(0, 80, 48)
G = GOOD.hex()

# Bytes, and the samples, status and number of bad packets that they give.
CASES = {
    "good": (G, [], [OK], 0),
    "undocumented codes (robintibor/python-mindwave-mobile)": (
        "AAAA02BA0441 AAAA02BC043F" + G,
        [],
        [OK],
        0,
    ),
    "raw row cut short (BarkleyUS/mindwave-python)": (
        "AAAA038002017C AAAA048002FF9CE2",
        [-100],
        [],
        0,
    ),
    "last byte damaged (BarkleyUS/mindwave-python)": ("AAAA0602000450053174", [], [], 1),
    "checksum is AA (kitschpatrol/brain)": ("AAAA04800200D3AA" + G, [211], [OK], 0),
    "extra AA (kitschpatrol/brain)": ("AA" + G, [], [OK], 0),
    "length 171 (kitschpatrol/brain)": ("AAAAAB" + G, [], [OK], 0),
    "false length 169 (kitschpatrol/brain)": ("AAAAA9" + G * 19, [], [OK] * 2, 1),
    "empty": ("AAAA00FF", [], [], 0),
    "extreme samples": ("AAAA048002F80085 AAAA04800207FF77", [-2048, 2047], [], 0),
    "55 as a value": ("AAAA020455A6", [], [status_bits(attention=85)], 0),
    "level 1 is not level 0": ("AAAA0355046442", [], [], 0),
    "row of length 0": (packet(bytes.fromhex("D300 0411")).hex(), [], [status_bits(None, 17)], 0),
    "battery row": ("AAAA080220017E04120560E3", [], [status_bits(32, 18, 96)], 0),
    "sync in a payload": (packet(bytes.fromhex("8002AAAA")).hex(), [-21846], [], 0),
    "raw row of length 3": (packet(bytes.fromhex("8003000102")).hex(), [], [], 0),
    "longest": (packet(b"\x80\x02\x80\x00" * 42 + b"\x55").hex(), [-32768] * 42, [], 0),
}


async def start(dut):
    bench = await Bench.start(dut)
    bench.set(raw_ready=1)
    return bench, bench.collect("raw"), bench.collect("status"), bench.strobes("bad_packet")


async def feed(bench, data):
    await bench.send("i", data)
    await bench.cycles(70)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def known_packets(dut):
    bench, raw, status, bad = await start(dut)
    for name, (text, samples, statuses, count) in CASES.items():
        await feed(bench, bytes.fromhex(text))
        assert (raw, status, len(bad)) == ([s & 0xFFFF for s in samples], statuses, count), name
        for seen in (raw, status, bad):
            seen.clear()


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def nothing_shows_before_the_checksum(dut):
    bench, *_ = await start(dut)
    last = bench["raw_payload"]
    for byte in packet(GOOD[3:-1] + b"\x80\x02\x12\x34")[:-1] + bytes(8):
        await bench.send("i", [byte])
        assert bench["status_valid"] == bench["raw_valid"] == 0
        assert bench["raw_payload"] == last


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def a_stalled_consumer_loses_whole_packets_and_they_are_counted(dut):
    bench, raw, _, _ = await start(dut)
    bench.set(raw_ready=0)
    await feed(bench, raw_packets(range(70)).tobytes())
    bench.set(raw_ready=1)
    await feed(bench, raw_packets([999]).tobytes())
    assert (raw, bench["bad_packets"]) == ([*range(63), 999], 7)
    await feed(bench, b"\xaa\xaa\x00\x00" * 300)
    assert bench["bad_packets"] == 255


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def with_bands(dut):
    """Powers that pwittchen/neurosky-android-sdk sign-extended, and NeuroSky's own example."""
    bench, _, status, _ = await start(dut)
    bands = bench.collect("bands")
    example = [148, 66, 11, 100, 77, 61, 7, 5]
    rows = b"\x02\x00\x83\x18" + b"".join(p.to_bytes(3) for p in example) + b"\x04\x0d\x05\x3d"
    assert packet(rows)[-1] == 0x34
    await feed(bench, bytes.fromhex("AAAA1A8318008001" + "00" * 21 + "E3") + packet(rows))
    assert [(bits >> 24, bits & 0xFFFFFF) for bits in bands] == [
        *enumerate([32769] + [0] * 7),
        *enumerate(example),
    ]
    assert status == [status_bits(0, 13, 61)]


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def noise_at_full_speed(dut):
    bench, raw, status, bad = await start(dut)
    lengths = bench.strobes("bad_length")
    choose = random.Random(1)
    alphabet = [0xAA, 0xAA, 0x55, 0x80, 2, 2, 4, 5, 0, 0xBA]
    parts = [bytes(choose.choices(alphabet, k=choose.randrange(12))) for _ in range(500)]
    data = b"".join(packet(part) if choose.random() < 0.8 else part for part in parts)
    data += bytes(171) + b"\xaa\xaa\xff"
    await feed(bench, data)
    expected = parse(data)
    assert raw == [sample & 0xFFFF for sample in expected.raw]
    assert status == [status_bits(**values) for values in expected.status]
    assert (len(bad), len(lengths)) == (expected.bad_packets, expected.bad_lengths)
    assert all([raw, status, bad, lengths])


@pytest.mark.parametrize("bands", [False, True])
def test_thinkgear(bench, bands):
    bench(ThinkGear(bands=bands), ".*" if bands else "(?!with_bands).*")


def test_in_amaranths_own_simulator():
    """The bench above gives the same under Verilator and Icarus."""
    dut, seen = ThinkGear(), []

    async def feed(context):
        context.set(dut.i.valid, 1)
        for byte in GOOD:
            context.set(dut.i.payload, byte)
            await context.tick()
        seen.append(context.get(dut.status.payload.attention))

    simulator = Simulator(dut)
    simulator.add_clock(1e-6)
    simulator.add_testbench(feed)
    simulator.run()
    assert seen == [80]


rows = st.one_of(
    st.binary(min_size=2, max_size=2).map(b"\x80\x02".__add__),
    st.binary(min_size=24, max_size=24).map(b"\x83\x18".__add__),
    st.tuples(st.sampled_from([1, 2, 4, 5, 0x55]), st.integers(0, 255)).map(bytes),
    st.binary(max_size=3),
)
packets = st.lists(rows, max_size=8).map(lambda parts: packet(b"".join(parts)[:169]))
damaged = st.tuples(packets, st.integers(0, 40), st.binary(max_size=2)).map(
    lambda p: p[0][: p[1]] + p[2] + p[0][p[1] + 1 :]
)


@given(st.lists(packets | damaged, min_size=1, max_size=12).map(b"".join))
def test_matches_the_grammar_through_the_uart(front_end, data):
    got, expected = decode(front_end, [Burst.at(0, data)]), parse(data)
    values = [{n: s[n] for n in STATUS_CODES if s[n] is not None} for s in got.status]
    assert got.raw.tolist() == expected.raw
    assert [each for each in values if each] == expected.status
    assert [s["bands"] for s in got.status if s["bands"]] == expected.bands
    assert got.bad_packets == expected.bad_packets
