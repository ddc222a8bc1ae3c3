import math

import numpy as np
import pytest

from mindgate.gateware.control.chair import ChairSettings
from mindgate.host.documents import load_room
from mindgate.sim.devices.motors import Demand, Motors
from mindgate.sim.world.chair import BEAM, Chair
from mindgate.sim.world.room import DEFAULT_ROOM, Room
from mindgate.sim.world.wearer import Wearer

WALL = Room(walls=[[[9, -30], [9, 30]]], route=[[0, 0], [1, 0]])


def test_the_default_course_is_24_m_long_and_80_cm_at_its_narrowest():
    room = load_room(DEFAULT_ROOM)
    assert np.abs(np.diff(room.route, axis=0)).sum() == 24
    assert np.ptp(np.vstack(room.walls), axis=0).tolist() == [7.5, 7.5]
    line = np.vstack(
        [np.linspace(*pair, 601) for pair in zip(room.route, room.route[1:], strict=False)]
    )
    assert 2 * room.clearance(line).min() == pytest.approx(0.8)


def test_sonar_gives_the_nearest_point_in_its_cone_and_nothing_from_a_slant():
    assert WALL.echo(7, 0, 0, BEAM) == pytest.approx(2)
    assert WALL.echo(7, 0, math.radians(30), BEAM) == pytest.approx(
        2 / math.cos(math.radians(22.5))
    )
    assert WALL.echo(7, 0, math.radians(60), BEAM) == WALL.echo(7, 0, math.pi, BEAM) == math.inf


def chair_under(*demands):
    motors = Motors()
    motors.demands += demands
    return Chair(WALL, motors, ChairSettings(), seed=0)


def test_the_chair_has_inertia():
    chair = chair_under(Demand(0, 3, (255, 255)), Demand(3, 0, (0, 0)))
    chair.advance(0.52)
    assert chair.speed == pytest.approx(0.75)
    chair.advance(3)
    before = chair.travelled_m
    chair.advance(6)
    assert chair.travelled_m - before == pytest.approx(1.79 * 0.02 + 1.79**2 / 3, abs=0.01)


def test_the_chair_hits_walls():
    chair = chair_under(Demand(0, 3, (255, 255)))
    for step in range(500):
        chair.advance(step / 50)
    assert chair.collided_at == pytest.approx(5.5, abs=0.1)


def test_the_wearer_blinks_15_times_a_minute():
    wearer = Wearer(seed=0)
    wearer._decide(6000)
    assert len(wearer.blinks) / 100 == pytest.approx(15, abs=0.7)
