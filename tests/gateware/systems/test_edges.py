"""Rides to a drop and into things, by a rider who never stops the chair."""

import contextlib
import math

import pytest

from mindgate.gateware.chair.controller import Offer
from mindgate.gateware.chair.menu import Entry, Manoeuvre
from mindgate.gateware.chair.pilot import Phase
from mindgate.sim.board import VirtualBoard
from mindgate.sim.device import Device
from mindgate.sim.physics.room import Room
from mindgate.sim.riders.passenger import Passenger
from mindgate.sim.riders.rider import Habits
from mindgate.sim.rigs.base import Options
from mindgate.sim.rigs.wheelchair import WheelchairRig
from trials import chairs
from trials.chairs import SWITCHED

AHEAD, BACK = Entry(), Entry(0, Manoeuvre.BACK)
LEFT, RIGHT = Entry(90, Manoeuvre.TURN), Entry(-90, Manoeuvre.TURN)
FAR_WALL = [[-9, 9], [9, 9]]


def stairs(*edges):
    """A drop beyond each of these places on the x axis."""
    drops = [[[x, -8], [x, 8], [2 * x, 8], [2 * x, -8]] for x in edges]
    return Room(walls=[FAR_WALL], drops=drops, route=[[0, 0], [1, 0]])


def walled(*walls):
    return Room(walls=[FAR_WALL, *walls], route=[[0, 0], [1, 0]])


class Ride(WheelchairRig):
    def __init__(self, board, model, room, seed):
        super().__init__(
            board, model.design, Options(keyboard=True, seed=seed, display=False), room
        )
        self.wearer.attention = 100
        self.chair.place((0, 0, 0))
        self.passenger = board.plug(Passenger(self.wearer, model.design, habits=Habits(), seed=0))
        self.asking = board.plug(Asking())

    def make(self, entry, meanwhile=lambda: None):
        """Asks for a move. Gives why it ended, or None if the menu left it out."""
        rider, stops, began = self.passenger, len(self.log.of_kind("stop")), self.board.now
        rider.entry, self.fastest, confirmed = entry, 0, False
        passed_over_s = 0
        while passed_over_s < 19 and not (
            confirmed and rider.offer.resting and not self.chair.moving
        ):
            assert self.board.now < began + 150
            self.step()
            rider.think(self.board.now)
            passed_over_s = (
                0
                if rider.sees(Phase.ANGLE) or confirmed
                else passed_over_s + self.step_s * rider.offer.awake
            )
            confirmed |= self.asking.at > began
            self.fastest = max(self.fastest, *map(abs, self.chair.wheels))
            meanwhile()
        return next((each["reason"] for each in self.log.of_kind("stop")[stops:]), None)


class Asking(Device):
    """When the pilot last asked for a move. One that is refused lasts only a few cycles."""

    watches, at = ("offer",), -1

    def observe(self, trace):
        phases = trace["offer"] >> Offer.as_shape()["phase"].offset & 7
        if (rows := phases >= Phase.TURN.value).any():
            self.at = trace.t[rows][-1]


@pytest.fixture
def ride():
    with contextlib.ExitStack() as stack:

        def start(room, chair="indoor", seed=0):
            model = (
                chairs.chair(None, **SWITCHED, floor_sensor=True)
                if chair == "switched"
                else chairs.chair("indoor")
            )
            return Ride(stack.enter_context(VirtualBoard(model)), model, room, seed)

        yield start


def cases(*quick, slow=()):
    return [*quick, *(pytest.param(*case, marks=pytest.mark.slow) for case in slow)]


@pytest.mark.parametrize(
    ("chair", "degrees", "seed"),
    cases(
        ("indoor", 0, 0),
        slow=[("indoor", 40, 1), ("indoor", -65, 2), ("switched", 0, 0), ("switched", 30, 3)],
    ),
)
def test_it_stops_at_a_drop_from_full_speed_and_backs_away(ride, chair, degrees, seed):
    rig = ride(stairs(3), chair, seed)
    rig.chair.place((0, 0, math.radians(degrees)))
    assert rig.make(AHEAD) == "no_floor"
    assert rig.fastest > (0.35 if chair == "switched" else 0.55)
    assert rig.chair.fell_at is None and not rig.chair.sees_floor
    assert rig.make(BACK) == "finished"
    assert rig.chair.sees_floor and rig.fastest < 0.17


