import cocotb
import pytest

from mindgate.gateware import Stop
from mindgate.gateware.chair.menu import SIDE_ONLY
from mindgate.gateware.chair.motion import BOTH_WHEELS, LEFT_WHEEL
from mindgate.gateware.chair.pilot import Phase, Pilot, PilotSettings
from mindgate.sim.cocotb_bench import Bench
from tests.gateware.dialogue.blinker import answer, blink, double, wait_for

RIGHT = 8


async def start(dut):
    bench = await Bench.start(dut)
    bench.set(tick=1, command_attention=60, command_meditation=50)
    await bench.cycles(2)
    return bench


async def scan(bench, count):
    """The next entries of the menu, and how long each stays."""
    entries = []
    for _ in range(count):
        choice, began = bench["choice"], bench.now
        await bench.dut.choice.value_change
        await bench.cycles()
        entries.append((choice, round(bench.now - began, 1)))
    return entries


@cocotb.test(timeout_time=100, timeout_unit="sec")
async def classic_menus_turn_and_stop(dut):
    bench = await start(dut)
    assert await scan(bench, 3) == [(SIDE_ONLY, 1.5), (SIDE_ONLY | RIGHT, 1.5), (SIDE_ONLY, 1.5)]
    await blink(bench)
    dwells = [1.2, 0.8, 0.8, 0.8, 0.8, 0.8]
    assert await scan(bench, 7) == [(n % 6 | RIGHT, dwells[n % 6]) for n in range(7)]
    await wait_for(bench, choice=5 | RIGHT)
    await bench.pulse(blink=1)
    began = bench.now
    assert bench["command_request"] == LEFT_WHEEL
    await wait_for(bench, command_request=BOTH_WHEELS)
    # A quarter circle of radius 0.56 m at 0.4 m/s, and half of the 0.45 s ramp.
    assert bench.now - began == pytest.approx(2.2 + 0.22, abs=0.04)
    await bench.wait(20)
    assert bench["command_request"] == BOTH_WHEELS
    await blink(bench)
    assert (bench["command_request"], bench["command_why"]) == (0, Stop.BLINK.value)
    assert bench["phase"] == Phase.SIDE.value


@cocotb.test(timeout_time=100, timeout_unit="sec")
async def classic_stops_when_both_values_are_low(dut):
    """A value of 0 is no reading, and so is not low."""
    bench = await start(dut)
    await double(bench)
    for attention, meditation in [(5, 20), (20, 5), (5, 0), (100, 100)]:
        bench.set(command_attention=attention, command_meditation=meditation)
        await bench.wait(0.1)
        assert bench["command_request"] == BOTH_WHEELS
    bench.set(command_attention=19, command_meditation=19)
    await bench.cycles(2)
    assert (bench["command_request"], bench["command_why"]) == (0, Stop.LOW_ATTENTION.value)


@cocotb.test(timeout_time=100, timeout_unit="sec")
async def classic_yields_to_the_guard(dut):
    bench = await start(dut)
    await double(bench)
    await bench.pulse(command_halted=1)
    await bench.wait(5)
    assert bench["command_request"] == 0
    bench.set(command_hazard=Stop.BAD_CONTACT.value)
    for _ in range(10):
        await bench.pulse(blink=1)
        assert (bench["command_request"], bench["phase"]) == (0, Phase.BLOCKED.value)


@cocotb.test(timeout_time=200, timeout_unit="sec")
async def assist_confirms_before_it_moves(dut):
    bench = await start(dut)
    assert bench["phase"] == Phase.ASLEEP.value
    await double(bench)
    await answer(bench, 5)
    await wait_for(bench, phase=Phase.ANGLE.value)
    turns = [side | angle for angle in (5, 1, 3, 2, 4) for side in (0, RIGHT)]
    assert await scan(bench, 10) == [(choice, 0.9) for choice in [0, *turns[:-1]]]
    await bench.wait(0.5)
    await blink(bench)
    await answer(bench, 2)
    assert (bench["phase"], bench["command_request"]) == (Phase.CONFIRM.value, 0)
    await answer(bench, 1)
    await bench.wait(1.69)
    began = bench.now
    assert (bench["command_request"], bench["choice"]) == (LEFT_WHEEL, 4 | RIGHT)
    await wait_for(bench, command_request=BOTH_WHEELS)
    assert bench.now - began == pytest.approx(2.2 * 63.4 / 90 + 0.22, abs=0.04)

    await bench.wait(30)
    await blink(bench)
    assert (bench["command_request"], bench["slow"]) == (BOTH_WHEELS, 1)
    await bench.wait(0.8)
    assert (bench["command_request"], bench["slow"]) == (BOTH_WHEELS, 0)
    await blink(bench)
    assert (bench["command_request"], bench["command_why"]) == (0, Stop.BLINK.value)


@pytest.mark.parametrize("profile", ["classic", "assist"])
def test_pilot(bench, profile):
    bench(Pilot(PilotSettings(profile=profile)), f"{profile}_.*", clock_hz=250)
