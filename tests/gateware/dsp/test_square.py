import cocotb

from mindgate.gateware.dsp.square import Square
from mindgate.sim.cocotb_bench import Bench


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def every_value(dut):
    bench = await Bench.start(dut)
    got, values = bench.collect("o"), range(-64, 64)
    await bench.send("i", values)
    await bench.cycles(7)
    assert (len(got), bench["o_valid"]) == (127, 1), "the last is due after width + 1 cycles"
    await bench.cycles(20)
    assert got == [value**2 for value in values]


def test_square(bench):
    bench(Square(width=7))
