"""A generated person under a headset: background EEG, blinks, and drifting attention."""

import itertools
import math
import random
from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter

from mindgate.gateware.headset.thinkgear import SAMPLE_HZ

from ..devices.headset import sample_burst, status_packet
from ..devices.serial import Burst

RISE_S = 0.07
"""From the start of a blink to its peak."""
BLINK_S = 0.32
"""The length of a blink, and so the least time from one to the next."""
NATURAL_PER_MINUTE = 15

_CHUNK = 16
# Log-normal intervals of this spread make 7 % of natural blinks the second of a pair within 1 s.
_SPREAD = 0.7
_TIMES = np.arange(round(BLINK_S * SAMPLE_HZ)) / SAMPLE_HZ
_SHAPE = np.where(
    _TIMES < 2 * RISE_S,
    np.sin(np.pi * _TIMES / (2 * RISE_S)),
    -0.65 * np.sin(np.pi * (_TIMES - 2 * RISE_S) / (BLINK_S - 2 * RISE_S)),
)


class Wearer:
    """Blinks when told to, and naturally at times that take no account of what is going on.

    The background is white noise of the given size through a low-pass with the given pole. Attention
    wanders about `attention`. Set `off_head` to take the headset off, and `unplugged` to cut its link.
    """

    def __init__(
        self,
        *,
        seed: int,
        attention: int = 65,
        background: tuple[float, float] = (11, 0.9),
        natural_per_minute: float = NATURAL_PER_MINUTE,
    ) -> None:
        self._seed, self._background = seed, background
        self._random = random.Random(f"wearer {seed}")
        self.attention, self.wander = attention, 8.0
        self.off_head = self.unplugged = False
        self.alpha = 0.0
        """The amplitude of a rhythm at 10 Hz."""
        self._mean_interval = 60 / natural_per_minute if natural_per_minute else math.inf
        self._next_natural = self._interval()
        self._decided_until = 0.0
        self._wanted: list[float] = []
        self.blinks: list[tuple[float, float, bool]] = []
        """Each blink's start, its height, and whether it was meant."""

    def _interval(self) -> float:
        return self._mean_interval * self._random.lognormvariate(-(_SPREAD**2) / 2, _SPREAD)

    def blink(self, *starts: float) -> None:
        """Start a blink at each of these times, or as soon after as the eyes are open again."""
        self._wanted = sorted([*self._wanted, *starts])

    def hold_still(self) -> None:
        """Give up the blinks that were planned, and make no more natural ones."""
        self._wanted, self._next_natural = [], math.inf

    def _decide(self, until: float) -> None:
        while (start := min([self._next_natural, *self._wanted[:1]])) < until:
            open_again = self.blinks[-1][0] + BLINK_S if self.blinks else 0.0
            meant = start != self._next_natural
            if meant:
                del self._wanted[0]
            else:
                self._next_natural += self._interval()
                # The eyes are shut, or about to be: the two are one blink.
                if start < open_again or any(abs(start - w) < BLINK_S for w in self._wanted):
                    continue
            start = max(start, open_again, self._decided_until)
            self.blinks.append((start, self._random.uniform(380, 650), meant))
        self._decided_until = max(self._decided_until, until)

    def _chunks(self, channel: int) -> Iterator[tuple[int, np.ndarray, bytes]]:
        """The number of a sample, it and the next few, and any status packet that comes first."""
        noise = np.random.default_rng([self._seed, channel])
        drift, state = 0.0, np.zeros(1)
        size, pole = self._background
        for first in itertools.count(0, _CHUNK):
            status = b""
            if first % SAMPLE_HZ == 0:
                drift = 0.85 * drift + 0.53 * noise.normal()
                attention = max(1, min(100, round(self.attention + self.wander * drift)))
                status = status_packet(
                    poor_signal=200 * self.off_head, attention=attention, meditation=50
                )
            background, state = lfilter([1], [1, -pole], noise.normal(0, size, _CHUNK), zi=state)
            signal = 50 + background * (20 if self.off_head else 1) + self._blinking(first)
            signal += self.alpha * np.sin(2 * np.pi * 10 * (first + np.arange(_CHUNK)) / SAMPLE_HZ)
            yield first, signal.clip(-2048, 2047).round(), status

    def samples(self) -> Iterator[float]:
        return itertools.chain.from_iterable(signal for _, signal, _ in self._chunks(0))

    def stream(self, channel: int = 0) -> Iterator[Burst]:
        """The bytes of one headset, made at most 1/16 s ahead of when they are sent."""
        for first, signal, status in self._chunks(channel):
            burst = sample_burst(first, signal, status)
            # A lone FF keeps the time, and is an idle line but for its start bit.
            yield Burst.at(burst.times[-1], b"\xff") if self.unplugged else burst

    def _blinking(self, first: int) -> np.ndarray:
        self._decide((first + _CHUNK) / SAMPLE_HZ)
        times = (first + np.arange(_CHUNK)) / SAMPLE_HZ
        signal = np.zeros(_CHUNK)
        for start, height, _ in self.blinks[-4:]:
            if start + BLINK_S > times[0] and not self.off_head:
                signal += height * np.interp(times - start, _TIMES, _SHAPE, left=0, right=0)
        return signal
