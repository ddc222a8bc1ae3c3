"""A model of a person who works a system with their eyelids."""

import math
import random
from typing import Protocol

from ..device import Device, Trace
from ..devices.panel import UNREADABLE
from .wearer import RISE_S, Wearer

REACTION_S = (0.25, 0.6)
"""From a cue, or from reading the wanted entry, to the peak of the blink."""
DOUBLE_GAP_S = (0.35, 0.5)
MISSED_CUES = 0.05


class Readable(Protocol):
    def headline(self) -> str: ...


class Rider(Device):
    """Sees the display and the cue lamp, and acts only by blinking. Call `think` 50 times a second.

    A subclass says what the rider wants, through `on_headline` and `agrees`.
    """

    watches = ("cue",)

    def __init__(self, wearer: Wearer, panel: Readable, *, assist: bool, seed: int) -> None:
        self.wearer, self._panel, self._assist = wearer, panel, assist
        self._random = random.Random(f"rider {seed}")
        self.headline = ""
        """The last large line that could be read, other than a cue."""
        self.idle = False
        """Set to make the rider do nothing on purpose."""
        self._glimpse = ""
        self._busy_until = 0.0
        self._shown_at = -math.inf

    def observe(self, trace: Trace) -> None:
        for time in trace.t[trace.edges("cue")[0]]:
            if not self.idle and self.agrees() and self._random.random() >= MISSED_CUES:
                self.wearer.blink(time + self._reaction())

    def _reaction(self) -> float:
        return self._random.uniform(*REACTION_S) - RISE_S

    def act(self, now: float, *, foreseen: bool = False) -> None:
        """Blink once, or twice in `assist`, unless the last attempt may still take effect."""
        if now < self._busy_until or self.idle:
            return
        starts = [now + (0.07 if foreseen else self._reaction())]
        if self._assist:
            starts.append(starts[0] + self._random.uniform(*DOUBLE_GAP_S))
        self.wearer.blink(*starts)
        self._busy_until = starts[-1] + 0.45

    def think(self, now: float) -> None:
        if (glimpse := self._panel.headline()) != self._glimpse:
            self._glimpse = glimpse
        # Caught between two frames, the line may spell something that was never meant.
        elif self._glimpse not in ("BLINK!", self.headline) and UNREADABLE not in self._glimpse:
            self.headline = self._glimpse
            self._shown_at = now
            self.on_headline(now)
        if self.headline == "ASLEEP" or (now - self._shown_at < 0.3 and self.wants()):
            self.act(now)

    def on_headline(self, now: float) -> None:
        """The large line has changed."""

    def wants(self) -> bool:
        """Whether to pick the entry on the display."""
        raise NotImplementedError

    def agrees(self) -> bool:
        """Whether to answer a cue."""
        raise NotImplementedError
