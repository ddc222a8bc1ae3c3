import cocotb

from mindgate.gateware import Buttons
from mindgate.sim.cocotb_bench import Bench


async def hold(bench, pins, ticks):
    """The strobes that come while the pins stay so."""
    bench.set(pins=pins)
    strobes = []
    for cycle in range(6 * ticks):
        await bench.pulse(tick=cycle % 6 == 3)
        strobes += [bench["pressed"]] * (bench["pressed"] != 0)
    return strobes


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def a_bouncing_press_counts_once(dut):
    """20 ms is five ticks."""
    bench = await Bench.start(dut)
    assert await hold(bench, 0b11, 6) == []
    for pins in [0b10, 0b11] * 4:
        assert await hold(bench, pins, 4) == []
    assert await hold(bench, 0b10, 5) == [0b01]
    for pins in [0b11, 0b10] * 4:
        assert await hold(bench, pins, 4) == []
    assert await hold(bench, 0b00, 40) == [0b10]
    assert await hold(bench, 0b11, 5) == []
    assert await hold(bench, 0b00, 5) == [0b11]


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def one_that_is_down_at_reset_must_be_released(dut):
    bench = await Bench.start(dut)
    assert await hold(bench, 0b10, 40) == []
    assert await hold(bench, 0b11, 5) == []
    assert await hold(bench, 0b10, 5) == [0b01]


def test_buttons(bench):
    bench(Buttons(count=2))
