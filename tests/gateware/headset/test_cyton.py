import cocotb
import numpy as np

from mindgate.gateware import Cyton
from mindgate.gateware.headset.cyton import Reading
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.devices.cyton import packets
from mindgate.sim.reference.bci import cyton_packets

COUNTS = np.random.default_rng(0).integers(-(2**23), 2**23, (8, 12))


def stream(first=0, counts=COUNTS):
    return [row.tobytes() for row in packets(first, counts)]


async def feed(bench, data):
    for byte in data:
        await bench.pulse(i_valid=1, i_payload=byte)
        await bench.cycles()
    await bench.cycles(50)


def samples(payloads):
    """Each packet's readings, and whether it came after a gap."""
    readings = [Reading.from_bits(bits) for bits in payloads]
    assert [r.channel for r in readings] == [*range(8)] * (len(readings) // 8)
    groups = [readings[n : n + 8] for n in range(0, len(readings), 8)]
    assert all(len({r.after_gap for r in group}) == 1 for group in groups)
    return [([r.value for r in group], group[0].after_gap) for group in groups]


async def parse(dut, data):
    """The sample numbers that came out and the count of those lost, once all matches the model."""
    bench = await Bench.start(dut)
    bench.set(o_ready=1)
    got = bench.collect("o")
    # A reset does not clear the memories, which hold the end of the test before.
    await feed(bench, bytes(66) + data)
    expected = cyton_packets(data)
    numbers = [number for number, _ in expected]
    missing = (np.diff(numbers) - 1) % 256
    assert samples(got) == [
        (values, gap != 0) for (_, values), gap in zip(expected, [1, *missing], strict=False)
    ]
    assert bench["lost"] == missing.sum()
    bench.check_defined()
    return numbers, bench["lost"], [values for values, _ in samples(got)]


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def extremes_every_footer_and_a_number_that_wraps(dut):
    counts = np.resize([2**23 - 1, -(2**23), -1, 0, 1], (8, 17))
    rows = [row[:-1] + bytes([0xC0 + n % 16]) for n, row in enumerate(stream(250, counts))]
    _, lost, values = await parse(dut, b"".join(rows))
    assert (values, lost) == (counts.T[1:].tolist(), 0)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def starts_amid_data_that_looks_like_headers_and_footers(dut):
    counts = np.full((8, 6), 0xC0A0C0 - 2**24)
    numbers, _, values = await parse(dut, b"OpenBCI V3 $$$" + b"".join(stream(0, counts))[2:])
    assert (numbers, values) == ([2, 3, 4, 5], counts.T[2:].tolist())


DAMAGE = {
    "missing": (lambda row: b"", [5]),
    "byte_lost": (lambda row: row[:9] + row[10:], [5, 6]),
    "byte_added": (lambda row: row[:9] + b"\0" + row[9:], [5, 6]),
    "header": (lambda row: b"\xa1" + row[1:], [5, 6]),
    "footer": (lambda row: row[:-1] + b"\xd0", [5, 6]),
}


@cocotb.test(timeout_time=1, timeout_unit="sec")
@cocotb.parametrize(name=list(DAMAGE))
async def finds_its_place_again_and_counts_the_loss(dut, name):
    damage, gone = DAMAGE[name]
    rows = stream()
    rows[5] = damage(rows[5])
    kept = [n for n in range(1, 12) if n not in gone]
    assert await parse(dut, b"".join(rows)) == (kept, len(gone), COUNTS.T[kept].tolist())


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def a_packet_that_finds_it_busy_is_lost_whole(dut):
    bench = await Bench.start(dut)
    got, rows = bench.collect("o"), stream()
    await feed(bench, bytes(66) + b"".join(rows[:4]))
    bench.set(o_ready=1)
    await feed(bench, rows[4])
    assert samples(got) == [(COUNTS[:, n].tolist(), 1) for n in (1, 4)]
    assert bench["lost"] == 2


@cocotb.test(timeout_time=1, timeout_unit="sec")
@cocotb.parametrize(seed=range(4))
async def any_damage_matches_the_model(dut, seed):
    random = np.random.default_rng(seed)
    likely = [0xA0, 0xC0, 0xC7, 0, 1]
    counts = random.choice(likely, (8, 30, 3)) @ [1 << 16, 1 << 8, 1]
    data = bytearray(b"".join(stream(240, counts)))
    for place in random.integers(0, 24 * 33, 5):
        data[place : place + random.integers(0, 20)] = bytes(
            random.choice(likely, random.integers(0, 20)).tolist()
        )
    numbers, lost, _ = await parse(dut, bytes(data))
    assert numbers[-1] == (240 + 29) % 256
    assert lost


def test_cyton(bench):
    bench(Cyton())
