"""The honest world, with no gateware."""

import math

import pytest

from mindgate.gateware.chair.settings import ChairSettings
from mindgate.sim.devices.motors import Demand, Motors
from mindgate.sim.physics.chair import Chair
from mindgate.sim.physics.honest import Conditions, HonestChair
from mindgate.sim.physics.room import Room
from mindgate.sim.rigs.servo import open_floor

WALL = Room(walls=[[[0.8, -2], [0.8, 2]]], route=[[0, 0], [1, 0]])


def driven(*script, room=None, seed=0, sensors=4, **conditions):
    """Each step of the script is a time, and the two duties from then on, or None for a stop."""
    motors = Motors()
    motors.demands += [Demand(t, 0b11 * bool(codes), codes or (0, 0)) for t, codes in script]
    settings, given = ChairSettings(sensors=sensors), Conditions(**conditions)
    return HonestChair(room or open_floor(), motors, settings, seed=seed, conditions=given)


def at(chair, time):
    chair.advance(time)
    return chair


def test_a_low_duty_does_not_start_it_but_keeps_it_rolling():
    assert at(driven((0, (14, 14))), 2).travelled_m == 0
    assert at(driven((0, (60, 60)), (2, (14, 14))), 4).speed > 0.005


def test_full_duty_gives_the_top_speed_of_its_seed():
    chair = at(driven((0, (255, 255))), 4)
    assert chair.speed == pytest.approx(1.79 * sum(chair.gains) / 2, rel=0.02)


def test_a_heavier_rider_is_slower():
    light, heavy = (at(driven((0, (40, 40)), rider_kg=kg), 3).speed for kg in (40, 150))
    assert light > heavy + 0.005


@pytest.mark.parametrize("seed", range(3))
def test_shorted_motors_brake_no_harder_than_the_seed_says(seed):
    chair = at(driven((0, (160, 160)), (4, None), seed=seed), 4.05)
    speed = chair.speed
    assert (speed - at(chair, 4.25).speed) / 0.2 == pytest.approx(chair.braking_m_s2, rel=0.05)
    assert not at(chair, 5).moving


def test_down_a_slope_it_rolls_until_the_parking_brakes_hold():
    chair = at(driven((0, (20, 20)), (2, None), slope=0.12), 2.45)
    assert chair.speed > 0.02 and not at(chair, 2.7).moving


def test_the_castors_swing_round_in_reverse_and_push_it_aside():
    chair = at(driven((0, (50, 50)), (3, None), (4, (-50, -50))), 4)
    assert all(math.cos(each.angle) > 0.9 for each in chair.castors)
    heading, rates = chair.heading, [abs(at(chair, 4 + n / 10).turn_rate) for n in range(50)]
    assert all(math.cos(each.angle) < -0.9 for each in chair.castors)
    assert max(rates) > 2 * rates[-1] and chair.heading != heading


def test_a_wall_blocks_the_wheels_unless_they_are_pushed_hard_enough_to_spin():
    for duty, spins in (50, False), (150, True):
        chair = at(driven((0, (duty, duty)), room=WALL), 2)
        x, turned = chair.x, chair.turned_m[0]
        assert chair.touching and at(chair, 3).x == pytest.approx(x, abs=1e-3)
        assert (chair.turned_m[0] - turned > 0.01) == spins


def test_the_tyres_slip_on_a_slick_floor():
    rough, slick = (at(driven((0, (150, 150)), grip=grip), 1) for grip in (0.8, 0.2))
    assert slick.turned_m[0] / slick.travelled_m > 1.2 * rough.turned_m[0] / rough.travelled_m


def test_range_finders_that_face_each_other_hear_each_other():
    chair = driven(sensors=14)
    heard = {name: min(chair.range(name) for _ in range(3)) for name in chair.outline.mounts}
    expected = {"corner": 0.05, "flank": 0.13, "tail": 0.13}
    assert {name: metres for name, metres in heard.items() if metres < 3} == pytest.approx(
        {f"{name}_{side}": expected[name] for name in expected for side in ("left", "right")},
        abs=0.02,
    )
    assert all(driven().range(name) > 3 for name in ("front_left", "left"))
    ideal = Chair(open_floor(), Motors(), ChairSettings(sensors=14), seed=0)
    assert ideal.range("flank_left") > 3
