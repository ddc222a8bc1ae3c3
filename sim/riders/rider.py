"""A model of a person who works a system with their eyelids."""

import collections
import functools
import itertools
import math
import random
from collections.abc import Iterable
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from amaranth.lib import data
from numpy.typing import NDArray

from mindgate.gateware.headset.thinkgear import SAMPLE_HZ
from mindgate.gateware.parts.base import System

from ..device import Device, Trace
from ..people.person import RISE_S, Person
from ..people.wearer import Wearer

MISSED_CUES = 0.05
DISPLAY_LAG_S = 0.06
"""From a new offer to its being on the display, whole."""
REAL_REACTIONS = (0.306, 0.038), (0.385, 0.049), (0.350, 0.042), (0.376, 0.051)
"""The mean and standard deviation of four people's 52 answers (Jozwiakowska and Buchwald)."""
_GAP_SPREAD_S = 0.075


@dataclass(frozen=True, kw_only=True)
class Habits:
    """The rider's pace."""

    reaction_s: tuple[float, float] = (0.25, 0.6)
    """From a cue, or from reading the wanted entry, to the peak of the blink."""
    scatter_s: float = 0.0
    """If it is given, reactions are normal about the middle of `reaction_s`, and not even over it."""
    gap_s: float = 0.425
    """Between the blinks of a double. No two blinks that are meant come much closer."""
    closure_s: float = 0.0
    """How long the eyes stay shut in a slow blink, which adds to the gap. 0 is a quick blink."""
    silent_after: int | None = None
    """The rider never blinks again once this many moves have begun."""
    call_at: float | None = None
    """From this time on, the rider wants only to call for help."""

    def draw_reaction(self, draw: random.Random) -> float:
        """From a cue to the start of the blink."""
        if self.scatter_s:
            return max(0.15, draw.gauss(sum(self.reaction_s) / 2, self.scatter_s)) - RISE_S
        return draw.uniform(*self.reaction_s) - RISE_S

    def measured(self, person: int) -> "Habits":
        """The same, with the reactions of one of the real people."""
        mean_s, scatter_s = REAL_REACTIONS[person % len(REAL_REACTIONS)]
        return replace(self, reaction_s=(mean_s, mean_s), scatter_s=scatter_s)

    def draw_gap(self, draw: random.Random) -> float:
        return self.closure_s + self.gap_s + draw.uniform(-_GAP_SPREAD_S, _GAP_SPREAD_S)


def sit(
    person: Person, habits: Habits, cues: Iterable[tuple[float, int]], seconds: float, *, seed: int
) -> NDArray[np.int16]:
    """The signal of a rider who answers each of these cues with as many blinks as it asks for."""
    wearer, draw = Wearer(seed=seed, person=person), random.Random(f"sitter {seed}")
    wearer.closure_s = habits.closure_s
    for time, blinks in cues:
        if draw.random() >= MISSED_CUES:
            gaps = (habits.draw_gap(draw) for _ in range(blinks - 1))
            wearer.blink(*itertools.accumulate(gaps, initial=time + habits.draw_reaction(draw)))
    return np.fromiter(wearer.samples(), np.int16, round(seconds * SAMPLE_HZ))


@functools.cache
def _decoded(layout: Any, bits: int) -> Any:
    """An offer as plain attributes, with those of its prompt, and without the cue."""
    offer = layout.from_bits(bits)
    fields = {name: offer[name] for name, _ in data.Layout.cast(layout) if name != "prompt"}
    prompt = {name: offer.prompt[name] for name in ("asking", "calling", "awake", "reason")}
    return SimpleNamespace(**fields, **prompt)


class Rider(Device):
    """Sees the offer and the cue lamp, and acts only by blinking. Call `think` 50 times a second.

    A subclass says what the rider wants, through `wants` and `agrees`.
    """

    watches: tuple[str, ...] = ("cue", "offer")
    sleeps = True

    def __init__(self, wearer: Wearer, system: System, *, habits: Habits, seed: int) -> None:
        self.habits, self.wearer, wearer.closure_s = habits, wearer, habits.closure_s
        self._layout, self._assist = system.taps["offer"].shape(), system.settings.assist
        # An entry that outstays its time is the only one, so it is not too late to pick it.
        self._stays_s = system.settings.dwell_s + 0.3 if self._assist else math.inf
        self._random = random.Random(f"rider {seed}")
        self.offer = _decoded(self._layout, 0)
        """What the rider last read."""
        self.idle = False
        """Set to make the rider do nothing on purpose."""
        self.stops: list[float] = []
        """When the first blink of each attempt to stop began."""
        self._unread: collections.deque[tuple[float, int]] = collections.deque()
        self._latest = -1
        self._last_blink = -math.inf
        self._busy_until = 0.0
        self._shown_at = -math.inf

    def observe(self, trace: Trace) -> None:
        if len(trace.t) == 1 and self._latest >= 0:
            return
        for time, bits in zip(trace.t.tolist(), trace["offer"].tolist(), strict=True):
            if bits != self._latest:
                self._latest = bits
                self._unread.append((time, bits))
        for time in trace.t[trace.edges("cue")[0]]:
            if not self.idle and self._answers() and self._random.random() >= MISSED_CUES:
                self._blink(time + self._reaction())

    def _answers(self) -> bool:
        return not self.offer.asking and self.agrees()

    def _reaction(self) -> float:
        return self.habits.draw_reaction(self._random)

    def _blink(self, start: float) -> float:
        """Blink then, or as soon after as this rider can. Gives the time."""
        gap = self.habits.draw_gap(self._random)
        self._last_blink = max(start, self._last_blink + gap)
        self.wearer.blink(self._last_blink)
        return self._last_blink

    def act(self, now: float, *, blinks: int = 1, foreseen: bool = False) -> float | None:
        """Blink, unless the last attempt may still take effect. Gives the time at which it starts."""
        if now < self._busy_until or self.idle:
            return None
        start = self._blink(now + (0.07 if foreseen else self._reaction()))
        for _ in range(blinks - 1):
            self._blink(start)
        self._busy_until = self._last_blink + 0.45
        return start

    def stop(self, now: float) -> None:
        if (start := self.act(now, blinks=2 if self._assist else 1, foreseen=True)) is not None:
            self.stops.append(start)

    def count_moves(self, moves: int) -> None:
        """Tell the rider how many moves have begun."""
        if self.habits.silent_after is not None and moves >= self.habits.silent_after:
            self.idle = True
            self.wearer.hold_still()

    def read(self, now: float) -> None:
        """Look at the display. What comes and goes between two looks is never seen."""
        bits = None
        while self._unread and self._unread[0][0] <= now - DISPLAY_LAG_S:
            bits = self._unread.popleft()[1]
        if bits is not None and (offer := _decoded(self._layout, bits)) != self.offer:
            before, self.offer, self._shown_at = self.offer, offer, now
            self.on_offer(before, now)

    def think(self, now: float) -> None:
        self.read(now)
        if self.offer.phase.name == "ASLEEP":
            self.act(now, blinks=2)
        elif not 0.3 <= now - self._shown_at < self._stays_s and self.wants():
            self.act(now)

    def on_offer(self, before: Any, now: float) -> None:
        """The offer has changed."""

    def wants(self) -> bool:
        """Whether to pick the entry on the display."""
        raise NotImplementedError

    def agrees(self) -> bool:
        """Whether to answer a cue."""
        raise NotImplementedError
