"""A small FFT. The shipped size is compared with NumPy in test_accuracy.py."""

import cocotb
import numpy as np
import pytest

from mindgate.gateware import Fft, InputError
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.reference import spectrum as reference
from tests.gateware.dsp.words import pack, unpack

POINTS, WIDTH = 16, 16


async def transform(bench, re, im, *, inverse=False):
    """The result, taken at an uneven pace, and the overflow flag at each point of it."""
    bench.set(inverse=inverse)
    await bench.send("i", pack(re, im, WIDTH))
    bench.set(inverse=not inverse)
    await bench.cycles(9 * 32)
    words, flags = [], set()
    for n in range(POINTS):
        await bench.cycles(2 + n % 3)
        assert (bench["o_valid"], bench["i_ready"]) == (1, 0)
        words.append(bench["o_payload"])
        flags.add(bench["overflow"])
        await bench.pulse(o_ready=1)
    return unpack(words, WIDTH), flags


def expected(re, im, *, inverse=False):
    return tuple(part.tolist() for part in reference.fft(re, im, inverse=inverse))


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def there_and_back(dut):
    bench = await Bench.start(dut)
    noise = np.random.default_rng(0).integers(-1024, 1024, (2, POINTS))
    for block in noise, np.full((2, POINTS), -2048), np.zeros((2, POINTS), int):
        spectrum, flags = await transform(bench, *block)
        assert (spectrum, flags) == (expected(*block), {0})
        back, flags = await transform(bench, *spectrum, inverse=True)
        assert (back, flags) == (expected(*spectrum, inverse=True), {0})
        assert np.abs(back - block).max() <= 2


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def overflow_marks_its_own_block_only(dut):
    bench = await Bench.start(dut)
    for re, im, over in (2048, 0, 1), (2047, 0, 0), (0, -2049, 1), (32767, -32768, 1), (0, 1, 0):
        (first, second), flags = await transform(bench, [re] * POINTS, [im] * POINTS)
        assert flags == {over}
        assert over or (first[0], second[0]) == (POINTS * re, POINTS * im)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def no_overflow_is_silent(dut):
    """Blocks of about the size that fits, both ways: each is right, or else it is flagged."""
    bench = await Bench.start(dut)
    random, seen = np.random.default_rng(1), set()
    for inverse in [False, True] * 8:
        block = (
            random.choice([-32768, 32767], (2, POINTS))
            if inverse
            else random.integers(-6500, 6500, (2, POINTS))
        )
        result, (flag,) = await transform(bench, *block, inverse=inverse)
        assert flag or result == expected(*block, inverse=inverse)
        seen.add(flag)
    assert seen == {0, 1}


def test_fft(bench):
    bench(Fft(points=POINTS, width=WIDTH))


def test_refuses_a_size_that_is_no_power_of_two():
    with pytest.raises(InputError, match="power of two"):
        Fft(points=500)
