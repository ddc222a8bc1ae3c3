import random

import cocotb
import pytest

from mindgate.gateware import InputError, Quadrature
from mindgate.sim.cocotb_bench import Bench

STATES = (0, 0), (1, 0), (1, 1), (0, 1)
FILTER = 4


async def show(bench, position, cycles):
    a, b = STATES[position % 4]
    bench.set(a=a, b=b)
    await bench.cycles(cycles)


async def started(dut):
    bench = await Bench.start(dut)
    await show(bench, 0, 20)
    return bench, bench.strobes("step"), bench.strobes("skipped")


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def follows_a_wheel_that_wanders_and_wraps(dut):
    bench, steps, skips = await started(dut)
    chance, position = random.Random(1), 0
    for _ in range(40):
        way = chance.choice((-1, -1, 1))
        for _ in range(chance.randrange(1, 30)):
            position += way
            await show(bench, position, chance.choice((FILTER, FILTER + 1, 17)))
        await bench.cycles(5)
        assert (bench["count"], bench["backward"]) == (position % 64, way < 0)
    assert position < -64 and len(steps) > 400 and not skips


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def ignores_spikes_and_bounces(dut):
    bench, steps, skips = await started(dut)
    for spike in 1, 2, 3:
        for cycles in range(1, FILTER):
            await show(bench, spike, cycles)
            await show(bench, 0, 10)
    assert not steps and not skips
    for position in 1, 0, 1, 0:
        await show(bench, position, 2)
    await show(bench, 1, 10)
    assert (len(steps), bench["count"]) == (1, 1)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def reports_a_skipped_state_and_counts_on(dut):
    bench, steps, skips = await started(dut)
    for position in 2, 3, 5, 6:
        await show(bench, position, 10)
    assert (len(skips), len(steps), bench["count"]) == (2, 2, 2)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def a_cut_wire_goes_nowhere(dut):
    bench, steps, _ = await started(dut)
    for position in range(1, 41):
        bench.set(a=STATES[position % 4][0])
        await bench.cycles(10)
    assert (len(steps), bench["count"]) == (20, 0)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def the_state_at_a_reset_does_not_count(dut):
    bench, steps, skips = await started(dut)
    for position in range(4):
        await show(bench, position, 10)
        steps.clear()
        await bench.pulse(rst=1)
        await bench.cycles(20)
        assert (bench["count"], steps, skips) == (0, [], [])


def test_quadrature(bench):
    bench(Quadrature(clock_hz=1e6, filter_s=FILTER / 1e6, width=6))


@pytest.mark.parametrize("wrong", [{"filter_s": -1}, {"filter_s": 1}, {"width": 1}])
def test_refuses(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Quadrature(clock_hz=1e6, **wrong)
