import math

import cocotb
import numpy as np
import pytest

from mindgate.gateware import WheelchairSettings
from mindgate.gateware.chair.scan import sweep
from mindgate.gateware.chair.scan.keys import BINS, Dot
from mindgate.gateware.chair.scan.sweep import Scales, Sweep
from mindgate.proofs.scan import posts_met
from mindgate.sim.board import Compiled, VirtualBoard
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.device import Device
from mindgate.sim.reference.sweep import blocking, corner
from trials.chairs import HOME, SWITCHED_LIDARS

CHAIRS = {"home": WheelchairSettings(**HOME), "switched": WheelchairSettings(**SWITCHED_LIDARS)}
SCALES = Scales(CHAIRS["home"])
NO_ECHOES = 300 << 9 | 300


def dot(index, x, y, near=1):
    return Dot.const({"index": index, "place": {"x": x, "y": y}, "near": near}).as_bits()


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def posts_echoes_and_extreme_speeds(dut):
    bench = await Bench.start(dut)
    bench.set(echoes_cm=NO_ECHOES)

    async def clear(left, right):
        await bench.pulse(start=1, left=left, right=right)
        await dut.done.rising_edge
        await bench.cycles()
        return bench["clear"]

    assert await clear(80, 80), "nothing has been seen"
    assert not await clear(255, 255) and not await clear(-256, 255), "too fast"
    await bench.pulse(valid=1, dot=dot(512 + BINS - 1, 850, 0))
    assert not await clear(80, 80) and await clear(15, 15) and await clear(-80, -80)
    await bench.pulse(valid=1, dot=dot(512 + BINS - 1, 850, 0, near=0))
    assert await clear(80, 80), "the bin's next return is far away"
    await bench.pulse(valid=1, dot=dot(0, -400, -325))
    assert not await clear(-6, 6) and await clear(6, -6), "the tail swings"
    assert await clear(15, 15) and not await clear(40, 40), "it passes that close only at a creep"
    await bench.pulse(valid=1, dot=dot(0, -2048, 2047))
    bench.set(echoes_cm=20 << 9 | 300)
    assert not await clear(80, 80) and await clear(0, 0)


def test_sweep(bench):
    bench(Sweep(CHAIRS["home"]))


class Verdict(Device):
    watches = "done", "clear"
    clear = None

    def observe(self, trace):
        for row in np.flatnonzero(trace.edges("done")[0]):
            self.clear = bool(trace["clear"][row])


@pytest.mark.parametrize("name", CHAIRS)
def test_it_matches_its_model(name):
    scales, draw, found = Scales(CHAIRS[name]), np.random.default_rng(0), []
    front, rear, side = scales.outline
    with VirtualBoard(Compiled(Sweep(CHAIRS[name]), clock_hz=1e6)) as board:
        verdict = board.plug(Verdict())
        board.set("echoes_cm", NO_ECHOES)
        for _ in range(1500):
            spare = int(draw.choice((10, 60, 350)))
            x, y = (
                int(draw.integers(-n - spare, m + spare)) for n, m in ((rear, front), (side, side))
            )
            if draw.random() < 0.5:
                y = int(math.copysign(side + draw.integers(spare), y))
            most = int(draw.choice((12, 40, scales.fastest // 2)))
            left, right = draw.integers(-most, most, 2).clip(-256, 255).tolist()
            right = int(draw.choice((left, right)))
            for port, level in {
                "dot": dot(7, x, y),
                "left": left % 512,
                "right": right % 512,
            }.items():
                board.set(port, level)
            for strobe in "valid", "start":
                board.set(strobe, 1, at=board.now + 1e-6)
                board.set(strobe, 0, at=board.now + 2e-6)
            verdict.clear = None
            board.run(board.now + 1e-3)
            found.append(verdict.clear)
            assert verdict.clear == (not blocking(scales, (x, y), left, right)[0]), (
                x,
                y,
                left,
                right,
            )
    assert 200 < sum(found) < 1300


@pytest.mark.parametrize("name", CHAIRS)
def test_no_motion_that_it_allows_meets_a_post(name):
    assert list(posts_met(CHAIRS[name])) == []


def test_a_sweep_that_is_too_short_is_found_out(monkeypatch):
    monkeypatch.setattr(sweep, "HASTE", 0.5)
    assert list(posts_met(CHAIRS["home"]))


def test_no_corner_of_a_creep_is_faster_than_a_gentle_touch():
    settings = SCALES.settings
    for left in range(-30, 31):
        for right in range(-30, 31):
            speed, rate = (
                settings.speed(left + right) / 2,
                settings.speed(right - left) / settings.track_m,
            )
            fastest = math.hypot(
                abs(speed) + abs(rate) * settings.width_m / 2, rate * settings.front_m
            )
            assert corner(SCALES, left, right) > SCALES.gentle or fastest <= 0.15
