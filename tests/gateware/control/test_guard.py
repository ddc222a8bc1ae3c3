"""The rules are proved in tests/proofs. This shows the guard at work, and the reasons it gives."""

import cocotb

from mindgate.gateware import Guard, Stop
from mindgate.sim.cocotb_bench import Bench
from tests.shared import status_bits


async def report(bench, headset, *values):
    await bench.pulse(
        **{f"status_{headset}_valid": 1, f"status_{headset}_payload": status_bits(*values)}
    )


async def running(dut):
    bench = await Bench.start(dut)
    bench.set(estop=0, samples=0b11, command_request=0b11)
    await report(bench, 0, 0, 80, 40)
    await report(bench, 1, 0, 60, 30)
    await bench.cycles(10)
    assert (bench["run"], bench["command_halted"]) == (0, 1), "a request from before was obeyed"
    assert bench["reason"] == Stop.RESET.value
    await fresh_command(bench)
    return bench


async def fresh_command(bench):
    await bench.pulse(command_request=0)
    bench.set(command_request=0b11)
    await bench.cycles(2)
    assert (bench["run"], bench["reason"]) == (0b11, Stop.NONE.value)


async def stays_stopped(bench, reason):
    await bench.cycles(4)
    assert (bench["run"], Stop(bench["reason"])) == (0, reason)
    bench.set(estop=0, samples=0b11, barred=0)
    await report(bench, 0, 0, 80, 40)
    await bench.cycles(100)
    assert (bench["run"], Stop(bench["reason"])) == (0, reason)
    await fresh_command(bench)


@cocotb.test(timeout_time=5, timeout_unit="sec")
async def each_hazard_stops_and_latches(dut):
    bench = await running(dut)
    await bench.pulse(estop=1)
    await stays_stopped(bench, Stop.EMERGENCY_STOP)
    await bench.pulse(barred=Stop.OBSTACLE.value)
    await stays_stopped(bench, Stop.OBSTACLE)
    await report(bench, 1, 200, 60, 30)
    await report(bench, 0, 26, 80, 40)
    await stays_stopped(bench, Stop.BAD_CONTACT)
    await report(bench, 0, 0, 0, 0)
    await stays_stopped(bench, Stop.NO_ATTENTION)
    bench.set(samples=0)
    await bench.wait(0.02)
    await stays_stopped(bench, Stop.LINK_LOST)
    await bench.wait(0.06)
    await stays_stopped(bench, Stop.STATUS_OVERDUE)


@cocotb.test(timeout_time=5, timeout_unit="sec")
async def runs_on_the_healthy_headset(dut):
    bench = await running(dut)
    assert (bench["command_attention"], bench["command_meditation"]) == (80, 40)
    bench.set(samples=0b10)
    await bench.wait(0.03)
    assert (bench["run"], bench["command_attention"], bench["command_meditation"]) == (0b11, 60, 30)
    bench.set(command_why=Stop.BLINK.value, command_request=0)
    await bench.cycles()
    assert (bench["run"], bench["reason"]) == (0, Stop.BLINK.value)


def test_guard(bench):
    guard = Guard(clock_hz=125e3, headsets=2, sample_timeout_s=0.02, status_timeout_s=0.06)
    bench(guard, clock_hz=125e3)
