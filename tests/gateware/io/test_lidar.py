import os
import random
from pathlib import Path

import cocotb
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mindgate.gateware import Lidar, LidarHealth
from mindgate.gateware.io.lidar import BAUD
from mindgate.gateware.io.lidar_health import COVERED_S, FAULT_S, RECOVER_S
from mindgate.protocols.lidar import alarm, packets, parse
from mindgate.sim.board import VirtualBoard
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.devices.serial import Burst, SerialSource
from mindgate.sim.lidar_front_end import Scanned, compile_lidar, decode_lidar


def packet(first=1000, last=1880, mm=range(500, 512), intensity=200, speed=3600):
    return packets(speed=speed, first=first, last=last, ms=0, mm=mm, intensity=intensity).tobytes()


def bits(points):
    return (np.asarray(points) @ (1, 1 << 16, 1 << 32)).tolist()


GOOD = packet()
POINTS = bits([(1000 + 80 * n, 500 + n, 200) for n in range(12)])
INNER_HEADER = packet(mm=0x2C54)

# Bytes, and the numbers of good and bad packets in them.
CASES = {
    "last byte damaged": (GOOD[:-1] + bytes([GOOD[-1] ^ 1]) + GOOD, 1, 1),
    "cut short": (GOOD[:20] + GOOD, 1, 1),
    "one byte short": (GOOD[:-1] + GOOD, 1, 1),
    "a run of headers": (GOOD[:2] * 5 + GOOD, 1, 5),
    "extra 54": (GOOD[:1] + GOOD, 1, 0),
    "headers among the points": (INNER_HEADER * 2, 2, 0),
    "zeros, whose CRC is 0": (bytes(100), 0, 0),
    "an alarm between": (GOOD + alarm(1) + GOOD, 2, 0),
    "through 0 degrees": (packet(35_900, 780), 1, 0),
    "no span, and the widest": (packet(7, 7) + packet(7, 6), 2, 0),
    "extremes": (packet(65_535, 36_000, 65_535, 255, 65_535) + packet(0, 0, 0, 0, 0), 2, 0),
}


async def start(dut):
    bench = await Bench.start(dut)
    bench.set(o_ready=1)
    return bench, bench.collect("o"), bench.strobes("packet"), bench.strobes("bad_packet")


async def feed(bench, data, spacing=3):
    for byte in data:
        await bench.pulse(i_valid=1, i_payload=byte)
        await bench.cycles(spacing - 1)


