import cocotb

from mindgate.gateware import Health, Link, LinkHealth
from mindgate.sim.cocotb_bench import Bench
from tests.shared import status_bits


async def start(dut):
    """One tick a cycle, and samples that never stop."""
    bench = await Bench.start(dut)
    assert state(bench) == (Link.LOST, 0)
    bench.set(tick=1, sample=1)
    return bench


def state(bench):
    health = Health.from_bits(bench["health"])
    return health.link, health.attention


async def report(bench, *values):
    await bench.pulse(status_valid=1, status_payload=status_bits(*values))
    return state(bench)


@cocotb.test(timeout_time=60, timeout_unit="sec")
async def stale_attention_is_dropped(dut):
    """Report 7."""
    bench = await start(dut)
    assert await report(bench, 0, 80, 48) == (Link.GOOD, 80)
    assert await report(bench, 26, 80, 48) == (Link.BAD_CONTACT, 0)
    assert await report(bench, None, 80) == (Link.BAD_CONTACT, 0)
    assert await report(bench, 0) == (Link.GOOD, 0)
    assert await report(bench, None, 100) == (Link.GOOD, 100)
    assert await report(bench, 0) == (Link.GOOD, 100)
    assert await report(bench, 0) == (Link.GOOD, 0), "contact alone kept attention alive"
    for impossible in (101, 128 + 50, 255):
        assert await report(bench, 0, impossible) == (Link.GOOD, 0)


@cocotb.test(timeout_time=60, timeout_unit="sec")
async def time_outs(dut):
    bench = await start(dut)
    await report(bench, 0, 80)
    bench.set(sample=0)
    await bench.wait(0.24)
    assert state(bench)[0] == Link.GOOD
    await bench.wait(0.01)
    assert state(bench)[0] == Link.LOST
    bench.set(sample=1)
    await bench.wait(1.2)
    assert await report(bench, None, 70) == (Link.GOOD, 70)
    await bench.wait(0.06)
    assert state(bench) == (Link.OVERDUE, 0), "only a report of contact counts as status"


def test_link_health(bench):
    bench(LinkHealth(), clock_hz=250)
