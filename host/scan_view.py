"""A chair's scan round its outline, in a terminal, with ahead at the top."""

import numpy as np
from numpy.typing import NDArray
from rich.panel import Panel
from rich.text import Text

from mindgate.protocols.scan import LIDARS, Scan

from .braille import braille

REACH_M = 2.0
_DOTS = 80
_STYLES = "cyan", "magenta"
_BOTH, _CHAIR = "bold", "green"


def _dots(places: NDArray[np.float64], reach_m: float) -> NDArray[np.bool_]:
    cells = np.floor((1 - places / reach_m) * _DOTS / 2).astype(int)
    dots = np.zeros((_DOTS, _DOTS), bool)
    dots[*cells[((cells >= 0) & (cells < _DOTS)).all(axis=1)].T] = True
    return dots


def draw_scan(scan: Scan, reach_m: float = REACH_M) -> Panel:
    """It shows `reach_m` each way from the middle of the axle."""
    corners = scan.corners
    chair = _dots(np.linspace(corners[:-1], corners[1:], _DOTS).reshape(-1, 2), reach_m)
    front, rear = (_dots(scan.returns(lidar)[1], reach_m) for lidar in range(len(LIDARS)))
    picture = Text(braille(chair | front | rear), no_wrap=True)
    outlined, by_front, by_rear = (
        # A line of the text has one more character than it has cells.
        np.pad(dots.reshape(-1, 4, _DOTS // 2, 2).any(axis=(1, 3)), ((0, 0), (0, 1))).ravel()
        for dots in (chair, front, rear)
    )
    styles = np.select([outlined, by_front & by_rear, by_front], [_CHAIR, _BOTH, _STYLES[0]], "")
    for place in np.flatnonzero(outlined | by_front | by_rear).tolist():
        picture.stylize(str(styles[place]) or _STYLES[1], place, place + 1)
    key = Text(", ").join(Text(*each) for each in zip(LIDARS, _STYLES, strict=True))
    title = f"{2 * reach_m:g} m across, ahead is up"
    return Panel(picture, title=title, subtitle=key, expand=False, padding=0)
