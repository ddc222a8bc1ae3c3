"""Every kind of stop brakes the whole chair, and no move is faster than its settings allow."""

import itertools
import math
import random

import pytest
from amaranth import Fragment

from mindgate.gateware import InputError, Wheelchair, WheelchairSettings
from mindgate.gateware.chair.geometry import STOP_MARGIN
from mindgate.gateware.chair.menu import Entry, menu
from mindgate.sim.copies import in_a_copy
from mindgate.sim.physics.room import Room
from mindgate.sim.riders.passenger import Passenger
from mindgate.sim.riders.rider import Habits
from mindgate.sim.rigs.ridden import Profile
from trials.chairs import BARE_SWITCHED, INDOOR

HALL = Room(walls=[[[-9, -9], [25, -9]]], route=[[0, 0], [1, 0]])


def set_off(make_rig, entry, **settings):
    rig = make_rig("wheelchair", extras={"room": HALL, "who": Profile(attention=100)}, **settings)
    rig.board.unplug(rig.rider)
    rig.wearer.hold_still()
    rider = Passenger(rig.wearer, rig.design, habits=Habits(), seed=0)
    rider.entry = entry
    rig.rider = rig.board.plug(rider)
    while rig.motors.demands[-1].relays != 0b11:
        assert rig.board.now < 60
        rig.step()
    return rig


def wait(rig, seconds):
    until = rig.board.now + seconds
    while rig.board.now < until:
        rig.step()


def press_stop(rig):
    rig.board.set("estop", 1)
    rig.supply.cut(rig.board.now)


def freeze(rig):
    """The clock stops, so every pin stays as it is."""
    rig.board.unplug(rig.motors)
    rig.board.unplug(rig.supply)
    rig.supply.wait(math.inf)


def lose_power(rig):
    rig.board.unplug(rig.motors)
    rig.supply.cut(rig.board.now)


STOPS = {
    "blink": lambda rig: rig.wearer.blink(rig.board.now + 0.1, rig.board.now + 0.5),
    "obstacle": lambda rig: setattr(rig.sonars, "distance", lambda sensor, time: 0.3),
    "emergency stop": press_stop,
    "reset": lambda rig: rig.board.reset(),
    # With no configuration, the pull-downs hold the pins as a lasting reset does.
    "unconfigured": lambda rig: rig.board.set("rst", 1),
    "dead clock": freeze,
    "power loss": lose_power,
}


@pytest.mark.parametrize("drive", ["dac", pytest.param("pwm", marks=pytest.mark.slow)])
def test_every_kind_of_stop_brakes(make_rig, drive):
    rig = set_off(make_rig, Entry(), headsets=1, **({} if drive == "dac" else {"drive": drive}))
    wait(rig, 2)
    chair, speed = rig.chair, rig.chair.speed
    assert speed > 0.85

    def braking_m(stop):
        rig.rider.idle = True
        rig.board.unplug(rig.panel)
        stop(rig)
        while rig.motors.demands[-1].relays and rig.supply.changes[-1][1]:
            assert rig.board.now < 70
            rig.step()
        before, speed = chair.x, chair.speed
        chair.advance(rig.board.now + 10)
        return math.inf if chair.moving else (chair.x - before) / rig.settings.stopping_m(speed)

    shares = {name: in_a_copy(lambda stop=stop: braking_m(stop)) for name, stop in STOPS.items()}
    assert {name: share for name, share in shares.items() if not 0.7 < share < STOP_MARGIN} == {}


@pytest.mark.slow
def test_a_turn_keeps_to_the_top_speed(make_rig):
    rig = set_off(make_rig, Entry(45), headsets=1, max_speed_m_s=0.25)
    wait(rig, 1)
    fastest = max(max(demand.codes) for demand in rig.motors.demands if demand.relays)
    assert 0.24 < rig.settings.speed(fastest) <= 0.25
    assert math.degrees(rig.chair.heading) == pytest.approx(45, rel=0.22)


@pytest.mark.parametrize("chair", [{}, {"manoeuvres": True}, INDOOR])
def test_no_entry_is_faster_than_the_top_speed(chair):
    settings = WheelchairSettings(**chair | {"max_speed_m_s": 0.25, "crawl_m_s": 0.25})
    assert max(settings.speed(entry.level(settings)) for entry in menu(settings)) <= 0.25


def test_every_switched_chair_that_is_accepted_can_be_made():
    """`build` tries each setting in turn when the pins run out, so none may raise another error."""
    draw, made = random.Random(0), 0
    switches = "manoeuvres", "reverse", "bumper", "floor_sensor"
    for *chosen, sensors in itertools.product(*[(False, True)] * 4, (2, 14)):
        figures = {
            "top_speed_m_s": draw.choice((0.2, 1.0)),
            "switch_turn_deg_s": draw.choice((5, 30)),
            "switch_reverse_m_s": 0.05 * chosen[1],
            "sensors": sensors,
        }
        try:
            settings = WheelchairSettings(
                **BARE_SWITCHED | figures | dict(zip(switches, chosen, strict=True))
            )
        except InputError:
            continue
        chair, made = Wheelchair(clock_hz=12e6, settings=settings), made + 1
        assert Fragment.get(chair.controller, None).statements
    assert made == 20
