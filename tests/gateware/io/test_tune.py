import cocotb
import pytest

from mindgate.gateware import Tune
from mindgate.sim.cocotb_bench import Bench
from tests.gateware.io.listener import FANFARE_HZ, pitches

TICK_CYCLES = 46
"""Twenty times too fast, to save time. The racer's test has the true pace."""


async def tick(bench, count):
    for _ in range(count):
        await bench.cycles(TICK_CYCLES - 1)
        await bench.pulse(tick=1)


async def record(bench, edges):
    while True:
        await bench.dut.speaker.value_change
        edges.append(bench.now)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def notes_at_the_pin(dut):
    bench, edges = await Bench.start(dut), []
    cocotb.start_soon(record(bench, edges))
    await tick(bench, 40)
    assert not edges, "it played unasked"
    await bench.pulse(play=1)
    await tick(bench, 70)
    await bench.pulse(play=1)
    start, note_s = bench.now, 32 * TICK_CYCLES / bench.clock_hz
    await tick(bench, 14 * 32)
    assert pitches(edges, start, note_s) == pytest.approx(FANFARE_HZ, rel=0.005)
    assert edges[-1] < start + 12.2 * note_s
    assert bench["speaker"] == 0


def test_tune(bench):
    bench(Tune(clock_hz=230_400), clock_hz=230_400)
