import json
import math
from dataclasses import replace
from itertools import pairwise

import cocotb
import pytest
from cocotb.triggers import RisingEdge, Timer

from mindgate.boards import yowasp
from mindgate.gateware import Ping, Range
from mindgate.gateware.verilog import to_rtlil
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.devices.sonar import KINDS, Sonars

ROUND_S = 0.245


def sonars(bench, metres):
    name = bench.parameters["kind"]
    kind = replace(KINDS[name], ports=("trigger", "drive" if name == "ping" else None, "echo"))
    return bench.plug(Sonars(4, lambda n, t: metres[n], kind=kind))


def readings(bench):
    ranges = [Range.from_bits(bench["ranges"] >> 10 * n & 1023) for n in range(4)]
    return ["fault" if each.fault else each.cm for each in ranges]


@cocotb.test(timeout_time=5, timeout_unit="sec")
async def four_ranges(dut):
    """Reports 11 and 12. The model fails on triggers under 60 ms apart, and on contention."""
    bench = await Bench.start(dut)
    metres = [2.0, 2.0, 0.02, math.inf]
    model = sonars(bench, metres)
    assert readings(bench) == ["fault"] * 4
    await bench.wait(0.06 + ROUND_S)
    assert readings(bench) == pytest.approx([200, 200, 2, 300], abs=1)
    metres[:] = [0.1, 2.97, math.inf, 0.05]
    await bench.wait(ROUND_S + 0.06)
    assert readings(bench) == pytest.approx([10, 297, 300, 5], abs=1)
    assert all(0.06 <= b[0] - a[0] <= 0.0603 for a, b in pairwise(model.triggers))


@cocotb.test(timeout_time=5, timeout_unit="sec")
async def four_faults(dut):
    """Report 10: an echo that sticks high, and one that never rises."""
    bench = await Bench.start(dut)
    model = sonars(bench, [1.0] * 4)
    await bench.wait(0.06 + ROUND_S)
    model.fail(0, "stuck", bench.now)
    model.fail(2, "silent", bench.now)
    await bench.wait(ROUND_S + 0.06)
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
    """Report 13: 5800 us is 100 cm, wherever the edges fall."""
    bench = await Bench.start(dut)
    for phase in range(16):
        await RisingEdge(dut.trigger)
        await Timer(750_000 + round(phase * 17 / 16 * 1e9 / bench.clock_hz), "ns")
        dut.echo.value = 1
        await Timer(5800, "us")
        dut.echo.value = 0
        await bench.cycles(6)
        assert bench["ranges"] == pytest.approx(100, abs=1)


@pytest.mark.parametrize(("kind", "timeout_s"), [("ping", 0.03), ("hcsr04", 0.055)])
def test_four_sensors(bench, kind, timeout_s):
    bench(Ping(clock_hz=110e3, echo_timeout_s=timeout_s), "four_.*", clock_hz=110e3, kind=kind)


def test_one_sensor(bench):
    bench(Ping(clock_hz=173e3, sensors=1), "one_.*", clock_hz=173e3)


def test_echo_pins_feed_only_a_two_stage_synchroniser(tmp_path):
    """Report 13: simulation cannot show metastability, so look at the netlist."""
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
