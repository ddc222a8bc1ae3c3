import math

import cocotb
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mindgate.gateware import AbsSum, LogScale
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.cores import CoreBoard, compile_core
from mindgate.sim.reference import identity as reference


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def sums(dut):
    bench = await Bench.start(dut)
    bench.set(o_ready=1)
    got = bench.collect("o")
    noise = np.random.default_rng(0).integers(-32768, 32768, 5120).tolist()
    windows = [[32767, -32768] * 2560, [-32768] * 5120, noise]
    await bench.send("i", windows[0] + windows[1] + noise[:100])
    await bench.pulse(discard=1)
    await bench.cycles(2)
    bench.set(o_ready=0)
    await bench.send("i", noise)
    await bench.cycles(3)
    await bench.pulse(discard=1)
    assert not bench["i_ready"], "it ran on over a result that nobody had taken"
    await bench.pulse(o_ready=1)
    assert [(bits % 2**29, bits >> 29) for bits in got] == list(map(reference.abs_sums, windows))


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def scale(dut):
    """`Log2` is inside it."""
    bench = await Bench.start(dut)
    bench.set(o_ready=1)
    got = bench.collect("o")
    cases = [
        (v, o, g)
        for v in (0, 1, 3, 96_000, 2**29 - 1)
        for o in (0, 17_000, 65_535)
        for g in (0, 90, 4095)
    ]
    await bench.send("i", [value | offset << 29 | gain << 45 for value, offset, gain in cases])
    await bench.cycles(29 + 17)
    assert got == [reference.log_scale(*case) for case in cases]
    assert {0, 2048, 4095} < set(got)


def test_abs_sum(bench):
    bench(AbsSum(), "sums")


def test_log_scale(bench):
    bench(LogScale(), "scale")


@pytest.fixture(scope="module")
def log_scale():
    return compile_core(LogScale())


@given(st.integers(512, 2**29 - 1), st.integers(-3000, 3000), st.integers(0, 4095))
def test_log_scale_matches_its_model(log_scale, value, shift, gain):
    offset = reference.log2(value) + shift
    with CoreBoard(log_scale) as board:
        board.send("i", [{"value": value, "offset": offset, "gain": gain}])
        assert board.receive(after=29 + 17) == [reference.log_scale(value, offset, gain)]
    assert reference.log2(value) == pytest.approx(1024 * math.log2(value), abs=2)
