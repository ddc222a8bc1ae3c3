"""What lidars and range finders find in a room, against plain arithmetic on every segment."""

import math
import pickle

import numpy as np
import pytest

from mindgate.gateware.errors import InputError
from mindgate.host.documents import load_room
from mindgate.sim.physics.outline import BEAM
from mindgate.sim.physics.room import Room

LINE = [[0, 0], [1, 0]]


@pytest.mark.parametrize("count", [1, 2, 4, 5, 9, 17, 2000])
def test_a_ray_meets_the_nearest_of_all_the_segments(count):
    random = np.random.default_rng(count)
    walls = random.uniform(-9, 9, (count, 1, 2)) + random.normal(0, 9 / count**0.5, (count, 2, 2))
    room = Room(walls=walls.tolist(), route=LINE)
    x, y, angles = random.uniform(-9, 9, (3, 300))
    rays = np.exp(1j * angles)[:, None]
    # The ends of each segment, as seen along each ray.
    a, b = ((end @ (1, 1j) - (x + 1j * y)[:, None]) / rays for end in walls.swapaxes(0, 1))
    crossings = (a + (b - a) * a.imag / (a - b).imag).real
    crossings[(a.imag * b.imag > 0) | (crossings < 0)] = np.inf
    met = (b - a)[np.arange(300), crossings.argmin(axis=1)]
    metres, cosines = pickle.loads(pickle.dumps(room)).cast(x, y, angles)
    assert np.isfinite(metres).any()
    assert metres == pytest.approx(crossings.min(axis=1))
    assert cosines == pytest.approx(np.isfinite(metres) * abs(met.imag) / abs(met))


def test_no_ray_leaves_a_closed_room_by_a_corner_or_along_an_axis():
    side = [[n / 2, -2] for n in range(-4, 4)]
    ring = [point for turn in range(4) for point in np.array(side) @ (1, 1j) * 1j**turn]
    walls = [[[float(z.real), float(z.imag)] for z in [*ring, ring[0]]]]
    metres, _ = Room(walls=walls, route=LINE).cast(0, 0, np.angle(ring))
    assert metres == pytest.approx(np.abs(ring))


@pytest.mark.parametrize(
    ("kind", "lidar", "low", "high"),
    [("glass", 3, 1, 1), ("overhangs", 3, 3, 1), ("dark", math.inf, 1, 1)],
)
def test_each_kind_of_line_is_solid_and_is_found_by_its_sensors(tmp_path, kind, lidar, low, high):
    path = tmp_path / "room.toml"
    path.write_text(f"route = {LINE}\nwalls = [[[3, -1], [3, 1]]]\n{kind} = [[[1, -1], [1, 1]]]")
    room = load_room(path)
    assert room.cast(0, 0, 0)[0] == pytest.approx(lidar)
    assert room.echo(0, 0, 0, BEAM) == pytest.approx(low)
    assert room.echo(0, 0, 0, BEAM, overhangs=True) == pytest.approx(high)
    assert room.clearance((0, 0)) == pytest.approx(1)
    assert room.gap((0, 0, 0), front=0.7, rear=0.3, half_width=0.3) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        ({"glass": 3}, "glass must be a list of lines"),
        ({"overhangs": LINE}, "overhang 1 must be a list of two or more points"),
        ({"dark": [LINE] * 10_000}, "10,001 segments of walls"),
    ],
)
def test_a_bad_line_is_refused_by_name(parts, said):
    with pytest.raises(InputError, match=said):
        Room(walls=[LINE], route=LINE, **parts)
