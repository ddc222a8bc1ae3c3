"""The model of a lidar, read back from its pin, and a pair of them on a chair."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from mindgate.gateware import WheelchairSettings
from mindgate.gateware.chair.mounts import lidar_mounts
from mindgate.gateware.errors import InputError
from mindgate.gateware.io.lidar import BAUD
from mindgate.gateware.io.lidar_health import COVERED_S, FAULT_S, RECOVER_S
from mindgate.protocols.lidar import parse
from mindgate.sim.board import VirtualBoard
from mindgate.sim.device import Trace
from mindgate.sim.devices.lidar import FAULTS, SpinningLidar
from mindgate.sim.devices.serial import SerialSink
from mindgate.sim.lidar_front_end import Scanned, compile_lidar
from mindgate.sim.physics.lidars import lidars_on
from mindgate.sim.physics.room import Room

SETTINGS = WheelchairSettings()


def listen(lidar, seconds, *, exact=False):
    """Degrees, metres and intensities."""
    if exact:
        lidar.bias_m = lidar.skew_degrees = 0
    drives, received = list(lidar.drive(seconds)), bytearray()
    times = np.concatenate([[0], *(drive.times for drive in drives)])
    levels = np.concatenate([[1], *(drive.levels for drive in drives)])
    SerialSink("rx", received.extend, baud=BAUD).observe(Trace(times, {"rx": levels}, seconds))
    parsed = parse(bytes(received))
    assert parsed.bad_packets == 0
    return (parsed.points / (100, 1000, 1)).T


def ring(metres):
    return lambda times, angles: np.full(len(times), metres)


def test_its_rate_noise_ghosts_and_gaps_are_as_stated():
    lidar = SpinningLidar(ring(3.0))
    degrees, metres, intensity = listen(lidar, 8)
    assert len(degrees) == pytest.approx(8 * 4550, abs=36)
    assert (np.diff(degrees) < -180).sum() == pytest.approx(80, abs=1)
    wall, ghosts = metres[metres > 0.06], (metres > 0) & (metres <= 0.06)
    assert wall.mean() == pytest.approx(3 + lidar.bias_m, abs=0.001)
    assert wall.std() == pytest.approx(0.008, abs=0.0005)
    assert 2 <= ghosts.sum() <= 16 and set(intensity[ghosts]) <= set(range(42, 81))
    assert (metres == 0).mean() == pytest.approx(0.005, abs=0.002)
    assert not intensity[metres == 0].any()


def test_units_differ_over_the_datasheets_whole_range():
    units = [SpinningLidar(ring(1), seed=seed) for seed in range(200)]
    errors = np.array([(unit.bias_m / 0.045, unit.skew_degrees / 2) for unit in units])
    assert np.abs(errors).max() <= 1 and (np.ptp(errors, axis=0) > 1.9).all()


@pytest.mark.parametrize("metres", [12.1, math.inf])
def test_nothing_returns_from_beyond_12_m(metres):
    assert listen(SpinningLidar(ring(metres)), 0.2)[1].max() <= 0.06


@pytest.mark.parametrize("knock", [0, 25])
def test_an_edge_has_mixed_points_and_moves_with_the_angle_error(knock):
    lidar = SpinningLidar(lambda times, angles: np.where(np.cos(angles) > 0, 1.0, 3.0), seed=3)
    lidar.fail("knocked", 0, degrees=knock)
    degrees, metres, _ = listen(lidar, 4)
    between = degrees[(metres > 1.1) & (metres < 2.9)] % 180
    assert 8 <= len(between) <= 30
    assert between == pytest.approx(90.4 - knock + lidar.skew_degrees, abs=0.8)


def in_the_chairs_frame(mount, degrees, metres):
    rays = np.exp(1j * np.radians(mount.degrees - degrees))
    return (complex(mount.ahead_m, mount.left_m) + metres * rays)[metres > 0]


def test_each_lidar_sees_the_room_for_270_degrees_and_the_body_for_the_rest():
    lidars, mounts = lidars_on(None, SETTINGS, 0), lidar_mounts(SETTINGS)
    assert mounts[0].left_m == -mounts[1].left_m == pytest.approx(SETTINGS.width_m / 2 - 0.025)
    for lidar, mount in zip(lidars, mounts, strict=True):
        degrees, metres, _ = listen(lidar, 0.3, exact=True)
        points = in_the_chairs_frame(mount, degrees, metres)
        on_a_wall = np.abs(np.maximum(abs(points.real), abs(points.imag)) - 4) < 0.05
        assert on_a_wall.mean() == pytest.approx(0.77, abs=0.02)
        assert metres[(degrees > 100) & (degrees < 170)].max() < 0.17


@pytest.mark.parametrize(("speed", "turn_rate"), [(1, 0), (0, 0.5), (0.6, -0.5)])
def test_each_point_is_seen_from_where_the_chair_is_at_its_time(speed, turn_rate):
    room = Room(walls=[[[3, -9], [3, 9]]], route=[[0, 0], [1, 0]])
    chair = SimpleNamespace(room=room, pose=(0, 1, 0.2), time=0, speed=speed, turn_rate=turn_rate)
    times, mount = np.linspace(0, 0.1, 1001), lidar_mounts(SETTINGS)[0]
    facing = np.exp(1j * (0.2 + turn_rate * times))
    place = np.cumsum(speed * facing * 1e-4) + complex(mount.ahead_m, mount.left_m) * facing
    metres = lidars_on(chair, SETTINGS, 0)[0].ranges(times, np.full(1001, 0.5))
    assert (place + metres * facing * np.exp(-0.5j)).real == pytest.approx(3, abs=0.001)


NAMED = {
    "cut": ("SILENT", FAULT_S),
    "stalled": ("STALLED", FAULT_S),
    "covered": ("COVERED", COVERED_S),
    "garbled": ("GARBLED", FAULT_S),
    "frozen": ("STALE", 0.01),
    "stale": ("STALE", 0.01),
    "zeros": ("COVERED", COVERED_S),
}


@pytest.fixture(scope="module")
def compiled():
    return compile_lidar()


@pytest.mark.parametrize("fault", [fault for fault in FAULTS if fault != "knocked"])
def test_the_core_names_a_fault_in_time_and_recovers(compiled, fault):
    with VirtualBoard(compiled) as board:
        lidar, scanned = board.plug(SpinningLidar(ring(2.0))), board.plug(Scanned())
        board.run(0.4)
        began = lidar.fail(fault, board.now)
        lidar.fail(None, 1.0)
        board.run(1.3)
    times, states = zip(*scanned.health, strict=True)
    name, deadline = NAMED[fault]
    first, named, *later, last = (state.name for state in states)
    assert (first, named, last) == ("GOOD", name, "GOOD") and "GOOD" not in later
    assert 0.4 <= began <= 0.42 and 0 < times[1] - began <= deadline
    assert 1.0 < times[-1] < 1.02 + RECOVER_S


def test_an_unknown_fault_is_refused():
    with pytest.raises(InputError, match="stalled"):
        SpinningLidar(ring(1)).fail("staled", 0)
