"""Which way a rider who knows the route wants to go, and how far."""

import math

import numpy as np

from ..physics.room import Points

_LOOK_M = 1.6
_CORNER_M = 0.7
"""A corner this near is as good as reached."""
_SPACING_M = 0.05
_BEND = math.radians(50)
_BESIDE_M = 0.8


def angle(radians: float) -> float:
    """The same angle, within half a turn of zero."""
    return math.remainder(radians, math.tau)


class Bearings:
    """Distances are along the route, as `Progress` gives them."""

    def __init__(self, points: Points) -> None:
        marks = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
        self._metres = np.append(np.arange(0, marks[-1], _SPACING_M), marks[-1])
        self._places = np.column_stack([np.interp(self._metres, marks, each) for each in points.T])
        # Over half a metre, so that a small kink is no corner.
        later = np.minimum(np.arange(len(self._metres)) + 10, len(self._metres) - 1)
        dx, dy = (self._places[later] - self._places[np.maximum(0, later - 10)]).T
        self._headings = np.arctan2(dy, dx)

    def _index(self, metres: float) -> int:
        return min(len(self._metres) - 1, max(0, round(metres / _SPACING_M)))

    def _bend(self, first: int, heading: float) -> int:
        """The first place from this one at which the route leaves this heading, or else its last."""
        leaves = np.cos(self._headings[first:] - heading) < math.cos(_BEND)
        return first + int(leaves.argmax()) if leaves.any() else len(self._metres) - 1

    def wanted(self, x: float, y: float, metres: float) -> float:
        """Towards a place a little further on, which is not round the next corner but one."""
        near = self._index(metres + _CORNER_M)
        bend = self._bend(near, self._headings[near])
        to_x, to_y = self._places[min(bend + 4, self._index(metres + _LOOK_M + _CORNER_M))]
        return math.atan2(to_y - y, to_x - x)

    def to_go_m(self, x: float, y: float, metres: float, heading: float) -> float:
        """How far this heading is still of use. It is infinite if it leads to the end."""
        first = self._index(metres + _CORNER_M)
        along = np.array([math.cos(heading), math.sin(heading)])
        if math.cos(self.wanted(x, y, metres) - heading) < math.cos(1.4 * _BEND):
            return 0
        offsets = self._places[first:] - (x, y)
        last = len(self._metres) - 1
        if (bend := self._bend(first, heading)) == last:
            aside = abs(offsets[-1] @ (-along[1], along[0]))
            return math.inf if aside < _BESIDE_M or offsets[-1] @ along > aside else 0
        return float(offsets[min(bend + 4, last) - first] @ along)
