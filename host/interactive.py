"""Riding the simulated gateware from the keyboard."""

import contextlib
import itertools
import math
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from rich.columns import Columns
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from mindgate.gateware.display.chart import SIZE
from mindgate.gateware.display.guide import MAP_CELLS
from mindgate.gateware.errors import InputError
from mindgate.gateware.io.raster import COLUMNS
from mindgate.sim.devices.panel import UNREADABLE, pixels, read_headline, read_row
from mindgate.sim.physics.chair import Chair

from . import trail
from .braille import braille
from .keyboard import keyboard
from .live import Headset
from .pty import keep_real_time

_HELP = "space blink   up/down attention   h headset   l link   e emergency stop   q quit"
_LIVE_HELP = "e emergency stop   q quit"
_MAP_DOTS = 48


def require_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()) or os.name != "posix":
        raise InputError("--interactive needs a terminal, on Linux or macOS")
    if (size := shutil.get_terminal_size()).columns < 56 or size.lines < 20:
        raise InputError("--interactive needs a terminal of at least 56 columns and 20 lines")


def _floor_plan(chair: Chair) -> str:
    corners = np.vstack([*chair.room.solid, *chair.room.drops])
    origin, scale = corners.min(axis=0), (_MAP_DOTS - 1) / np.ptp(corners, axis=0).max()
    body = trail.placed(chair.outline.corners[[0, 1, 2, 3, 0]], chair.pose)
    # There are too few dots for an arrow, so a line stands out from the front.
    nose = trail.placed(np.array([(0, 0), (chair.outline.front + 3 / scale, 0)]), chair.pose)
    dots = np.zeros((_MAP_DOTS, _MAP_DOTS), bool)
    for line in (*chair.room.solid, *chair.room.drops, body, nose):
        points = np.linspace(line[:-1], line[1:], _MAP_DOTS * 2).reshape(-1, 2)
        x, y = np.rint((points - origin) * scale).astype(int).clip(0, _MAP_DOTS - 1).T
        dots[-1 - y, x] = True
    return braille(dots)


def _motion(chair: Chair) -> str:
    if chair.touching:
        return "touching"
    if chair.wheels[0] * chair.wheels[1] < 0:
        return f"on the spot, {abs(math.degrees(chair.turn_rate)):.0f}°/s"
    return f"back, {-chair.speed:.2f} m/s" if chair.speed < 0 else f"{chair.speed:.2f} m/s"


class _Session:
    def __init__(self, rig: Any, *, live: bool) -> None:
        self._live = live
        self._rig, self._estop, self._headline = rig, False, ""
        self._shown = rig.panel or rig.board.plug(rig.lamps())

    def press(self, key: str) -> bool:
        """Whether the key ends the ride."""
        wearer, board = self._rig.wearer, self._rig.board
        if self._live and key not in ("e", "q", "\x04"):
            return False
        if key == " ":
            wearer.blink(board.now)
        elif key in ("up", "down"):
            wearer.attention = max(1, min(100, wearer.attention + (10 if key == "up" else -10)))
        elif key == "h":
            wearer.off_head = not wearer.off_head
        elif key == "l":
            wearer.unplugged = not wearer.unplugged
        elif key == "e":
            self._estop = not self._estop
            board.set("estop", self._estop)
        return key in ("q", "\x04")

    def _display(self) -> RenderableType:
        """The text that the panel shows, read back from its pixels."""
        rig = self._rig
        if getattr(rig.settings, "self_steering", False):
            return self._guide_display()
        cue = rig.log.latest["cue"]
        headline = self._shown.headline()
        headline = "BLINK!" if cue and "?" not in headline else headline
        # In the middle of a redraw the line is briefly unreadable.
        self._headline = self._headline if "\ufffd" in headline else headline
        big = Text(f"\n{self._headline:^21}\n", "bold reverse" if cue else "bold")
        if not rig.panel:
            return Panel(big, title="lamps", width=25)
        rows = [read_row(rig.panel.frame, row) for row in range(8)]
        rows = [" " * 21 if row.count("\ufffd") > 8 else row.replace("\ufffd", " ") for row in rows]
        return Panel(
            Group(*map(Text, rows[:3]), big, *map(Text, rows[5:])), title="display", width=25
        )

    def _guide_display(self) -> RenderableType:
        """Its map as dots, and the text beside it."""
        frame, left = self._rig.panel.frame, MAP_CELLS
        pages = np.frombuffer(frame, np.uint8).reshape(-1, COLUMNS).copy()
        pages[:, :SIZE] = 0
        headline = read_headline(pages.tobytes())
        self._headline = self._headline if UNREADABLE in headline else headline
        rows = [read_row(frame, row).replace(UNREADABLE, " ") for row in range(8)]
        style = "bold reverse" if self._rig.log.latest["cue"] else "bold"
        above, below = ([Text(row[left:]) for row in some] for some in (rows[:3], rows[5:7]))
        halves = Table.grid(padding=(0, 1))
        halves.add_row(
            braille(pixels(frame)[:SIZE, :SIZE]),
            Group(*above, Text(f"\n{self._headline:^11}\n", style), *below),
        )
        return Panel(halves, title="display", subtitle=Text(rows[7].strip()), expand=False)

    def view(self) -> RenderableType:
        rig, wearer = self._rig, self._rig.wearer
        if chair := getattr(rig, "chair", None):
            world = Panel(_floor_plan(chair), title=_motion(chair))
        else:
            height = "\n".join(
                "█" * 12 if 10 * rig.bed.position > n else "." * 12 for n in range(9, -1, -1)
            )
            world = Panel(height, title=f"bed {rig.bed.position:.0%}")
        faults = {
            "HEADSET OFF": wearer.off_head,
            "LINK CUT": wearer.unplugged,
            "E-STOP": self._estop,
            "CALLING FOR HELP": rig.log.latest.get("call"),
        }
        status = f"{rig.board.now:6.1f} s   "
        status += "live headset   " if self._live else f"attention {wearer.attention}   "
        status += "   ".join(name for name, on in faults.items() if on)
        keys = Text(_LIVE_HELP if self._live else _HELP, "dim")
        return Group(Columns([self._display(), world]), Text(status), keys)


@contextlib.contextmanager
def ride(rig: Any, headset: Headset | None = None) -> Iterator[Callable[[float], bool]]:
    """Takes over the terminal. Gives the function to call after each step of the rig."""
    if headset:
        headset.flush()
        rig.go_live(headset.read)
    session = _Session(rig, live=bool(headset))
    wait = keep_real_time()
    cue_was, steps = 0, itertools.count()
    with Live(console=Console(), screen=True, auto_refresh=False) as live, keyboard() as pressed:

        def after_step(now: float) -> bool:
            nonlocal cue_was
            wait(now)
            cue = rig.log.latest["cue"]
            if next(steps) % 4 == 0 or cue != cue_was:
                live.update(session.view(), refresh=True)
            if cue and not cue_was:
                live.console.bell()
            cue_was = cue
            return any(map(session.press, pressed()))

        yield after_step
