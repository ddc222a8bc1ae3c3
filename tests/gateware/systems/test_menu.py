"""What the whole chair and the whole bed offer, and what a ride that fails says."""

import math

import pytest

from mindgate.gateware.chair.menu import Entry, entry_of
from mindgate.gateware.chair.pilot import Phase
from mindgate.sim.devices.panel import read_row
from mindgate.sim.physics.room import Room
from mindgate.sim.riders.passenger import Passenger
from mindgate.sim.riders.rider import Habits
from mindgate.sim.rigs.ridden import Profile

HALL = Room(walls=[[[-9, -9], [25, -9]]], route=[[0, 0], [9, 0]])


def seated(make_rig, entry, room=HALL, habits=None):
    rig = make_rig("wheelchair", headsets=1, extras={"room": room, "who": Profile(attention=60)})
    rig.board.unplug(rig.rider)
    rig.wearer.hold_still()
    rig.rider = None
    rider = rig.board.plug(Passenger(rig.wearer, rig.design, habits=habits or Habits(), seed=0))
    rider.entry = entry

    def until(done):
        while not done():
            assert rig.board.now < 70
            rig.step()
            rider.think(rig.board.now)

    return rig, rider, until


def test_a_turn_that_is_cut_short_carries_on_with_its_rest(make_rig):
    rig, rider, until = seated(make_rig, Entry(90))
    until(lambda: rig.log.of_kind("move"))
    rig.wearer.blink(rig.board.now + 0.3, rig.board.now + 0.75)
    until(lambda: rider.offer.phase == Phase.ANGLE)
    assert 15 < math.degrees(rig.chair.heading) < 60
    assert rider.offer.resuming and rider.sees(Phase.ANGLE)
    until(lambda: "CARRY ON" in read_row(rig.panel.frame, 5))
    until(lambda: rider.offer.phase == Phase.DRIVE)
    assert math.degrees(rig.chair.heading) == pytest.approx(90, rel=0.22)
    assert [move.get("resumed") for move in rig.log.of_kind("move")] == [None, True]


def test_the_menu_leaves_out_what_is_barred_and_begins_on_the_open_side(make_rig):
    rig, rider, until = seated(make_rig, None)
    ranges, offered = [0.3, 0.04, 0.3, math.inf], []
    rig.sonars.distance = lambda sensor, time: ranges[sensor]

    def seen(count):
        entry = entry_of(rider.offer.choice, rider.offer.manoeuvre).degrees
        if rider.offer.phase == Phase.ANGLE and offered[-1:] != [entry]:
            offered.append(entry)
        return len(offered) == count

    until(lambda: seen(5))
    ranges[1] = 0.3
    until(lambda: seen(7))
    assert offered == [-90, -14, -45, -26.6, -63.4, 63.4, -90]
    rig.sonars.fail(0, "silent", rig.board.now)
    until(lambda: "SENSOR FAULT" in read_row(rig.panel.frame, 5))
    assert rig.panel.headline() == "READY..." and not rig.log.of_kind("move")


@pytest.mark.slow
def test_a_rider_who_blinks_slowly_sets_off_uncalibrated(make_rig):
    rig, _, until = seated(make_rig, Entry(), habits=Habits(closure_s=0.7))
    until(lambda: rig.log.of_kind("move"))


def test_a_touch_says_where_and_why(make_rig):
    rig, _, until = seated(
        make_rig, Entry(), Room(walls=[[[1, 0.45], [4, 0]]], route=[[0, 0], [9, 0]])
    )
    until(lambda: rig.chair.touches)
    said = rig.summary()["failure"]
    (touch,) = rig.log.of_kind("collision")
    assert touch["part"] == "front left corner"
    assert touch["y"] == pytest.approx(0.45 - 0.15 * (touch["x"] - 1), abs=0.02)
    assert f"front left corner touched a wall at x = {touch['x']:.2f} m" in said
    assert said.endswith("because the range finders did not find it in the way.")


def test_a_flat_bed_is_never_offered_down(make_rig):
    bed = make_rig(
        "bed",
        display="none",
        digits=False,
        telemetry=False,
        call=True,
        extras={"who": Profile(attention=80)},
    )
    bed.wearer.hold_still()
    bed.rider.wants, ways = lambda: False, set()
    bed.run(
        lambda now: (
            ways.add((bed.rider.offer.lowering, bed.rider.offer.resting))
            or bed.log.of_kind("sleep")
        )
    )
    assert (0, 0) in ways and (1, 0) not in ways
