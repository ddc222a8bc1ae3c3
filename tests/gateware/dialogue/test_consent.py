import itertools

import cocotb
import pytest
from cocotb.triggers import RisingEdge

from mindgate.gateware import Stop
from mindgate.gateware.dialogue.consent import Consent, ConsentSettings, Step
from mindgate.sim.cocotb_bench import Bench
from tests.gateware.dialogue.blinker import answer, blink, double, wait_for


async def start(dut):
    bench = await Bench.start(dut)
    bench.set(tick=1)
    await bench.wait(1)
    return bench


def step(bench):
    return Step(bench["step"])


async def put_to_sleep(bench):
    """And long enough for it to forget that the rider was busy."""
    await bench.pulse(hazard=Stop.EMERGENCY_STOP.value)
    await bench.wait(16)


async def wake(bench, after=0.5):
    await bench.wait(2)
    await double(bench)
    await answer(bench, 5, after)
    assert step(bench) == Step.REST


async def pick(bench, entry=0):
    await wait_for(bench, step=Step.MENU.value, entry=entry)
    await bench.wait(0.5)
    await blink(bench)
    assert (step(bench), bench["entry"]) == (Step.CONFIRM, entry)


async def answers_needed(bench, *afters):
    count, asking, afters = 0, step(bench), itertools.cycle(afters or [0.5])
    while step(bench) == asking:
        if bench["cue"]:
            await bench.wait(next(afters))
            await blink(bench)
            count += 1
        await bench.wait(0.02)
    return count


async def set_off(bench):
    await pick(bench)
    await answer(bench, 3)
    await wait_for(bench, step=Step.GO.value)


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def only_timely_answers_wake_it(dut):
    bench = await start(dut)
    for _ in range(3):
        await blink(bench, then=1.75)
        assert step(bench) == Step.ASLEEP, "lone blinks gave cues"
    for answers, last_after in [(4, 0.2), (4, 0.9), (0, 0.9), (1, 0.05)]:
        await double(bench)
        await answer(bench, answers)
        await answer(bench, 1, after=last_after)
        woken = bench.strobes("awake")
        await bench.wait(12)
        assert (woken, step(bench)) == ([], Step.ASLEEP)
    await wake(bench)


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def mistakes_cost_more_answers(dut):
    bench = await start(dut)
    for strays, misses, more in [(0, 0, 4), (2, 0, 4), (3, 0, 5), (6, 0, 6), (0, 1, 6)]:
        await put_to_sleep(bench)
        await double(bench)
        await answer(bench, 1)
        for _ in range(strays):
            await blink(bench, then=0.3)
        for _ in range(misses):
            await RisingEdge(dut.cue)
            await bench.wait(0.85)
        assert (await answers_needed(bench), step(bench)) == (more, Step.REST)


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def cues_are_irregular_and_take_turns(dut):
    bench = await start(dut)
    gaps = []
    for _ in range(6):
        await put_to_sleep(bench)
        await double(bench)
        for index in range(4):
            began = bench.now
            await RisingEdge(dut.cue)
            gaps.append(round(bench.now - began, 2))
            await bench.wait(0.35 + index / 20)
            await blink(bench)
    assert len(set(gaps)) > 12
    assert max(gaps[0::2]) + 0.5 < min(gaps[1::2])


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def a_choice_stands_until_a_double_blink_or_done(dut):
    bench = await start(dut)
    await wake(bench)
    await pick(bench, 2)
    assert (await answers_needed(bench), step(bench), bench["entry"]) == (3, Step.GO, 2)
    await blink(bench, then=1.75)
    await blink(bench, then=1.75)
    assert (step(bench), bench["cue"]) == (Step.GO, 0)
    await double(bench)
    assert step(bench) == Step.REST
    await double(bench)
    assert step(bench) == Step.REST, "a flurry of blinks picked something"
    await set_off(bench)
    await bench.pulse(done=1)
    assert step(bench) == Step.REST


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def a_burst_at_any_pace_stops_it_and_picks_nothing(dut):
    bench = await start(dut)
    for gap in (0.2, 0.62, 1.0, 1.3, 1.68):
        await put_to_sleep(bench)
        await wake(bench)
        await set_off(bench)
        await blink(bench, then=gap)
        assert step(bench) == Step.GO
        for _ in range(6):
            await blink(bench, then=gap)
            assert step(bench) == Step.REST, gap