@pytest.mark.slow
@pytest.mark.parametrize("chair", ["indoor", "switched"])
def test_a_broken_floor_wire_never_lets_it_back_to_the_edge(ride, chair):
    rig = ride(stairs(1.5), chair)
    rig.make(AHEAD)

    def break_the_wire():
        if rig.chair.x < 0.65:
            rig.board.set("floor_sensor", 1)

    assert rig.make(BACK, break_the_wire) == "no_floor"
    assert rig.chair.sees_floor
    assert rig.make(AHEAD) is None
    rig.board.reset()
    assert rig.make(AHEAD) is None


@pytest.mark.slow
@pytest.mark.parametrize("chair", ["indoor", "switched"])
def test_it_leaves_a_drop_behind_it_slowly(ride, chair):
    rig = ride(stairs(-0.8), chair)
    assert rig.make(BACK) == "no_floor"
    speeds = []
    # A switched chair is kept slow by short closures, and the rider asks for each.
    for _ in range(3 if chair == "switched" else 1):
        if not rig.chair.sees_floor:
            rig.make(AHEAD, lambda: rig.chair.sees_floor or speeds.append(rig.chair.speed))
    assert 0 < max(speeds) < 0.17
    assert rig.chair.sees_floor and rig.chair.fell_at is None


@pytest.mark.slow
def test_a_wire_that_breaks_in_reverse_gives_a_switched_chair_only_centimetres(ride):
    rig = ride(stairs(0.7), "switched")
    rig.make(BACK, lambda: rig.chair.x > -0.05 or rig.board.set("floor_sensor", 1))
    for _ in range(6):
        refused = rig.make(AHEAD) is None
        assert rig.fastest < 0.17
    assert refused
    assert rig.chair.x < 0.09 and rig.chair.fell_at is None


def post(x, y):
    return [[x, y], [x + 0.01, y], [x + 0.01, y + 0.01], [x, y + 0.01], [x, y]]


@pytest.mark.parametrize("heard", cases("front_left", slow=[("rear",), ("left",)]))
def test_a_touch_in_a_spin_is_undone_whatever_the_range_finders_then_hear(ride, heard):
    """Something that is heard ahead or behind holds a wheel, and something beside bars a turn."""
    rig = ride(walled(post(0.3, 0.5)))
    rig.chair.range = lambda sensor: math.inf
    assert rig.make(LEFT) == "bumper"
    touched = rig.chair.heading
    rig.chair.range = lambda sensor: 0.02 if sensor == heard else math.inf
    rig.make(RIGHT)
    assert not rig.chair.touching and rig.chair.heading < touched
    assert len(rig.chair.touches) == 1


@pytest.mark.slow
@pytest.mark.parametrize("held_by", ["front_centre", "rear"])
def test_a_touch_with_a_wheel_held_is_undone_about_that_wheel(ride, held_by):
    rig = ride(walled(post(0.3, 0.5)))
    rig.chair.range = lambda sensor: 0.05 if sensor == held_by else math.inf
    assert rig.make(LEFT) == "bumper"
    rig.chair.range = lambda sensor: math.inf
    wheels = set()
    rig.make(RIGHT, lambda: rig.chair.touching and wheels.add(rig.motors.demands[-1].relays))
    assert wheels == {0, 0b01 if held_by == "front_centre" else 0b10}
    assert not rig.chair.touching


@pytest.mark.parametrize(
    ("x", "into", "away"), cases((0.8, AHEAD, BACK), slow=[(-0.6, BACK, AHEAD)])
)
def test_a_reset_with_the_bumper_pressed_keeps_the_way_out(ride, x, into, away):
    rig = ride(walled(post(x, 0.1)))
    rig.chair.range = lambda sensor: math.inf
    assert rig.make(into) == "bumper"
    rig.board.reset()
    assert rig.make(into) is None
    assert rig.make(away) is not None
    assert not rig.chair.touching and len(rig.chair.touches) == 1


@pytest.mark.slow
def test_it_comes_off_a_wall_that_it_grazed_in_reverse(ride):
    rig = ride(walled([[-2, 0.2], [2, 0.52]]))
    rig.chair.range = lambda sensor: math.inf
    assert rig.make(BACK) == "bumper"
    rig.make(Entry(0, Manoeuvre.CRAWL))
    assert not rig.chair.touching


@pytest.mark.slow
@pytest.mark.parametrize(("x", "into", "away"), [(0.652, AHEAD, BACK), (-0.452, BACK, AHEAD)])
def test_switched_on_against_a_wall_it_leaves_by_the_free_side(ride, x, into, away):
    rig = ride(walled([[x, -2], [x, 2]]))
    rig.chair.touching = True
    assert rig.make(into) is None
    assert rig.make(away) is not None
    assert not rig.chair.touching and not rig.chair.touches
