"""The model rider of a chair that steers itself."""

import math
from typing import Any

from mindgate.gateware.chair.guide.offers import PARKING, WAY_ORDER, Notice, degrees
from mindgate.gateware.chair.menu import Entry, Manoeuvre, entry_of
from mindgate.gateware.chair.pilot import Phase
from mindgate.gateware.parts.base import System

from ..people.wearer import Wearer
from ..physics.chair import Chair
from .bearings import Bearings, angle
from .driver import LATE_S, MISSED_STOPS
from .navigator import ERROR
from .rider import Habits, Rider
from .route import Progress, Route

_FITS, _WILL_DO = math.radians(30), math.radians(62)
"""A way this near to the one that the rider wants is as good as any, or is better than none."""
_LEAD_M = 0.45
"""The rider stops this far short of a corner, which leaves the chair room to turn."""
_STOP_S = 0.9
"""From deciding to stop, the chair goes on as if for this long."""
_OPENING_M = 2.0
_LOOK_S = 0.1
_HARDLY_M = 0.3
_STUCK_MOVES = 14
_AHEAD, _BACK, _EASE_LEFT, _EASE_RIGHT, _LEFT, _RIGHT = (each.entry for each in PARKING[:6])


class Traveller(Rider):
    """Knows the room's route, and of the chair's plans only what the display shows.

    At each stop the rider judges afresh where the chair is, wrongly by `ERROR`. A way that led
    nowhere is tried once more, and then another way or a manoeuvre.
    """

    def __init__(
        self, wearer: Wearer, system: System, chair: Chair, *, habits: Habits, seed: int
    ) -> None:
        super().__init__(wearer, system, habits=habits, seed=seed)
        self._chair, self._bearings = chair, Bearings(chair.room.route)
        self.progress = Progress(Route(chair.room.route))
        self.turns: list[bool] = []
        """For each way that the chair took, whether the rider meant it."""
        self.openings = 0
        """Of those, the ones that it took without stopping."""
        self._error = [0.0, 0.0, 0.0]
        self._judge()
        self._aim: float | None = None
        """In the room: the way that the chair is following, or was."""
        self._began: tuple[float, float, float] | None = None
        self._meant, self._parks = False, False
        self._fruitless, self._furthest_m = 0, 0.0
        self._escape: Entry | None = None
        self._look_at, self._due_at, self._late_s = 0.0, math.inf, 0.0
        self._opening: float | None = None

    @property
    def arrived(self) -> bool:
        return self.progress.arrived

    @property
    def trapped(self) -> bool:
        """Move after move has gained nothing, and the rider has given up."""
        return self._fruitless >= _STUCK_MOVES

    def _judge(self) -> None:
        self._error = [self._random.gauss(0, each) for each in ERROR]

    @property
    def _believed(self) -> tuple[float, float, float]:
        x, y, heading = (a + b for a, b in zip(self._chair.pose, self._error, strict=True))
        return x, y, heading

    def _bearing(self, shown: int) -> float:
        return self._believed[2] + math.radians(degrees(shown))

    def _astray(self, bearing: float) -> float:
        """From this to the way that the rider wants."""
        x, y, _ = self._believed
        return angle(self._bearings.wanted(x, y, self.progress.metres) - bearing)

    def _to_go_m(self, bearing: float) -> float:
        x, y, _ = self._believed
        return self._bearings.to_go_m(x, y, self.progress.metres, bearing)

    def _best_way(self) -> int | None:
        """The bearing of the best of those that are marked on the map."""
        ways = [2 * way for way in WAY_ORDER if self.offer.guidance.ways >> way & 1]
        ways.sort(key=lambda way: abs(self._astray(self._bearing(way))))
        ways = [way for way in ways if abs(self._astray(self._bearing(way))) < _WILL_DO]
        return ways[min(len(ways) - 1, self._fruitless % 4 // 3)] if ways else None

    def _manoeuvre(self) -> Entry | None:
        """The one that the rider wants, if no way will do."""
        if self._escape or self._best_way() is not None:
            return self._escape
        astray = self._astray(self._believed[2])
        if abs(astray) > 0.75 * math.pi:
            return _BACK
        if abs(astray) > _WILL_DO and self._fruitless % 2 == 0:
            return _LEFT if astray > 0 else _RIGHT
        return _BACK if self._fruitless % 3 == 2 else _AHEAD

    def _suits(self) -> bool:
        """Whether the entry on the display is the one to take."""
        offer, guidance = self.offer, self.offer.guidance
        if guidance.notice == Notice.PARK:
            return self._manoeuvre() is not None
        if offer.manoeuvre != Manoeuvre.NONE:
            return entry_of(offer.choice, offer.manoeuvre) == self._manoeuvre()
        if self._escape:
            return False
        if not offer.resuming:
            return guidance.bearing == self._best_way()
        bearing, best = self._bearing(guidance.bearing), self._best_way()
        other = _WILL_DO if best is None else abs(self._astray(self._bearing(best)))
        # Along a corridor, any aim that leads down it will do.
        on_course = abs(self._astray(self._believed[2])) < _FITS / 2
        near = abs(self._astray(bearing)) < (_WILL_DO if on_course else max(_FITS, other))
        return near and self._to_go_m(bearing) > 2 * _LEAD_M

    def wants(self) -> bool:
        return self.offer.phase == Phase.ANGLE and self._suits()

    def agrees(self) -> bool:
        offer = self.offer
        if offer.guidance.notice == Notice.OPENING:
            return self._wants_opening()
        return offer.phase not in (Phase.ANGLE, Phase.CONFIRM) or self._suits()

    def _wants_opening(self) -> bool:
        if self._aim is None or self._opening is None:
            return False
        x, y, _ = self._believed
        to_go_m = self._to_go_m(self._aim)
        onward = (
            self._bearings.wanted(
                x + to_go_m * math.cos(self._aim),
                y + to_go_m * math.sin(self._aim),
                self.progress.metres + to_go_m,
            )
            if to_go_m < _OPENING_M
            else self._aim
        )
        return abs(angle(onward - self._opening)) < _FITS

    def on_offer(self, before: Any, now: float) -> None:
        offer, chair = self.offer, self._chair
        was, moving = before.phase == Phase.DRIVE, offer.phase == Phase.DRIVE
        if offer.phase == Phase.CONFIRM and before.phase != Phase.CONFIRM:
            self._meant = self._suits()
        if (moving and not was) or (before.phase == Phase.CONFIRM and offer.resting):
            self._began, self._parks = chair.pose, offer.manoeuvre != Manoeuvre.NONE
            self._follow(self._bearing(offer.guidance.bearing))
            if moving and not self._parks and not offer.resuming:
                self.turns.append(self._meant)
        if offer.guidance.notice == Notice.OPENING:
            if self._opening is None:
                self._opening = self._bearing(offer.guidance.bearing)
                self._meant = self._wants_opening()
        elif self._opening is not None:
            if moving and abs(angle(self._bearing(offer.guidance.bearing) - self._opening)) < _FITS:
                self.turns.append(self._meant)
                self.openings += 1
                self._follow(self._opening)
            self._opening = None

    def _follow(self, bearing: float) -> None:
        missed = self._random.random() < MISSED_STOPS
        self._aim, self._due_at = bearing, math.inf
        self._late_s = self._random.uniform(*LATE_S) if missed else 0

    def think(self, now: float) -> None:
        chair, moving = self._chair, self.offer.phase == Phase.DRIVE
        if now >= self._look_at and (moving or chair.moving):
            self._look_at = now + _LOOK_S
            self.progress.update(chair.x, chair.y)
            if moving and self._due_at == math.inf and self._time_to_stop():
                self._due_at = now
        elif self._began and not moving and not chair.moving:
            self._learn(self._began)
        super().think(now)
        turning_off = self._opening is not None and self._meant
        if moving and now >= self._due_at + self._late_s and not turning_off:
            self.stop(now)

    def _time_to_stop(self) -> bool:
        if self._parks or self._aim is None or self._began is None:
            return self._parks and not self._meant
        if not self._meant and self._opening is None and abs(self._astray(self._aim)) > _WILL_DO:
            return True
        chair = self._chair
        lead_m = _LEAD_M + _STOP_S * abs(chair.speed)
        gone = math.dist(chair.pose[:2], self._began[:2]) > _HARDLY_M
        return gone and self._to_go_m(self._aim) < lead_m

    def _learn(self, began: tuple[float, float, float]) -> None:
        """A move has ended. One that the rider or a loss of contact cut short says nothing."""
        chair, self._began, self._escape = self._chair, None, None
        self.progress.update(chair.x, chair.y)
        self._judge()
        if self.progress.metres > self._furthest_m + _HARDLY_M:
            self._furthest_m, self._fruitless = self.progress.metres, 0
        elif not self.offer.resuming:
            self._fruitless += 1
        if self.offer.reason.name == "BUMPER":
            self._escape = self._retreat()
        elif self._fruitless % 4 == 2 and not (self._parks or self.offer.resuming):
            self._escape = _BACK

    def _retreat(self) -> Entry:
        """From a touch: whichever manoeuvre undoes the last motion."""
        (_, *before), (_, x, y, heading) = (
            self._chair.path[max(-len(self._chair.path), -3)],
            self._chair.path[-1],
        )
        ahead = (x - before[0]) * math.cos(heading) + (y - before[1]) * math.sin(heading)
        turn = heading - before[2]
        if abs(ahead) < 0.2 * abs(turn):
            return _EASE_RIGHT if turn > 0 else _EASE_LEFT
        return _BACK if ahead > 0 else _AHEAD
