import json
import math
from dataclasses import replace
from itertools import pairwise

import cocotb
import pytest
from cocotb.triggers import FallingEdge, RisingEdge, Timer

from mindgate.boards import yowasp
from mindgate.gateware import InputError, Ping, Range, WheelchairSettings
from mindgate.gateware.verilog import to_rtlil
from mindgate.sim.board import VirtualBoard
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.devices.sonar import KINDS, Sonars

ROUND_S = 0.245


def sonars(bench, metres):
    name = bench.parameters["kind"]
    kind = replace(KINDS[name], ports=("trigger", "drive" if name == "ping" else None, "echo"))
    return bench.plug(Sonars(4, lambda n, t: metres[n], kind=kind))


def settling_s(bench):
    """An HC-SR04's long pulse is judged at its next turn."""
    return ROUND_S * (1 if bench.parameters["kind"] == "ping" else 2)


def readings(bench):
    ranges = [Range.from_bits(bench["ranges"] >> 10 * n & 1023) for n in range(4)]
    return ["fault" if each.fault else each.cm for each in ranges]


@cocotb.test(timeout_time=5, timeout_unit="sec")
async def four_ranges(dut):
    """The model fails on contention, and on triggers under 60 ms apart (see gpiozero/gpiozero)."""
    bench = await Bench.start(dut)
    metres = [2.0, 2.0, 0.02, math.inf]
    model = sonars(bench, metres)
    assert (readings(bench), bench["unread"]) == (["fault"] * 4, 0b1111)
    await bench.wait(0.1)
    assert bench["unread"] == 0b1101
    await bench.wait(settling_s(bench) - 0.04)
    assert bench["unread"] == 0
    assert readings(bench) == pytest.approx([200, 200, 2, 300], abs=1)
    metres[:] = [0.1, 2.97, math.inf, 0.05]
    await bench.wait(settling_s(bench) + 0.06)
    assert readings(bench) == pytest.approx([10, 297, 300, 5], abs=1)
    assert all(0.06 <= b[0] - a[0] <= 0.0603 for a, b in pairwise(model.triggers))


@cocotb.test(timeout_time=5, timeout_unit="sec")
async def four_faults(dut):
    """An echo that sticks high, as reported on the Arduino forum, and one that never rises."""
    bench = await Bench.start(dut)
    model = sonars(bench, [1.0] * 4)
    await bench.wait(0.06 + ROUND_S)
    model.fail(0, "stuck", bench.now)
    model.fail(2, "silent", bench.now)
    await bench.wait(settling_s(bench) + 0.06)
    # From the second round on, the stuck echo is high before the trigger.
    for _ in range(100):
        assert readings(bench) == pytest.approx(["fault", 100, "fault", 100], abs=1)
        await bench.wait(0.01)
    model.fail(0, None, bench.now)
    model.fail(2, None, bench.now)
    await bench.wait(ROUND_S + 0.06)
    assert readings(bench) == pytest.approx([100] * 4, abs=1)


@cocotb.test(timeout_time=5, timeout_unit="sec")
async def one_at_every_phase(dut):
    """5800 us is 100 cm, wherever the edges fall. A timer on Altera's forum doubled it."""
    bench = await Bench.start(dut)
    for phase in range(16):
        await RisingEdge(dut.trigger)
        await Timer(750_000 + round(phase * 17 / 16 * 1e9 / bench.clock_hz), "ns")
        dut.echo.value = 1
        await Timer(5800, "us")
        dut.echo.value = 0
        await bench.cycles(6)
        assert bench["ranges"] == pytest.approx(100, abs=1)


