"""The wheelchair on the virtual board: replaying recordings, or ridden round a room."""

import functools
import math

from mindgate.gateware.control.pilot import ANGLES, Choice
from mindgate.gateware.errors import InputError
from mindgate.gateware.systems.wheelchair import SENSORS, Wheelchair

from ..board import Compiled, VirtualBoard
from ..device import Trace
from ..devices.ks0108 import Ks0108Panel
from ..devices.motors import Motors
from ..devices.serial import SerialSource
from ..devices.sonar import Sonars
from ..world.chair import RADIUS_M, Chair
from ..world.driver import Driver
from ..world.navigator import Navigator
from ..world.room import Room
from ..world.wearer import Wearer
from .run import EventLog, Options, Run, replay

COURSE_LIMIT_S = 900.0
_THINK_S = 0.02

_navigator = functools.lru_cache(maxsize=2)(Navigator)


class _Log(EventLog):
    def __init__(self) -> None:
        super().__init__("relay")
        self.watches += ("choice", "attention")
        self.attention = 0

    def describe_move(self, trace: Trace, row: int) -> dict[str, object]:
        choice = Choice.from_bits(int(trace["choice"][row]))
        side = "ahead" if choice.angle == 0 else "right" if choice.right else "left"
        return {"side": side, "angle": ANGLES[choice.angle]}

    def observe(self, trace: Trace) -> None:
        super().observe(trace)
        self.attention = int(trace["attention"][-1])


class WheelchairRig:
    """The board with everything plugged in. Without a room the sensors see open space."""

    def __init__(
        self, board: VirtualBoard, design: Wheelchair, options: Options, room: Room | None = None
    ) -> None:
        self.board, self._options = board, options
        self.settings = settings = design.settings
        self._sensors = SENSORS[settings.sensors]
        seed = options.seed
        board.set("estop", 0)
        self.log = board.plug(_Log())
        self.motors = board.plug(Motors(seed=seed))
        self.sonars = board.plug(
            Sonars(settings.sensors, self._range, sound_m_s=settings.sound_m_s)
        )
        self.panel = board.plug(
            Ks0108Panel(
                busy_s=settings.lcd_busy_s,
                select_active_low=settings.lcd_select_active_low,
                swap_halves=settings.lcd_swap_halves,
                seed=seed,
                film_hz=options.film_hz,
            )
        )

        self.chair = Chair(room, self.motors, settings, seed=seed) if room else None
        if room and room.clearance(room.route[0]) < RADIUS_M + 0.05:
            raise InputError(f"the route must start at least {RADIUS_M + 0.05:g} m from any wall")
        self.wearer = Wearer(seed=seed)
        self.rider = None
        if self.chair and not options.streams:
            navigator = _navigator(self.chair.room, track_m=settings.track_m)
            self.rider = board.plug(
                Driver(self.wearer, self.panel, self.chair, navigator, settings, seed=seed)
            )
        streams = options.streams or [self.wearer.stream(n) for n in range(settings.headsets)]
        self.sources = [
            board.plug(SerialSource("headset", stream, bit=index, baud=settings.baud))
            for index, stream in enumerate(streams)
        ]
        self._next_speed = 0.0

    def _range(self, sensor: int, time: float) -> float:
        if not self.chair:
            return math.inf
        self.chair.advance(time)
        return self.chair.range(self._sensors[sensor])

    def step(self) -> None:
        self.board.run(self.board.now + (_THINK_S if self.chair else 0.1))
        now, demand = self.board.now, self.motors.demands[-1]
        if self.chair:
            self.chair.advance(now)
        if self.rider:
            self.rider.think(now)
        if demand.relays and now >= self._next_speed:
            self._next_speed = now + 0.49
            left, right = demand.codes
            self.log.add(now, "speed", left=left, right=right, attention=self.log.attention)

    def run(self) -> Run:
        summary: dict[str, object] = {}
        if self.rider and self.chair:
            limit = self._options.limit_s or COURSE_LIMIT_S
            while not (self.rider.arrived or self.chair.collided_at) and self.board.now < limit:
                self.step()
                self._options.progress(self.board.now)
            summary |= {
                "finished": self.rider.arrived,
                "progress_m": round(self.rider.progress_m, 2),
            }
        else:
            replay(self.board, self.sources, self.step, self._options)
        if self.chair:
            if self.chair.collided_at:
                self.log.add(self.chair.collided_at, "collision")
            summary["collided"] = bool(self.chair.collided_at)
        events = sorted(self.log.events, key=lambda event: event["t"])
        return Run(events=events, simulated_s=self.board.now, film=self.panel.film, summary=summary)


def simulate(compiled: Compiled, options: Options, room: Room | None) -> tuple[Run, Chair | None]:
    with VirtualBoard(compiled, vcd=options.vcd) as board:
        rig = WheelchairRig(board, compiled.design, options, room)
        return rig.run(), rig.chair
