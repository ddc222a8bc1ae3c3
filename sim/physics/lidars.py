"""The two lidars of a chair, which see the room and the chair's own body."""

import functools
import math

import numpy as np

from mindgate.gateware.chair.mounts import BODY_INSET_M, Mount, lidar_mounts
from mindgate.gateware.chair.settings import ChairSettings

from ..device import Times
from ..devices.lidar import SpinningLidar
from .chair import Chair
from .outline import Outline
from .room import Points, Room

_SQUARE: list[list[float]] = [[-4, -4], [4, -4], [4, 4], [-4, 4], [-4, -4]]
_LEAST_COSINE = math.cos(math.radians(85))
"""Returns were measured 83 degrees from head-on. That they end at 85 is assumed."""


def _closed(corners: list[list[float]]) -> Room:
    return Room(walls=[corners], route=[[0, 0], [1, 0]])


class _View:
    """What a lidar's beam meets. The chair is taken to keep its speed and its rate of turn."""

    def __init__(self, chair: Chair | None, settings: ChairSettings) -> None:
        self._chair, self._empty = chair, _closed(_SQUARE)
        corners = Outline.of(settings).corners[[0, 1, 2, 3, 0]]
        self._body = _closed((corners - BODY_INSET_M * np.sign(corners)).tolist())

    def ranges(self, mount: Mount, times: Times, angles: Points) -> Points:
        bearings = math.radians(mount.degrees) - angles
        place, room = np.array(complex(mount.ahead_m, mount.left_m)), self._empty
        headings = np.zeros(1)
        if chair := self._chair:
            (x, y, heading), room, elapsed = chair.pose, chair.room, times - chair.time
            half = np.exp(0.5j * chair.turn_rate * elapsed)
            headings = heading + chair.turn_rate * elapsed
            moved = (chair.speed * elapsed + place * half) * half
            place = complex(x, y) + moved * np.exp(1j * heading)
        metres, cosines = room.cast(place.real, place.imag, headings + bearings)
        own, own_cosines = self._body.cast(mount.ahead_m, mount.left_m, bearings)
        hidden = own < metres
        np.copyto(metres, own, where=hidden)
        np.copyto(cosines, own_cosines, where=hidden)
        metres[cosines < _LEAST_COSINE] = math.inf
        return metres


def lidars_on(chair: Chair | None, settings: ChairSettings, seed: int) -> list[SpinningLidar]:
    """The front lidar and the rear one, for bits 0 and 1 of the port `lidar`.

    With no chair they are at rest in the middle of a square room 8 m wide.
    """
    view = _View(chair, settings)
    return [
        SpinningLidar(functools.partial(view.ranges, mount), port="lidar", bit=bit, seed=seed)
        for bit, mount in enumerate(lidar_mounts(settings))
    ]
