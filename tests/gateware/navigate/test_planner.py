import itertools
import math

import cocotb
import numpy as np
import pytest

from mindgate.gateware import InputError, Planner
from mindgate.gateware.navigate.lattice import STEPS, Gear, Shape
from mindgate.gateware.navigate.search import Goal, Plan
from mindgate.sim.board import Compiled, VirtualBoard
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.device import Device, Drive
from mindgate.sim.reference import planner as reference

SHAPE = Shape(front_m=0.65, rear_m=0.45, width_m=0.62)


def walls(*lines):
    """Points 15 mm apart along these lines, whose corners are in metres."""
    points = [
        np.linspace(start, end, 2 + int(math.dist(start, end) / 0.015))
        for line in lines
        for start, end in itertools.pairwise(line)
    ]
    return (1000 * np.vstack(points)).round().clip(-2048, 2047).astype(int)


CORRIDOR = walls([(-2, 0.6), (2, 0.6)], [(-2, -0.6), (2, -0.6)])
DOOR = walls([(-2, 0.6), (0.2, 0.6)], [(1.1, 0.6), (2, 0.6)], [(-2, -0.7), (2, -0.7)])
LIFT = walls([(-0.7, 0.55), (0.75, 0.55), (0.75, -0.55), (-0.7, -0.55)])
CELL = walls([(-0.5, 0.36), (0.7, 0.36), (0.7, -0.36), (-0.5, -0.36), (-0.5, 0.36)])
CORNERS = np.array([(-2048, -2048), (2047, 2047), (-2048, 2047), (2047, -2048)])


def packed(points):
    return (points[:, 0] & 0xFFF | (points[:, 1] & 0xFFF) << 12).tolist()


def expected(points, aim, gear=Gear.NONE, avoid=0):
    near = reference.distances(points)
    return reference.ways(SHAPE, near), reference.plan(SHAPE, near, aim, gear, avoid)


def unpacked(bits):
    plan = Plan.from_bits(bits)
    return reference.Plan(*(plan[name] for name in reference.Plan._fields))


@cocotb.test(timeout_time=2, timeout_unit="sec")
async def a_corridor_and_then_nothing(dut):
    bench = await Bench.start(dut)
    await bench.send("i", packed(CORRIDOR[::2]))
    await bench.pulse(start=1, search=1)
    # Points and a second start, while it is busy, are ignored.
    await bench.send("i", packed(CELL[:50]))
    await bench.pulse(start=1)
    await dut.done.rising_edge
    await bench.cycles()
    assert (bench["ways"], unpacked(bench["plan"])) == expected(CORRIDOR[::2], 0)
    assert bench["ways"] == 0b0001_0001, "ahead and behind"
    assert unpacked(bench["plan"]).gear == Gear.AHEAD

    await bench.send("i", packed(CORNERS))
    await bench.pulse(start=1)
    await dut.done.rising_edge
    await bench.cycles()
    assert bench["ways"] == 0xFF, "the corridor was used up"


def test_planner(bench):
    bench(Planner())


class Results(Device):
    watches = "done", "ways", "plan"
    reacts = ("done",)

    def __init__(self):
        self.drives, self.last = [], None

    def drive(self, until):
        drives, self.drives = self.drives, []
        return drives

    def observe(self, trace):
        if trace["done"][-1]:
            self.last = int(trace["ways"][-1]), unpacked(int(trace["plan"][-1]))


@pytest.fixture(scope="module")
def run():
    with VirtualBoard(Compiled(Planner(), clock_hz=1e6)) as board:
        results = board.plug(Results())

        def run(points, aim, gear=Gear.NONE, avoid=0):
            times = board.now + np.arange(1, len(points) + 3) / 1e6
            results.drives += [
                Drive("i_payload", times[:-2], packed(points)),
                Drive("i_valid", times[[0, -2]], [1, 0]),
                Drive("start", times[-2:], [1, 0]),
            ]
            board.set("search", 1)
            board.set("goal", Goal.const({"aim": aim, "gear": gear, "avoid": avoid}).as_bits())
            board.run(times[-1])
            results.last = None
            board.run(board.now + 0.673)
            return results.last

        yield run


@pytest.mark.parametrize(
    ("points", "aim", "gear"),
    [
        (CORRIDOR, 2, Gear.AHEAD),
        (DOOR, 16, Gear.AHEAD),
        (LIFT, 32, Gear.BACK),
        (LIFT, 0, Gear.NONE),
        (CELL, 16, Gear.NONE),
        (CORNERS, 60, Gear.AHEAD),
    ],
)
def test_it_does_what_a_driver_would(run, points, aim, gear):
    ways, plan = run(points, aim)
    assert (ways, plan) == expected(points, aim)
    assert plan.gear == gear


def test_a_step_that_is_to_be_avoided_does_not_come_first(run):
    ahead = sum(1 << n for n, step in enumerate(STEPS) if step.gear == Gear.AHEAD)
    assert run(CORRIDOR, 0, avoid=ahead)[1].gear in (Gear.BACK, Gear.LEFT, Gear.RIGHT)
    assert run(CORRIDOR, 0, avoid=2 ** len(STEPS) - 1)[1] == reference.Plan()


@pytest.mark.parametrize("seed", range(12))
def test_it_matches_its_model_among_random_furniture(run, seed):
    draw = np.random.default_rng(seed)
    ends = draw.uniform(-2, 2, (2 + seed, 1, 2)) + draw.uniform(-0.6, 0.6, (2 + seed, 2, 2))
    points = walls(*ends.tolist())
    points = points[(np.abs(points - (100, 0)) > (560, 320)).any(axis=1) | (seed == 11)]
    case = int(draw.integers(64)), Gear(seed % 5), int(draw.integers(1024)) * (seed % 3 == 0)
    assert run(points, *case) == expected(points, *case)


def test_a_shape_that_does_not_fit_the_grid_is_refused():
    with pytest.raises(InputError, match=r"front_m must be between 0\.15 and 0\.85"):
        Planner(front_m=1.2)