@cocotb.test(timeout_time=900, timeout_unit="sec")
async def a_double_blink_at_the_last_cue_starts_nothing(dut):
    """Either of its blinks may be the one that falls in the window."""
    bench = await start(dut)
    for first, gap in [(0.5, 0.25), (0.5, 0.55), (0.5, 1.0), (0.5, 1.65), (0.1, 0.4), (-0.1, 0.9)]:
        await put_to_sleep(bench)
        await wake(bench)
        await pick(bench)
        await answer(bench, 2)
        if first > 0:
            await RisingEdge(dut.cue)
        await bench.wait(abs(first))
        await blink(bench, then=gap)
        await blink(bench)
        while step(bench) == Step.CONFIRM:
            await bench.wait(0.02)
        assert step(bench) == Step.MENU, (first, gap)


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def a_natural_blink_before_the_start_brings_more_cues(dut):
    bench = await start(dut)
    await wake(bench)
    await pick(bench)
    await answer(bench, 3)
    await bench.wait(1)
    await blink(bench)
    assert (await answers_needed(bench), step(bench)) in ((1, Step.GO), (2, Step.GO))


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def failed_confirmations_raise_the_bar(dut):
    bench = await start(dut)
    await wake(bench)
    for failures, needed in enumerate([3, 4, 5, 6, 6]):
        for failure in range(failures):
            await pick(bench, max(0, failure - 1) % 4)
            await wait_for(bench, step=Step.MENU.value)
        await pick(bench, max(0, failures - 1) % 4)
        assert (await answers_needed(bench), step(bench)) == (needed, Step.GO)
        await bench.pulse(done=1)


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def a_confirmation_has_a_long_gap_second_and_after_a_stray_blink_or_a_late_answer(dut):
    bench = await start(dut)
    await wake(bench, 0.55)
    await pick(bench)
    long = []
    for index in range(7):
        if index == 3:
            await blink(bench)
        began = bench.now
        await RisingEdge(dut.cue)
        long.append(bench.now - began > 0.9)
        await bench.wait(0.78 if index == 4 else 0.32)
        await blink(bench)
    assert long == [False, True, False, True, False, True, False]


@cocotb.test(timeout_time=900, timeout_unit="sec")
async def no_steady_burst_wins_back_a_move(dut):
    """It begins just after the last answer, and so takes that back."""
    bench = await start(dut)
    for gap in 0.65, 0.8, 0.95, 1.1, 1.25, 1.4, 1.55, 1.68:
        await put_to_sleep(bench)
        await wake(bench)
        await pick(bench)
        await answer(bench, 3)
        moves = []
        for _ in range(5):
            await bench.wait(gap - 0.02)
            await blink(bench)
            moves.append(step(bench) == Step.GO)
        await bench.wait(1.8)
        assert not any(moves) and step(bench) != Step.GO, gap


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def a_heading_is_picked_without_cues(dut):
    bench = await start(dut)
    await wake(bench)
    opened = bench.strobes("opened")
    bench.set(opens=1)
    await wait_for(bench, step=Step.MENU.value, entry=1)
    assert not opened
    await bench.wait(0.5)
    await blink(bench)
    assert (len(opened), step(bench), bench["entry"]) == (1, Step.MENU, 2)
    bench.set(opens=0)
    await pick(bench, 2)
    assert (len(opened), await answers_needed(bench), step(bench)) == (1, 3, Step.GO)


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def a_short_loss_of_contact_keeps_its_place(dut):
    bench = await start(dut)
    await wake(bench)
    await pick(bench, 3)
    await answer(bench, 2)
    for hazard in (Stop.BAD_CONTACT, Stop.NO_ATTENTION):
        bench.set(hazard=hazard.value)
        await double(bench)
        await bench.wait(4)
    bench.set(hazard=0)
    assert (step(bench), bench["entry"]) == (Step.MENU, 3)
    await pick(bench, 3)
    assert await answers_needed(bench) == 3, "answers from before the hazard were counted"
    await bench.pulse(hazard=Stop.BAD_CONTACT.value)
    assert step(bench) == Step.REST


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def goes_back_to_sleep(dut):
    """A rest of 0.9 s, and rounds of 3.6 s: the fifth is the first to end after 15 s of menu."""
    bench = await start(dut)
    await wake(bench)
    await bench.wait(18.7)
    assert bench["awake"]
    await bench.wait(0.3)
    assert not bench["awake"], "left alone"

    await wake(bench)
    bench.set(hazard=Stop.BAD_CONTACT.value)
    await bench.wait(14.9)
    assert bench["awake"]
    await bench.wait(0.2)
    assert not bench["awake"], "a long loss of contact"
    bench.set(hazard=0)

    await wake(bench)
    for _ in range(2):
        await bench.wait(11)
        bench.set(hazard=Stop.BAD_CONTACT.value)
        await bench.wait(1)
        bench.set(hazard=0)
    assert not bench["awake"], "losses of contact kept it awake"

    for hazard in (Stop.EMERGENCY_STOP, Stop.LINK_LOST, Stop.STATUS_OVERDUE, Stop.HAND_CONTROL):
        await wake(bench)
        await bench.pulse(hazard=hazard.value)
        assert not bench["awake"], hazard


