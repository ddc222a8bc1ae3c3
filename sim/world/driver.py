"""The model rider of the wheelchair."""

import math
import re

import numpy as np

from mindgate.gateware.control.chair import ChairSettings

from .chair import LAG_S, Chair
from .navigator import Leg, Navigator
from .rider import DOUBLE_GAP_S, Readable, Rider
from .wearer import Wearer

_ARRIVED_M = 0.5
_SPARE_M = 0.1
# From deciding to blink to the detector firing.
_BLINK_DELAY_S = 0.28


class Driver(Rider):
    """Follows the room's route. Like a person, the rider knows where the chair is, and how fast."""

    def __init__(
        self,
        wearer: Wearer,
        panel: Readable,
        chair: Chair,
        navigator: Navigator,
        settings: ChairSettings,
        *,
        seed: int,
    ) -> None:
        super().__init__(wearer, panel, assist=settings.assist, seed=seed)
        self._chair, self._navigator, self._settings = chair, navigator, settings
        self.progress_m = 0.0
        self._legs: dict[float, Leg] = {}
        self._planned_at = -math.inf
        self._offered: float | None = None

    @property
    def arrived(self) -> bool:
        return self.progress_m >= self._navigator.length_m - _ARRIVED_M

    def on_headline(self, now: float) -> None:
        if degrees := re.search(r"([\d.]+)°", self.headline):
            self._offered = float(degrees[1]) * (1 if "◀" in self.headline else -1)
        elif "AHEAD" in self.headline:
            self._offered = 0

    @property
    def _moving(self) -> bool:
        return any(sign in self.headline for sign in ("GOING", "◀◀", "▶▶"))

    def think(self, now: float) -> None:
        chair = self._chair
        pose = chair.x, chair.y, chair.heading
        if chair.speed:
            self.progress_m = float(self._navigator.progress(np.array(pose), self.progress_m))
        elif not self._moving and not self.idle and chair.travelled_m != self._planned_at:
            self._legs = self._navigator.plan(pose, self.progress_m)
            self._planned_at = chair.travelled_m
        super().think(now)
        if self._moving and self._time_to_stop():
            self.act(now, foreseen=True)

    def _best(self, side: int | None = None) -> float | None:
        """The turn to ask for; in `classic`, where a side once picked stays, on that side."""
        if self._chair.travelled_m != self._planned_at:
            return None
        legs = [leg for leg in self._legs.values() if side is None or leg.turn * side >= 0]
        return max(legs, key=lambda leg: leg.merit).turn if legs else None

    def wants(self) -> bool:
        if self._moving or "?" in self.headline:
            return False
        side = 1 if "◀" in self.headline else -1
        if "LEFT" in self.headline or "RIGHT" in self.headline:
            best = self._best()
            return best is not None and (best * side > 0 or (best == 0 and not self._assist))
        if "°" in self.headline or "AHEAD" in self.headline:
            return self._offered == self._best(None if self._assist else side)
        return False

    def agrees(self) -> bool:
        return "?" not in self.headline or self._offered == self._best()

    def _time_to_stop(self) -> bool:
        leg, chair = self._legs.get(self._offered or 0), self._chair
        if leg is None:
            return True
        if "GOING" not in self.headline:
            return False
        gone = (chair.x - leg.x) * math.cos(chair.heading) + (chair.y - leg.y) * math.sin(
            chair.heading
        )
        # The chair never goes quite where it was aimed, so keep an eye on the walls too.
        room = self._navigator.room_ahead((chair.x, chair.y, chair.heading))
        return self._overrun(chair.speed) >= min(leg.metres - gone, room - _SPARE_M)

    def _overrun(self, speed: float) -> float:
        """How far the chair will go if the rider decides to stop now."""
        settings = self._settings
        metres = speed * _BLINK_DELAY_S
        if self._assist:
            gap = sum(DOUBLE_GAP_S) / 2
            slowed = speed - (gap - LAG_S) * settings.top_speed_m_s / settings.ramp_s
            slowed = max(slowed, settings.crawl_m_s)
            metres += gap * (2 * speed + slowed) / 3
            speed = slowed
        return metres + speed * settings.relay_delay_s + speed**2 / (2 * settings.braking_m_s2)
