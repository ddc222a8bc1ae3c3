"""Two channels. The waveforms are tested at the telemetry pin, in systems/test_analyser.py."""

import cocotb
import numpy as np

from mindgate.gateware import Spectrum
from mindgate.gateware.dsp.spectrum import BINS, FRACTION_BITS, LEVELS
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.reference import spectrum as reference
from tests.gateware.dsp.words import until

BANDS = [*((n, n) for n in range(BINS)), *LEVELS]


def levels(block):
    spectrum = reference.fft(block.clip(-4096, 4095) << FRACTION_BITS)
    return list(enumerate(reference.band_levels(*spectrum, BANDS, FRACTION_BITS)))


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def two_channels_share_the_fft(dut):
    """The first is a square wave far over 13 bits. The second is due while the FFT is busy."""
    bench = await Bench.start(dut)
    bench.set(levels_ready=1)
    got = bench.collect("levels")
    square = np.where(np.arange(512) % 64 < 32, 32767, -32768)
    noise = np.random.default_rng(0).integers(-500, 500, 512 + 77)
    await bench.send("i_0", square.tolist())
    await bench.send("i_1", noise.tolist())
    for channel, block in enumerate([square, noise[-512:]]):
        await until(bench, got, 1)
        assert bench["channel"] == channel
        await until(bench, got, len(BANDS))
        assert sorted(divmod(word, 2**16) for word in got) == levels(block)
        got.clear()


def test_spectrum(bench):
    bench(Spectrum(channels=2))
