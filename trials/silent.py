"""A rider who leaves the chair to itself in a corridor, and random poses in a room."""

import math
import random
from dataclasses import dataclass

import numpy as np

from mindgate.gateware.chair.menu import RUNS, Entry
from mindgate.gateware.chair.pilot import Phase
from mindgate.gateware.control.limits import LONGEST_RUN_S
from mindgate.sim.board import VirtualBoard
from mindgate.sim.physics.chair import Chair, Touch
from mindgate.sim.physics.outline import Outline
from mindgate.sim.physics.room import Pose, Room
from mindgate.sim.riders.passenger import Passenger
from mindgate.sim.riders.rider import Habits
from mindgate.sim.rigs.base import Event, Options
from mindgate.sim.rigs.wheelchair import WheelchairRig

from .chairs import chair

CORRIDOR = Room(
    walls=[[[0, 0], [12, 0], [12, 1.2], [0, 1.2], [0, 0]]], route=[[0.8, 0.6], [11, 0.6]]
)
RELAYS_OFF_S = 0.05


@dataclass
class Outcome:
    reason: str
    top_m_s: float
    seconds: float
    touches: list[Touch]
    relays_off: bool
    """They opened within `RELAYS_OFF_S` of each touch."""
    x: float


class Seat:
    """A chair whose rider has picked an entry. It can then be put anywhere, just before it sets off."""

    def __init__(self, board: VirtualBoard, entry: Entry, *, attention: int, seed: int) -> None:
        design, options = chair("indoor").design, Options(seed=seed, keyboard=True, display=False)
        self.rig = rig = WheelchairRig(board, design, options)
        rig.wearer.attention = attention
        self.rider = board.plug(Passenger(rig.wearer, design, habits=Habits(), seed=seed))
        self.rider.entry = entry
        while not self.rider.sees(Phase.CONFIRM):
            self._step()

    def _step(self) -> None:
        self.rig.step()
        self.rider.think(self.rig.board.now)

    def go(self, room: Room, pose: Pose, *, awake_s: float, seed: int) -> Outcome:
        rig, log = self.rig, self.rig.log
        chair = rig.chair = Chair(room, rig.motors, rig.settings, seed=seed)
        chair.place(pose)
        chair.advance(rig.board.now)
        # A move that the guard refuses never begins, but it too ends at the rest before the menu.
        while not (log.of_kind("move") or self.rider.offer.resting):
            self._step()
        began, top = rig.board.now, 0.0
        while log.of_kind("move") and (chair.moving or not log.of_kind("stop")):
            if rig.board.now >= began + awake_s:
                self.rider.idle = True
                rig.wearer.hold_still()
            self._step()
            top = max(top, abs(chair.speed))
        stop: Event = next(iter(log.of_kind("stop")), {"t": began, "reason": "refused"})
        off = all(stop["t"] <= touch.t + RELAYS_OFF_S for touch in chair.touches)
        return Outcome(stop["reason"], top, stop["t"] - began, chair.touches, off, chair.x)


def random_pose(room: Room, outline: Outline, draw: random.Random) -> Pose:
    """Anywhere that the chair fits and that can be seen from the route. Half face roughly along it."""
    while True:
        stage = draw.choices(
            range(len(room.route) - 1), np.hypot(*np.diff(room.route, axis=0).T).tolist()
        )[0]
        start, end = room.route[stage : stage + 2]
        near = start + draw.random() * (end - start)
        x, y = (near + np.array([draw.uniform(-1, 1), draw.uniform(-1, 1)])).tolist()
        heading = math.atan2(end[1] - start[1], end[0] - start[0]) + draw.choice((0, math.pi))
        heading += draw.uniform(-1, 1) * draw.choice((math.radians(30), math.pi))
        in_sight = room.clearance(np.linspace(near, (x, y), 40)).min() > 0.03
        if in_sight and outline.gap(room, (x, y, heading)) > 0.02:
            return x, y, heading


def corridor(degrees: float, seed: int) -> Outcome:
    with VirtualBoard(chair("indoor")) as board:
        seat = Seat(board, RUNS[0], attention=50, seed=seed)
        pose = 0.8, 0.6, math.radians(degrees)
        return seat.go(CORRIDOR, pose, awake_s=LONGEST_RUN_S, seed=seed)
