import cocotb
import pytest
from cocotb.triggers import RisingEdge

from mindgate.gateware.control.consent import Consent, ConsentSettings
from mindgate.sim.cocotb_bench import Bench
from tests.gateware.control.blinker import answer, blink, double


async def start(dut):
    bench = await Bench.start(dut)
    bench.set(tick=1)
    await bench.wait(1)
    return bench


async def wake(bench):
    await double(bench)
    await answer(bench, 3)
    assert bench["awake"]


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def only_three_timely_answers_wake_it(dut):
    bench = await start(dut)
    for _ in range(3):
        await blink(bench, then=1.1)
        assert not bench["waking"], "lone blinks gave cues"
    for answers, last_after in [(2, 0.2), (2, 0.9), (0, 0.9), (1, 0.05)]:
        await double(bench)
        await answer(bench, answers)
        await answer(bench, 1, after=last_after)
        await bench.wait(3)
        assert not bench["awake"]
        assert not bench["waking"]
    await double(bench)
    await answer(bench, 1)
    await blink(bench, then=0.1)
    assert not bench["waking"], "a blink between cues was forgiven"
    await wake(bench)


@cocotb.test(timeout_time=6000, timeout_unit="sec")
async def no_steady_rhythm_is_confirmed(dut):
    """The rhythm starts with the blink that picks, as it must to get this far."""
    bench = await start(dut)
    confirmed = bench.strobes("confirmed")
    for period in range(30, 270, 6):
        await bench.pulse(blocked=1)
        await wake(bench)
        bench.set(ask=1)
        for _ in range(12):
            await bench.wait(period / 100)
            await bench.pulse(blink=1)
        bench.set(ask=0)
    assert confirmed == []


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def cues_are_irregular(dut):
    bench = await start(dut)
    await wake(bench)
    bench.set(ask=1, moving=1)
    gaps = []
    for index in range(30):
        began = bench.now
        await RisingEdge(dut.cue)
        gaps.append(round(bench.now - began, 2))
        await bench.wait(0.35 + index / 80)
        await bench.pulse(blink=1)
    assert len(set(gaps)) > 15
    assert sum(gap > 1 for gap in gaps) == 10
    assert len({n % 3 for n, gap in enumerate(gaps) if gap > 1}) > 1


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def goes_back_to_sleep(dut):
    bench = await start(dut)
    await wake(bench)
    await bench.wait(19.5)
    assert bench["awake"]
    await bench.wait(0.6)
    assert not bench["awake"], "left alone"

    await wake(bench)
    await bench.pulse(blocked=1)
    assert not bench["awake"], "a hazard"

    await wake(bench)
    bench.set(ask=1)
    for _ in range(7):
        assert bench["awake"]
        await blink(bench, then=0.1)
    assert not bench["awake"], "seven failures"


def test_consent(bench):
    bench(Consent(ConsentSettings()), clock_hz=250)


def test_refuses_a_window_that_closes_before_it_opens():
    with pytest.raises(ValueError, match="answer_until_s - answer_from_s"):
        ConsentSettings(answer_from_s=0.9)
