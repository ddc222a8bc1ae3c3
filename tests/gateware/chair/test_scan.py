import functools

import numpy as np
import pytest
from amaranth import Module

from mindgate.gateware import Ticker, WheelchairSettings
from mindgate.gateware.chair.scan.keys import BINS, Sight
from mindgate.gateware.chair.scan.scan import Scan
from mindgate.gateware.parts.base import System
from mindgate.sim.board import Compiled, VirtualBoard
from mindgate.sim.device import Device
from mindgate.sim.devices.lidar import FAULTS, SpinningLidar
from mindgate.sim.physics.lidars import lidars_on
from mindgate.sim.physics.room import Room
from trials.chairs import HOME

CLOCK_HZ = 921_600
SETTINGS = WheelchairSettings(**HOME | {"lidar_rear_deg": 20.0, "lidar_rear_m": 0.04})
WALLS = [[1.5, 1.0], [-1.2, 1.0], [-1.2, -0.9], [1.5, -0.9], [1.5, 1.0]]


class Scanner(System):
    def __init__(self):
        self.scan = scan = Scan(SETTINGS, clock_hz=CLOCK_HZ)
        super().__init__(CLOCK_HZ, SETTINGS, pins=scan.pins, taps={"sight": scan.sight})

    def elaborate(self, platform):
        m = Module()
        m.submodules.scan, m.submodules.ticker = self.scan, (ticker := Ticker(clock_hz=CLOCK_HZ))
        m.d.comb += [*self.joined(self.scan), self.scan.tick.eq(ticker.tick)]
        return m


class Seen(Device):
    watches = ("sight",)

    def __init__(self):
        self.dots, self.flags = {}, None

    def observe(self, trace):
        for bits in trace["sight"][trace["sight"] & 1 == 1].tolist():
            self.dots[bits >> 1 & 1023] = bits
        last = Sight.from_bits(int(trace["sight"][-1]))
        self.flags = last.blind_ends, last.blind_sides, last.faults


class Parked:
    pose, speed, turn_rate, time = (0.0, 0.0, 0.0), 0.0, 0.0, 0.0

    def __init__(self, **lines):
        self.room = Room(walls=[WALLS], route=[[0, 0], [1, 0]], **lines)


@functools.cache
def model():
    return Compiled(Scanner(), clock_hz=CLOCK_HZ)


@pytest.fixture
def scanning():
    with VirtualBoard(model()) as board:

        def start(**lines):
            lidars = lidars_on(Parked(**lines), SETTINGS, seed=0)
            for lidar, (bias_m, skew) in zip(lidars, [(0, 0), (0.04, 20)], strict=True):
                assert isinstance(lidar, SpinningLidar)
                lidar.bias_m, lidar.skew_degrees = bias_m, skew
                board.plug(lidar)
            seen = board.plug(Seen())
            board.run(0.1)
            assert seen.flags[2] == 0b11, "neither is trusted at first"
            board.run(0.7)
            return board, lidars, seen

        yield start


def test_every_bin_lies_on_a_wall_once_the_settings_have_corrected_a_lidar(scanning):
    _, _, seen = scanning()
    assert seen.flags == (0, 0, 0)
    assert sorted(seen.dots) == [lidar << 9 | n for lidar in (0, 1) for n in range(BINS)]
    places = [Sight.from_bits(bits).dot.place for bits in seen.dots.values()]
    off_m = Parked().room.clearance(np.array([(each.x, each.y) for each in places]) / 1000)
    assert np.median(off_m) < 0.01 and np.percentile(off_m, 99) < 0.04


@pytest.mark.parametrize(
    ("dark", "flags"),
    [
        ([[1.2, -0.3], [1.2, 0.1]], (0b01, 0, 0)),
        ([[-1.0, -0.1], [-1.0, 0.2]], (0b10, 0, 0)),
        ([[0.1, 0.8], [0.5, 0.8]], (0, 0b01, 0)),
        ([[1.2, 0.1], [1.2, 0.14]], (0, 0, 0)),
    ],
    ids=["ahead", "behind", "on the left", "too thin to notice"],
)
def test_what_gives_no_return_leaves_its_zone_unknown(scanning, dark, flags):
    assert scanning(dark=[dark])[2].flags == flags


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("which", [0, 1])
def test_a_lidar_that_fails_is_in_fault_and_the_other_is_not(scanning, fault, which):
    board, lidars, seen = scanning()
    began = lidars[which].fail(fault, board.now)
    board.run(began + 0.25)
    assert seen.flags[2] == 1 << which
