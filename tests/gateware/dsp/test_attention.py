import cocotb
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mindgate.gateware import Steadiness
from mindgate.gateware.dsp.attention import SILENT
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.reference import spectrum as reference

UNKNOWN = (0, 0)


async def feed(bench, levels):
    """Whether attention is known, and its value, after each level."""
    results = []
    for level in levels:
        await bench.send("i", [level])
        await bench.cycles(2400)
        results.append((bench["known"], bench["attention"]))
    return results


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def follows_its_model(dut):
    bench = await Bench.start(dut)
    wandering = np.random.default_rng(0).integers(24_000, 26_000, 8).tolist()
    levels = [25_000] * 5 + wandering + [65_535, SILENT] * 3
    results = await feed(bench, levels)
    assert results[:5] == [UNKNOWN] * 4 + [(1, 100)]
    assert results[4:] == [(1, reference.steadiness(levels[:n])) for n in range(5, len(levels) + 1)]
    assert len(set(results)) > 7
    assert results[-1] == (1, 0)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def silence_and_bad_contact_start_it_again(dut):
    bench = await Bench.start(dut)
    afresh = [UNKNOWN] * 4 + [(1, 100)]
    assert await feed(bench, [SILENT] * 5 + [SILENT - 1]) == [*afresh, UNKNOWN]
    assert await feed(bench, [30_000] * 5) == afresh
    await bench.send("i", [30_000])
    await bench.pulse(clear=1)
    await bench.cycles(2400)
    assert (bench["known"], bench["attention"]) == UNKNOWN, "a result under way outlived `clear`"
    assert await feed(bench, [20_000] * 5) == afresh


def test_steadiness(bench):
    bench(Steadiness())


@given(st.lists(st.integers(20_000, 23_000), min_size=5, max_size=5), st.floats(2, 12))
def test_the_model_maps_the_standard_deviation_in_decibels(levels, spread_db):
    deviation = np.std(10 * np.log10(2) * np.array(levels) / 1024)
    exact = max(0, 100 * (1 - deviation / spread_db))
    assert reference.steadiness(levels, spread_db) == pytest.approx(exact, abs=2)
