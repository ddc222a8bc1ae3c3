"""The indoor chair and the switched chair, from their pins. tests/proofs has their guards."""

import math

import pytest

from mindgate.gateware import InputError, Range, Stop, WheelchairSettings
from mindgate.gateware.chair.menu import Entry, Manoeuvre, menu
from mindgate.gateware.io.telemetry import Kind
from mindgate.gateware.parts.reporter import Hazards
from mindgate.sim.board import Compiled
from mindgate.sim.devices.headset import steady_stream
from mindgate.sim.riders.navigator import Leg
from mindgate.sim.rigs.desk import CLOCK_HZ
from mindgate.sim.rigs.ridden import Profile
from tests.gateware.systems import test_desk
from tests.shared import GOOD, blinking
from trials import course, faults
from trials.chairs import BARE_SWITCHED, INDOOR, SWITCHED


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"switch_order": ""}, "needs switch_order"),
        ({"switch_order": "left,left,right,forward"}, "needs switch_order"),
        ({"top_speed_m_s": 1.79}, "needs top_speed_m_s"),
        ({"switch_turn_deg_s": 0}, "needs switch_turn_deg_s"),
        ({"switch_reverse_m_s": 0}, "needs switch_reverse_m_s"),
        ({"relay_delay_s": 0.02}, "needs relay_delay_s"),
        ({"profile": "classic"}, "needs the profile assist"),
        ({"follow_walls": True, "crawl_m_s": 0.3}, "leave out follow_walls, crawl_m_s"),
        ({"relay_active_low": True}, "leave out relay_active_low"),
    ],
)
def test_a_switched_chair_refuses(changes, message):
    with pytest.raises(InputError, match=message):
        WheelchairSettings(**SWITCHED | changes)


def test_a_switched_chair_offers_no_crawl():
    kinds = {entry.manoeuvre for entry in menu(WheelchairSettings(**SWITCHED))}
    assert kinds == set(Manoeuvre) - {Manoeuvre.CRAWL}


@pytest.mark.slow
def test_a_switched_chair_turns_on_the_spot_runs_at_its_own_speed_and_stops_short(make_rig):
    extras = {"room": course.ROOM, "who": Profile(attention=30)}
    rig = make_rig("wheelchair", extras=extras, **BARE_SWITCHED)
    chair, turn = rig.chair, Entry(90)
    chair.place((chair.x + 2, chair.y, -math.pi / 2))
    start, rider = chair.pose, rig.rider
    rider._look = lambda: setattr(rider, "_legs", {turn: Leg(0, math.inf)})
    rider._time_to_stop = lambda move, now: False
    rig.wearer.hold_still()
    rig.run(lambda now: len(rig.motors.closures) > 3 or now > 60)
    assert [way for _, way in rig.motors.closures] == [None, "left", None, "forward"]
    assert math.dist(chair.pose[:2], start[:2]) < 0.02
    assert math.degrees(chair.heading - start[2]) == pytest.approx(90, rel=0.22)
    rig.sonars.distance = lambda sensor, time: 0.75
    until = rig.board.now + 2
    rig.run(lambda now: now > until)
    assert chair.speed == pytest.approx(0.4, rel=0.11)
    rig.sonars.distance = lambda sensor, time: 0.68
    rig.run(lambda now: now > until + 0.3)
    assert rig.log.of_kind("stop")[-1]["reason"] == "obstacle"
    assert rig.motors.closures[-1][1] is None


@pytest.mark.slow
@pytest.mark.parametrize(("chair", "count"), [("indoor", 4), ("switched", 2)])
def test_each_new_fault_stops_the_chair_in_time(chair, count):
    outcomes = faults.injections(0, chair)
    assert len({each.kind for each in outcomes}) == count
    assert [each for each in outcomes if each.restarted or not each.in_time] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "held"), [(INDOOR, {"backward", "call", "pwm"}), (SWITCHED, {"coil"})]
)
def test_a_desk_build_stands_in_for_every_input(settings, held):
    built = Compiled(test_desk.desk("wheelchair", **settings), clock_hz=CLOCK_HZ)
    _, records = test_desk.run(built, steady_stream(blinking(1.5, []), GOOD), 1.4)
    health = Hazards.from_bits(test_desk.last(records, Kind.HEALTH))
    ring = {value >> 10: value & 0x3FF for value in records.of(Kind.RANGE_RING)[1].tolist()}
    assert (health.hazards[0], health.barred) == (Stop.NONE, Stop.NONE)
    assert list(ring.values()) == [Range.const({"cm": 300}).as_bits()] * 10
    assert held <= built.design.held.keys()