@cocotb.test(timeout_time=20, timeout_unit="sec")
async def two_slow_sensors(dut):
    """With pulses that outlast a round: no fault, a thing is seen in time, and stuck is not clear."""
    bench, metres = await Bench.start(dut), [math.inf, 1.0]
    model = bench.plug(Sonars(2, lambda n, t: metres[n], kind=KINDS["hcsr04"]))
    settings = WheelchairSettings(sonar="hcsr04", sensors=2)
    await bench.wait(0.4)
    for _ in range(50):
        assert readings(bench)[:2] == pytest.approx([300, 100], abs=1)
        await bench.wait(0.01)
    # The worst moment for a thing to come into range is just after a trigger.
    while model.triggers[-1][1] != 0 or bench.now - model.triggers[-1][0] > 0.002:
        await bench.wait(0.001)
    metres[0] = 2.9
    await bench.wait(0.2)
    assert readings(bench)[0] == 300
    await bench.wait(settings.reaction_s - settings.relay_delay_s - 0.2)
    assert readings(bench)[0] == pytest.approx(290, abs=1)
    model.fail(0, "stuck", bench.now)
    for _ in range(37):
        await bench.wait(0.01)
        assert readings(bench)[0] != 300
    assert readings(bench)[0] == "fault"


@pytest.mark.parametrize("kind", ["ping", "hcsr04"])
def test_four_sensors(bench, kind):
    timing = WheelchairSettings(sonar=kind).echo_timing
    bench(Ping(clock_hz=110e3, **timing), "four_.*", clock_hz=110e3, kind=kind)


def test_two_slow_sensors(bench):
    timing = WheelchairSettings(sonar="hcsr04").echo_timing
    bench(Ping(clock_hz=110e3, sensors=2, **timing), "two_.*", clock_hz=110e3)


def test_one_sensor(bench):
    bench(Ping(clock_hz=173e3, sensors=1), "one_.*", clock_hz=173e3)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def trigger_of_its_length(dut):
    """On a shared pin, the core must not take its own long pulse for the echo."""
    bench = await Bench.start(dut)
    kind = replace(KINDS["ping"], ports=("trigger", "drive", "echo"))
    bench.plug(Sonars(1, lambda n, t: 1.0, kind=kind))
    await RisingEdge(dut.trigger)
    rose = bench.now
    await FallingEdge(dut.trigger)
    assert 0 <= bench.now - rose - bench.parameters["seconds"] + 1e-8 < 1 / bench.clock_hz
    await bench.wait(0.01)
    assert bench["ranges"] == pytest.approx(bench.parameters["cm"], abs=1.5)


@pytest.mark.parametrize(
    ("given", "seconds", "clock_hz"),
    [({}, 25e-6, 1e6), ({"trigger_s": 50e-6, "sound_m_s": 370}, 50e-6, 101e3)],
)
def test_the_trigger(bench, given, seconds, clock_hz):
    cm = 100 * given.get("sound_m_s", 346) / 346
    core = Ping(clock_hz=clock_hz, sensors=1, **given)
    bench(core, "trigger_.*", clock_hz=clock_hz, seconds=seconds, cm=cm)
    with pytest.raises(InputError, match="trigger_s"):
        Ping(clock_hz=clock_hz, trigger_s=1e-3)


def test_a_chair_built_for_the_hcsr04_triggers_a_jsn_sr04t():
    """The model fails on a trigger that is too short."""
    # Imported here, since the bench is installed with mindgate and the benchmarks are not.
    from trials.common import compiled

    chair = compiled("wheelchair", sonar="hcsr04", headsets=1, sensors=2, display="none")
    with VirtualBoard(chair) as board:
        model = board.plug(Sonars(2, lambda n, t: 1.0, kind="jsn_sr04t"))
        board.run(0.2)
    assert len(model.triggers) == 3


def test_echo_pins_feed_only_a_two_stage_synchroniser(tmp_path):
    """Simulation cannot show metastability, so look at the netlist."""
    (tmp_path / "top.il").write_text(to_rtlil(Ping(clock_hz=12e6), "top"))
    yowasp.yosys(yowasp.READ_DESIGN + "synth_ice40 -top top -json top.json", tmp_path)
    top = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]

    def through_one_flip_flop(net):
        (cell,) = (
            cell
            for cell in top["cells"].values()
            for port, nets in cell["connections"].items()
            if net in nets and cell["port_directions"][port] == "input"
        )
        assert cell["type"] == "SB_DFF"
        return cell["connections"]["Q"][0]

    outputs = {
        through_one_flip_flop(through_one_flip_flop(n)) for n in top["ports"]["echo"]["bits"]
    }
    assert len(outputs) == 4
