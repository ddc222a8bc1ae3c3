"""The rule is proved in tests/proofs."""

import cocotb

from mindgate.gateware import Health, Link
from mindgate.gateware.control.restart import RestartLock
from mindgate.sim.cocotb_bench import Bench


def links(*states):
    return sum(state.value << n * Health.as_shape().size for n, state in enumerate(states))


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def waits_for_each_headset_in_use(dut):
    bench = await Bench.start(dut)

    async def locked(**inputs):
        bench.set(**{"running": 0, "reports": 0} | inputs)
        await bench.cycles(3)
        return bench["locked"]

    assert not await locked(health=links(Link.GOOD, Link.GOOD))
    assert not await locked(running=1, reports=0b11)
    assert await locked(), "a report during the run was counted"
    assert await locked(reports=0b01)
    for unfit in (Link.LOST, Link.OVERDUE, Link.BAD_CONTACT):
        assert not await locked(health=links(Link.GOOD, unfit))
    assert await locked(health=links(Link.GOOD, Link.GOOD)), "it came back without a report"
    assert not await locked(reports=0b10)


def test_restart_lock(bench):
    bench(RestartLock(headsets=2))
