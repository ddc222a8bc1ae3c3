"""A castor, which resists being swung round, and so pushes the chair aside."""

import math
import random

from . import assumed

_SLIDING_M_S = 0.005
"""Its resistance comes in smoothly, up to this speed sideways."""


class Castor:
    """It is `ahead` of the axle and to the `left`, bears `load_n`, and starts at any angle."""

    def __init__(self, ahead: float, left: float, load_n: float, chance: random.Random) -> None:
        self._ahead, self._left, self._chance = ahead, left, chance
        self._most_n = assumed.GRIP * load_n * assumed.CASTOR_PATCH_M / assumed.CASTOR_TRAIL_M
        self.angle = chance.uniform(-math.pi, math.pi)
        """The way that it rolls, from straight ahead."""

    def swing(self, seconds: float, speed: float, turn_rate: float) -> tuple[float, float]:
        """Follow the chair. Gives the force ahead and the moment with which it resists."""
        x, y = speed - turn_rate * self._left, turn_rate * self._ahead
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        aside = y * cos - x * sin
        knock = assumed.CASTOR_WOBBLE * x * (2 * self._chance.random() - 1)
        self.angle += (aside + knock) * seconds / assumed.CASTOR_TRAIL_M
        force = -self._most_n * aside / math.hypot(aside, _SLIDING_M_S)
        return -force * sin, force * (self._ahead * cos + self._left * sin)
