"""The parts of the servo drive by themselves, against their models."""

import numpy as np
import pytest
from amaranth.sim import Simulator
from hypothesis import given, settings
from hypothesis import strategies as st

from mindgate.gateware.chair.servo.keys import FINE, ServoKeys
from mindgate.gateware.chair.servo.loop import LATENCY, SpeedLoop
from mindgate.gateware.chair.servo.ramp import PairRamp
from mindgate.gateware.chair.servo.tacho import Tacho
from mindgate.sim.reference import servo as reference

KEYS = ServoKeys()
STATES = (0, 0), (1, 0), (1, 1), (0, 1)


def simulate(core, bench):
    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def loop_rows(keys, targets, speeds, driving):
    core, rows = SpeedLoop(keys), []

    async def bench(ctx):
        for target, speed, drives in zip(targets, speeds, driving, strict=True):
            for port, value in (core.target, target), (core.speed, speed), (core.driving, drives):
                ctx.set(port, int(value))
            ctx.set(core.sample, 1)
            await ctx.tick()
            ctx.set(core.sample, 0)
            await ctx.tick().repeat(LATENCY - 1)
            assert ctx.get(core.done)
            rows.append([ctx.get(each) for each in (core.duty, core.backward, core.pushing)])

    simulate(core, bench)
    return np.array(rows)


@pytest.mark.parametrize("keys", [KEYS, ServoKeys(push_duty=0.3, friction_duty=0)])
def test_the_loop_is_its_model_bit_for_bit(keys):
    chance = np.random.default_rng(0)
    smooth = np.round(400 * np.sin(np.arange(500) / 30)).astype(int)
    held = np.repeat(chance.integers(-1020, 1021, (2, 20)), 15, axis=1)
    wild = chance.choice([-2047, -1020, -1, 0, 1, 1020, 2047], (2, 200))
    targets = np.concatenate([smooth, held[0], wild[0]])
    speeds = np.concatenate([np.roll(smooth, 3) + chance.integers(-9, 9, 500), held[1], wild[1]])
    driving = chance.random(len(targets)) > 0.02
    expected = reference.duties(keys, targets, speeds, driving)
    assert loop_rows(keys, targets, speeds, driving).tolist() == expected.tolist()
    assert {0, 255} < set(expected[:, 0]) and np.abs(np.diff(expected[:, 1])).sum() > 10


def test_a_blocked_wheel_gets_no_more_than_push_duty():
    rows = loop_rows(KEYS, [100 * FINE] * 40, [0] * 40, [1] * 40)
    assert rows[:, 0].max() == 0.2 * 255 and rows[-1, 2]


@pytest.mark.parametrize("counts_m", [5_000, 12_345.6, 40_000])
def test_the_tacho_is_its_model_and_loses_nothing(counts_m):
    keys = ServoKeys(encoder_counts_m=counts_m)
    counts = [0, 1, 1, 1, -1, 100, -90, 0, 3, 3, 3, -1, -1]
    core, speeds = Tacho(keys, clock_hz=1e6), []

    async def bench(ctx):
        position = 0
        for count in counts:
            await ctx.tick().repeat(5)
            for _ in range(abs(count)):
                position += 1 if count > 0 else -1
                for pin, level in zip((core.a, core.b), STATES[position % 4], strict=True):
                    ctx.set(pin, level)
                await ctx.tick()
            await ctx.tick().repeat(6)
            ctx.set(core.sample, 1)
            await ctx.tick()
            ctx.set(core.sample, 0)
            speeds.append(ctx.get(core.speed))

    simulate(core, bench)
    assert speeds == reference.speeds(keys, counts).tolist()
    assert keys.speed(speeds[5] / FINE) == pytest.approx(100 / counts_m / 0.016, rel=0.02)


LEVELS = st.tuples(st.integers(-30, 30), st.integers(-30, 30))


@settings(max_examples=8, deadline=None, derandomize=True)
@given(LEVELS, LEVELS)
def test_the_ramp_keeps_to_a_straight_line_and_to_its_rates(start, end):
    clock_hz = 8 * KEYS.fine(2 * KEYS.acceleration_m_s2)
    core, path = PairRamp(KEYS, clock_hz=clock_hz), []

    async def bench(ctx):
        wheels = {"on": 0b11, "backward": (end[0] < 0) | (end[1] < 0) << 1}
        left, right = map(abs, end)
        ctx.set(core.command, {"wheels": wheels, "speed": max(left, right), "trim": right - left})
        ctx.set(core.measured, [FINE * each for each in start])
        await ctx.tick().repeat(6)
        ctx.set(core.driving, 1)
        for _ in range(FINE * (30 + 2 * 30) + 4):
            path.append(list(ctx.get(core.targets)))
            await ctx.tick().repeat(8)

    simulate(core, bench)
    assert path[0] == pytest.approx([FINE * each * 7 / 8 for each in start], abs=1)
    points, line = np.subtract(path, path[0]), FINE * np.array(end) - path[0]
    assert points[-1].tolist() == line.tolist()
    aside = np.abs(points @ (line[1], -line[0])) / max(1, np.hypot(*line))
    assert aside.max() <= FINE
    assert np.abs(np.diff(points, axis=0)).max() <= 1
    leader = np.abs(np.array(path)[:, np.abs(line).argmax()])
    assert (leader[20:] - leader[:-20]).max() <= 12, "it speeds up half as quickly as it slows"
