import random

import cocotb
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mindgate.gateware import Blink, BlinkMerge
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.devices.headset import steady_stream
from mindgate.sim.front_end import decode
from mindgate.sim.people.person import RISE_S, closure
from mindgate.sim.reference import blink as reference
from tests.shared import blinking

TWO_LOBES = [0] * 1024 + [600] * 60 + [-400] * 60 + [0] * 1024


async def fire(bench, samples):
    """The numbers of the samples at which it fired, with samples offered flat out."""
    times, began = bench.strobes("fired"), bench.now
    await bench.send("i", [int(sample) for sample in samples])
    await bench.cycles(8)
    return [round(((time - began) * bench.clock_hz - 4.5) / 4) for time in times]


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def one_event_for_two_lobes(dut):
    """BarkleyUS/mindwave-python waited for a blink value that headsets never send."""
    assert len(await fire(await Bench.start(dut), TWO_LOBES)) == 1


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def one_event_for_a_closure_and_none_for_its_opening(dut):
    samples = closing(2.5, [(0.5, 0.9)])
    assert await fire(await Bench.start(dut), samples) == [pytest.approx(0.65 * 512, abs=15)]


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def one_matches_the_model_at_full_scale(dut):
    bench = await Bench.start(dut)
    samples = [*blinking(2, [0.5, 1.2]), *([2047] * 90 + [-2048] * 90) * 4, *[32767, -32768] * 50]
    samples += [*[-2048] * 1500, *[2047] * 100, *[-2048] * 200]
    fired = await fire(bench, samples)
    assert fired == reference.blinks(samples)
    assert len(fired) >= 6


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def one_is_silent_and_learns_nothing_without_contact(dut):
    bench = await Bench.start(dut)
    bench.set(enable=0)
    assert await fire(bench, 1500 * np.sin(np.arange(3072) * 2 * np.pi * 4 / 512)) == []
    await fire(bench, blinking(0.5, []))
    bench.set(enable=1)
    assert len(await fire(bench, blinking(1.5, [1], height=300))) == 1


@cocotb.test(timeout_time=60, timeout_unit="sec")
async def merge_makes_one_event(dut):
    bench = await Bench.start(dut)
    bench.set(tick=1)
    events = bench.strobes("blink")
    for first, gap, second, count in [
        (1, 0.1, 2, 1),
        (3, 0.1, 0, 1),
        (2, 0.1, 0, 1),
        (1, 0.3, 2, 2),
    ]:
        await bench.pulse(blinks=first)
        await bench.wait(gap)
        await bench.pulse(blinks=second)
        assert bench["seen"] == (first | second if count == 1 else second)
        await bench.wait(0.5)
        assert (len(events), bench["seen"]) == (count, 0)
        events.clear()


def test_blink(bench):
    bench(Blink(), "one_.*")


def test_blink_merge(bench):
    bench(BlinkMerge(), "merge_.*", clock_hz=250)


def detect(front_end, samples):
    return decode(front_end, steady_stream(np.asarray(samples), b"")).blinks


@given(
    st.lists(
        st.tuples(st.integers(-2048, 2047) | st.integers(-32768, 32767), st.integers(1, 120)),
        min_size=4,
        max_size=30,
    )
)
def test_matches_the_model_on_any_signal(front_end, steps):
    samples = np.repeat(*np.array(steps).T)
    assert [int(t * 512) for t in detect(front_end, samples)] == reference.blinks(samples)


PEAKS = [2, 3.1, 5, 5.9, 8]
T = np.arange(10 * 512) / 512


def with_spikes(samples):
    samples[100::333] = np.resize([-22012, 32767, -21846], len(samples[100::333]))
    return samples