async def check(bench, seen, data):
    """Feeds bytes, and gives the numbers of packets once all is shown to agree with `parse`."""
    data += bytes(47)
    await feed(bench, data)
    (points, good, bad), expected = seen, parse(data)
    assert points == bits(expected.points)
    counts = len(good), len(bad)
    assert counts == (len(expected.packets), expected.bad_packets)
    for each in seen:
        each.clear()
    return counts


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def known_packets(dut):
    bench, *seen = await start(dut)
    for name, (data, good, bad) in CASES.items():
        assert await check(bench, seen, data) == (good, bad), name
    assert not bench["healthy"]


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def the_first_point_follows_the_crc_by_38_cycles(dut):
    bench, points, *_ = await start(dut)
    await feed(bench, GOOD[:-1])
    await bench.cycles(200)
    await feed(bench, GOOD[-1:], 37)
    assert not (points or bench["o_valid"])
    await bench.cycles()
    assert bench["o_valid"] and bench["plausible"]
    await bench.cycles(50)
    assert points == POINTS


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def each_point_may_wait_128_cycles(dut):
    bench, points, *_ = await start(dut)
    bench.set(o_ready=0)
    overruns = bench.strobes("overrun")
    cocotb.start_soon(feed(bench, GOOD * 3, 40))
    while len(points) < 36:
        await bench.cycles(128 if bench["o_valid"] else 1)
        if bench["o_valid"] and not len(points) % 12:
            await bench.cycles(128)
        await bench.pulse(o_ready=bench["o_valid"])
        await bench.cycles(3)
    assert (points, overruns) == (POINTS * 3, [])


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def a_late_consumer_loses_points_and_gets_no_wrong_one(dut):
    bench, points, *_ = await start(dut)
    bench.set(o_ready=0)
    await feed(bench, GOOD + packet(mm=9) * 4)
    assert bench["overrun"]
    bench.set(o_ready=1)
    await feed(bench, GOOD + bytes(30))
    assert (points, bench["overrun"]) == (POINTS[:1] + POINTS, 0)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def the_count_of_bad_packets_stops_at_its_top(dut):
    bench, points, *_ = await start(dut)
    await bench.send("i", GOOD[:2] * 300)
    assert (bench["bad_packets"], points) == (255, [])


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def damaged_bytes(dut):
    bench, *seen = await start(dut)
    choose, data = random.Random(1), bytearray()
    for _ in range(60):
        ends = choose.randrange(65_536), choose.randrange(65_536)
        data += packet(*ends, choose.choices([0x2C54, 0x5400, 0x2C, 900], k=12))
    for _ in range(30):
        place = choose.randrange(len(data))
        data[place : place + choose.randrange(3)] = choose.randbytes(choose.randrange(3))
    assert min(await check(bench, seen, bytes(data))) > 20


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def real_bytes(dut):
    """An LD19 whose logger lost bytes."""
    bench, points, good, bad = await start(dut)
    data = Path(bench.parameters["capture"]).read_bytes()
    await feed(bench, data)
    await bench.cycles(100)
    assert (len(good), len(bad)) == (229, 44)
    assert sum(point >> 16 & 0xFFFF for point in points) == 1_411_660
    assert points == bits(parse(data).points)


def test_lidar(bench):
    bench(Lidar(), "(?!real_bytes).*")


def test_lidar_on_real_bytes(bench):
    shared = Path(__file__).parents[4] / "shared" / "data"
    capture = Path(os.environ.get("MINDGATE_DATA", shared)) / "lidar" / "ld19_broken.bin"
    if not capture.is_file():
        pytest.skip("the real recordings are not here: set MINDGATE_DATA")
    bench(Lidar(), "real_bytes", capture=str(capture.absolute()))


@pytest.fixture(scope="module")
def compiled():
    return compile_lidar()


words = st.integers(0, 65_535) | st.sampled_from([0x2C54, 0x5400, 35_999, 36_000])
sound = st.builds(packet, words, words, st.lists(words, min_size=12, max_size=12))
damaged = st.tuples(sound, st.integers(0, 46), st.integers(0, 46), st.binary(max_size=2)).map(
    lambda p: p[0][: p[1]] + p[3] + p[0][p[2] :]
)


@given(st.lists(sound | damaged, min_size=1, max_size=8).map(b"".join))
def test_matches_the_plain_parser_through_the_uart(compiled, data):
    got, expected = decode_lidar(compiled, [data]), parse(data)
    assert got.points.tolist() == expected.points.tolist()
    assert (got.packets, got.bad_packets) == (len(expected.packets), expected.bad_packets)


@given(st.integers(0, 35_999), st.integers(0, 35_999))
def test_angles_are_within_half_a_unit_of_the_makers_formula(compiled, first, span):
    got = decode_lidar(compiled, [packet(first, (first + span) % 36_000)]).points[:, 0]
    error = (got - (first + np.arange(12) * span / 11) + 18_000) % 36_000 - 18_000
    assert got.max() < 36_000 and np.abs(error).max() <= 0.5


PACKET_S, COUNT, AT = 12 / 4500, 260, 130
"""The slowest rate of packets, the number in a run, and the one at which something goes wrong."""


def spin(hz=10, **changes):
    """Packets of a sound lidar, whose clock wraps. From packet `AT` its fields have `changes`."""
    number, step = np.arange(COUNT), 36_000 * hz * PACKET_S
    fields = {
        "speed": np.full(COUNT, 360 * hz),
        "first": number * step % 36_000,
        "last": (number + 11 / 12) * step % 36_000,
        "ms": (29_700 + 1000 * PACKET_S * number) % 30_000,
        "mm": np.full((COUNT, 12), 2000),
    }
    for name, change in changes.items():
        fields[name][AT:] = change(fields[name][AT:]) if callable(change) else change
    return [row.tobytes() for row in packets(**fields, intensity=200)]


