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
    """With poor contact, users of kitschpatrol/brain got attention that was 0 or stale."""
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


async def carry(bench, seconds, share):
    """Four cycles a tick, and a share of 512 samples a second. Gives the time until it is late."""
    for cycle in range(round(1000 * seconds)):
        sample = int((cycle + 1) * 0.512 * share) > int(cycle * 0.512 * share)
        bench.set(tick=cycle % 4 == 0, sample=sample)
        await bench.cycles()
        if state(bench)[0] == Link.OVERDUE and 0 < share < 1:
            return cycle / 1000
    return None


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def rate_a_link_that_falls_behind_is_late(dut):
    bench = await Bench.start(dut)
    bench.set(status_valid=1, status_payload=status_bits(0, 80))
    for share in (0.9, 0.75, 0.1):
        await carry(bench, 0.3, 0)
        assert state(bench)[0] == Link.LOST
        assert await carry(bench, 1, 0.98) is None
        await carry(bench, 0.1, 1)
        lag_s = await carry(bench, 6, share) * (1 - share)
        assert 0.3 < lag_s < 0.5, share
    await carry(bench, 1, 1)
    assert state(bench)[0] == Link.OVERDUE, "it has not caught up"
    await carry(bench, 0.4, 1.35)
    assert state(bench)[0] == Link.GOOD


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def rate_stalls_that_are_made_up_are_no_hazard(dut):
    bench = await Bench.start(dut)
    bench.set(status_valid=1, status_payload=status_bits(0, 80))
    await carry(bench, 0.1, 1)
    for _ in range(3):
        assert await carry(bench, 0.23, 0) is None
        assert state(bench)[0] == Link.GOOD
        await carry(bench, 0.66, 1.35)


def test_link_health(bench):
    bench(LinkHealth(), "stale_.*|time_outs", clock_hz=250)


def test_link_rate(bench):
    bench(LinkHealth(check_rate=True), "rate_.*", clock_hz=1000)
