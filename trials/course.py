"""The model rider on the default course, with real people's signals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mindgate.host.documents import load_room
from mindgate.sim.board import Compiled, VirtualBoard
from mindgate.sim.physics.room import DEFAULT_ROOM, Room
from mindgate.sim.rigs.base import Event, Options
from mindgate.sim.rigs.ridden import Profile
from mindgate.sim.rigs.wheelchair import WheelchairRig

from .chairs import chair

LIMIT_S = 420
STOP_S = 1.0
ROOM = load_room(DEFAULT_ROOM)


@dataclass
class Ride:
    finished: bool
    trapped: bool
    touches_m_s: list[float]
    seconds: float
    blinks: int
    """Those that were meant."""
    moves: int
    unmeant_moves: int
    stops_s: list[float]
    """For each attempt to stop: from the start of its first blink to relays off."""
    progress_m: float
    moving_s: float
    reasons: list[str]
    """Of each stop."""
    turns: list[bool]
    """In a chair that steers itself: for each way that it took, whether the rider meant it."""
    openings: int
    """Of those, the ones that it took without stopping."""

    @property
    def collided(self) -> bool:
        return bool(self.touches_m_s)


def ride(
    seed: int,
    who: Profile | None = None,
    *,
    room: Room = ROOM,
    limit_s: float = LIMIT_S,
    preset: str | None = "indoor",
    chair: Callable[..., Compiled] = chair,
    **settings: Any,
) -> Ride:
    model, options = chair(preset, **settings), Options(seed=seed, limit_s=limit_s, display=False)
    with VirtualBoard(model) as board:
        rig = WheelchairRig(board, model.design, options, room, who)
        run = rig.run()
    assert rig.rider
    moves, stops = rig.log.of_kind("move"), rig.log.of_kind("stop")
    delays = []
    for began in rig.rider.stops:
        number = sum(move["t"] < began for move in moves) - 1
        if number == len(stops) and run.simulated_s - began <= STOP_S:
            continue
        end: Event = stops[number] if number < len(stops) else {"t": run.simulated_s}
        delay = end["t"] - began
        # An attempt that something else overtook in time says nothing, and is not counted.
        if delay > STOP_S or (delay > 0.1 and end["reason"] == "blink"):
            delays.append(delay)
    unmeant = sum(sum(0 < move["t"] - t < 8 for t in rig.wearer.meant) < 2 for move in moves)
    summary = run.summary
    return Ride(
        summary["finished"],
        summary["trapped"],
        [each["speed_m_s"] for each in rig.log.of_kind("collision")],
        run.simulated_s,
        summary["meant_blinks"],
        len(moves),
        unmeant,
        delays,
        summary["progress_m"],
        sum(
            end["t"] - move["t"]
            for move, end in zip(moves, [*stops, {"t": run.simulated_s}], strict=False)
        ),
        [stop["reason"] for stop in stops],
        getattr(rig.rider, "turns", []),
        getattr(rig.rider, "openings", 0),
    )