def health(compiled, sent):
    """The changes of health, up to the end of the last packet."""
    bursts = [Burst.at(n * PACKET_S, each) for n, each in enumerate(sent)]
    with VirtualBoard(compiled) as board:
        board.plug(SerialSource("rx", bursts, baud=BAUD))
        scanned = board.plug(Scanned())
        board.run(len(sent) * PACKET_S)
    return scanned.health


def with_each(step, change, sent=None):
    sent = sent or spin()
    sent[AT::step] = map(change, sent[AT::step])
    return sent


def spoil(sent):
    return sent[:9] + bytes([sent[9] ^ 4]) + sent[10:]


HARMLESS = {
    "5 turns a second": lambda: spin(5),
    "13 turns a second": lambda: spin(13),
    "one bad packet": lambda: with_each(COUNT, spoil),
    "one packet in 8 is bad": lambda: with_each(8, spoil),
    "one packet is missing": lambda: with_each(COUNT, lambda sent: b""),
    "a third of the points are far": lambda: spin(mm=[0, 30, 2000] * 4),
    "an alarm's bytes in a packet": lambda: with_each(COUNT, lambda p: p[:9] + alarm(1) + p[13:]),
    "an alarm with a bad CRC": lambda: with_each(COUNT, lambda sent: sent + alarm(1)[:3] + b"\0"),
}
FAULTS = {
    "cut": (lambda: with_each(1, lambda sent: b""), "SILENT", FAULT_S),
    "every packet is bad": (lambda: with_each(1, spoil), "GARBLED", FAULT_S),
    "one packet in 3 is bad": (lambda: with_each(3, spoil), "GARBLED", 0.1),
    "stalled": (lambda: spin(speed=0), "STALLED", FAULT_S),
    "too slow": (lambda: spin(5, speed=1600), "STALLED", FAULT_S),
    "too fast": (lambda: spin(13, speed=4900), "STALLED", FAULT_S),
    "angles stand still": (lambda: spin(first=100, last=980), "STUCK", FAULT_S),
    "spans too wide for the speed": (lambda: spin(speed=2000), "STUCK", FAULT_S),
    "spans too narrow for the speed": (lambda: spin(5, speed=4000), "STUCK", FAULT_S),
    "clock stands still": (lambda: spin(ms=lambda ms: ms[0]), "STALE", 3 * PACKET_S),
    "the last turn again": (lambda: spin()[:AT] + spin()[AT - 38 : AT] * 4, "STALE", 2 * PACKET_S),
    "covered": (lambda: spin(mm=127), "COVERED", COVERED_S),
    "covered, but for ghosts": (lambda: spin(mm=[30, 30, 30, 900] * 3), "COVERED", COVERED_S),
    "no returns": (lambda: spin(mm=0), "COVERED", COVERED_S),
    "says stalled": (lambda: with_each(50, lambda p: p + alarm(1)), "STALLED", 2 * PACKET_S),
    "says covered": (lambda: with_each(1, lambda p: alarm(2)), "COVERED", 2 * PACKET_S),
}


@pytest.mark.parametrize("case", HARMLESS)
def test_it_becomes_healthy_and_stays_so(compiled, case):
    ((time, state),) = health(compiled, HARMLESS[case]())
    assert state == LidarHealth.GOOD and RECOVER_S <= time < RECOVER_S + 0.02


@pytest.mark.parametrize("case", FAULTS)
def test_a_fault_is_named_by_its_deadline_and_for_as_long_as_it_lasts(compiled, case):
    make, name, deadline = FAULTS[case]
    (_, before), (time, after) = health(compiled, make())
    assert (before.name, after.name) == ("GOOD", name)
    assert 0 < time - AT * PACKET_S <= deadline