@pytest.mark.parametrize(
    "samples",
    [
        pytest.param(blinking(10, PEAKS, height=220, noise=15), id="weak"),
        pytest.param(blinking(10, PEAKS, height=6000).clip(-2048, 2047), id="clipped"),
        pytest.param(blinking(10, PEAKS) + 600 * np.sin(2 * np.pi * 50 * T), id="50 Hz"),
        pytest.param(blinking(10, PEAKS) + 600 * np.sin(2 * np.pi * 60 * T), id="60 Hz"),
        pytest.param(blinking(10, PEAKS) + 600 * np.sin(2 * np.pi * 100 * T), id="100 Hz"),
        pytest.param(with_spikes(blinking(10, PEAKS)), id="impossible samples"),
        pytest.param(
            blinking(10, PEAKS) + 1500 * np.sin(2 * np.pi * 28 * T) * np.sin(np.pi * 1.5 * T) ** 8,
            id="chewing",
        ),
        pytest.param(
            np.where(T < 1, 53, blinking(10, PEAKS) + 1100 * np.exp(-np.abs(T - 1) / 0.04)),
            id="spike after a flat start",
        ),
    ],
)
def test_fires_once_within_300_ms_of_each_peak(front_end, samples):
    assert detect(front_end, samples) == pytest.approx([peak + 0.15 for peak in PEAKS], abs=0.15)


def closing(seconds, closures, height=600):
    """Each closure is the time of its peak and how long the eyes stay shut."""
    samples, draw = blinking(seconds, []).astype(float), random.Random(0)
    for peak, held in closures:
        shape, start = closure(height, held, draw), round((peak - RISE_S) * 512)
        samples[start : start + len(shape)] += shape
    return samples.round().astype(int)


@pytest.mark.parametrize("height", [400, 1600])
def test_a_closure_of_any_length_fires_once_as_the_eyes_close(front_end, height):
    closures = [(2 + 2.5 * n, held) for n, held in enumerate(np.linspace(0.15, 1, 10))]
    fired = detect(front_end, closing(28, closures, height))
    assert fired == pytest.approx([peak + 0.15 for peak, _ in closures], abs=0.03)


def test_two_slow_blinks_in_a_row_fire_twice(front_end):
    closures = [(2, 0.5), (2.9, 0.5), (6, 1), (7.4, 1)]
    assert detect(front_end, closing(10, closures)) == pytest.approx(
        [peak + 0.15 for peak, _ in closures], abs=0.03
    )


def test_a_weak_slow_blink_is_found_as_the_eyes_open(front_end):
    pulse, lobe = (np.exp(-(((T[:2048] - at) / 0.1) ** 2)) for at in (3, 3.4))
    samples = blinking(4, []) + 130 * (pulse - lobe)
    assert detect(front_end, samples) == pytest.approx([3.35], abs=0.07)


def test_a_step_that_stays_is_no_blink(front_end):
    assert detect(front_end, blinking(8, []) + 900 * (np.abs(T[:4096] - 3) < 1)) == []


@pytest.mark.parametrize("hz", [50, 60, 49.9, 60.2])
def test_hum_of_any_size_makes_no_blink(front_end, hz):
    """It starts and stops abruptly, on an offset, and comes both clipped and whole."""
    t, noise = np.arange(3 * 512) / 512, blinking(3, [])
    parts = [
        (noise + (t < 2.3) * size * np.sin(2 * np.pi * hz * t)).clip(-limit - 1, limit)
        for size in (100, 1000, 1900, 2100, 3000, 10_000, 30_000, 200_000)
        for limit in (2047, 32767)
    ]
    assert detect(front_end, np.concatenate(parts)) == []


def test_blinks_are_found_again_soon_after_hum(front_end):
    samples = blinking(10, [2, 5.4]) + (T < 5) * 9000 * np.sin(2 * np.pi * 50 * T)
    assert detect(front_end, samples) == pytest.approx([5.55], abs=0.15)


def test_keeps_up_with_half_a_minute_of_fast_blinking(front_end):
    peaks = np.arange(2, 32, 0.33)
    assert len(detect(front_end, blinking(33, peaks))) == len(peaks)


def test_adapts_to_a_wearer_whose_background_is_as_large_as_a_weak_blink(front_end):
    t = np.arange(30 * 512) / 512
    samples = blinking(30, [20, 25], height=1100) + 200 * np.sin(2 * np.pi * 5 * t)
    assert [round(time) for time in detect(front_end, samples) if time > 15] == [20, 25]
