import cocotb
import pytest
from amaranth import Const
from amaranth.sim import Simulator
from hypothesis import given
from hypothesis import strategies as st

from mindgate.gateware import Ticker
from mindgate.gateware.logic import at_least
from mindgate.gateware.timing import Timeout
from mindgate.sim.cocotb_bench import Bench


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def ticker_rate(dut):
    bench = await Bench.start(dut)
    times = bench.strobes("tick")
    await bench.cycles(20_000)
    rate = (len(times) - 1) / (times[-1] - times[0])
    assert 0.9999 <= rate / bench.parameters["hz"] <= 1.0021


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def timeout_counts_ticks(dut):
    bench = await Bench.start(dut)
    assert bench["expired"]
    await bench.pulse(restart=1, tick=1)
    for _ in range(25):
        assert not bench["expired"]
        await bench.pulse(tick=1)
        await bench.cycles(2)
    for _ in range(100):
        assert bench["expired"], "it wrapped"
        await bench.pulse(tick=1)


@pytest.mark.parametrize("hz", [500e3, 17_300, 1999])
def test_ticker(bench, hz):
    bench(Ticker(clock_hz=1e6, hz=hz), "ticker_.*", hz=hz)


def test_timeout(bench):
    bench(Timeout(seconds=0.1), "timeout_.*")


@given(st.integers(0, 63), st.integers(-2, 70))
def test_at_least(value, limit):
    async def check(context):
        assert context.get(at_least(Const(value, 6), limit)) == (value >= limit)

    simulator = Simulator(Timeout(seconds=1))
    simulator.add_testbench(check)
    simulator.run()
