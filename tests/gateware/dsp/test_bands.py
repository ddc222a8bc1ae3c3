import cocotb
import numpy as np
import pytest

from mindgate.gateware import BandPowers, InputError
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.reference import spectrum as reference
from tests.gateware.dsp.words import pack

# A band of one bin, two that start together, a gap, and the highest bin. With outputs for single
# bins the core is inside `Spectrum`, and is tested there.
BANDS = [(0, 0), (1, 3), (1, 5), (9, 15)]


async def take_slowly(bench):
    while True:
        await bench.cycles(40)
        await bench.pulse(o_ready=1)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def levels(dut):
    bench = await Bench.start(dut)
    got = bench.collect("o")
    cocotb.start_soon(take_slowly(bench))
    largest, outside = np.zeros((2, 2, 32), int)
    largest[:, 2], largest[0, 15] = -32768, -32768
    outside[:, 6:9] = outside[:, 16:] = 32767
    noise = np.random.default_rng(0).integers(-8000, 8000, (2, 32))
    for block in noise, largest, outside:
        got.clear()
        await bench.send("i", pack(*block, 16))
        expected = reference.band_levels(*block, BANDS, 2)
        assert [divmod(word, 2**16) for word in got] == list(enumerate(expected))
    assert max(expected) <= 1, "bins outside the bands were counted"


def test_band_powers(bench):
    bench(BandPowers(bands=BANDS, points=32, width=16, dropped_bits=2))


@pytest.mark.parametrize(
    ("bands", "message"),
    [
        ([], "number of bands"),
        ([(4, 7), (1, 3)], "in order"),
        ([(5, 4)], "in order"),
        ([(200, 256)], "under bin 256"),
        ([(1, 4), (4, 7)], "overlaps"),
    ],
)
def test_refuses_bands_that_it_cannot_sum(bands, message):
    with pytest.raises(InputError, match=message):
        BandPowers(bands=bands)