@cocotb.test(timeout_time=900, timeout_unit="sec")
async def it_learns_when_the_rider_answers(dut):
    """An answer at another time counts for a third."""
    bench = await start(dut)
    for usual, other in (0.34, 0.6), (0.74, 0.48):
        await put_to_sleep(bench)
        await wake(bench, usual)
        for afters, needed in ((usual,), 3), ((other,), 9), ((usual, other), 5):
            await pick(bench)
            assert (await answers_needed(bench, *afters), step(bench)) == (needed, Step.GO)
            await bench.pulse(done=1)


@cocotb.test(timeout_time=900, timeout_unit="sec")
async def it_asks_more_of_a_rider_who_blinks_a_lot(dut):
    bench = await start(dut)
    for gap, needed in (3.0, 3), (1.2, 4):
        await put_to_sleep(bench)
        await wake(bench)
        await set_off(bench)
        for _ in range(4 if gap > 1.7 else 30):
            await blink(bench, then=gap)
        await bench.pulse(done=1)
        await pick(bench)
        assert await answers_needed(bench) == needed


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def a_rider_who_wakes_it_slowly_gets_longer_gaps(dut):
    bench = await start(dut)
    for gap, shortest in (0.4, 0.2), (1.4, 0.95), (0.4, 0.2):
        await put_to_sleep(bench)
        await blink(bench, then=gap)
        await blink(bench)
        began = bench.now
        await RisingEdge(dut.cue)
        assert shortest - 0.03 < bench.now - began < shortest + 0.27


@cocotb.test(timeout_time=900, timeout_unit="sec")
async def it_offers_the_rest_of_a_move_first_and_confirms_it(dut):
    async def entries(count):
        offered = []
        while len(offered) < count:
            await wait_for(bench, step=Step.MENU.value)
            await bench.wait(0.45)
            offered.append((bench["entry"], bench["resuming"]))
            await bench.wait(0.45)
        return offered

    async def lose_contact(bench):
        await bench.pulse(hazard=Stop.BAD_CONTACT.value)

    async def finish(bench):
        await bench.pulse(done=1)

    bench = await start(dut)
    for stop, unfinished, kept in (
        (double, 1, 1),
        (lose_contact, 1, 1),
        (double, 0, 0),
        (finish, 1, 0),
    ):
        await put_to_sleep(bench)
        await wake(bench)
        await pick(bench, 3)
        await answers_needed(bench)
        bench.set(unfinished=unfinished)
        await stop(bench)
        if kept:
            await pick(bench, 3)
            assert (await answers_needed(bench), step(bench), bench["resuming"]) == (3, Step.GO, 1)
            await stop(bench)
        assert await entries(3) == [(3, 1), (0, 0), (1, 0), (2, 0)][1 - kept :][:3]


@cocotb.test(timeout_time=600, timeout_unit="sec")
async def a_menu_with_nothing_to_offer_takes_no_pick_and_goes_to_sleep(dut):
    bench = await start(dut)
    await wake(bench)
    bench.set(refused=1)
    await wait_for(bench, step=Step.MENU.value)
    await blink(bench, then=0.5)
    await blink(bench, then=13)
    assert step(bench) == Step.MENU
    await bench.wait(2)
    assert step(bench) == Step.ASLEEP


def test_consent(bench):
    bench(Consent(ConsentSettings(), entries=4), clock_hz=250)


def test_refuses_a_window_that_closes_before_it_opens():
    with pytest.raises(ValueError, match="answer_until_s - answer_from_s"):
        ConsentSettings(answer_from_s=0.9)
