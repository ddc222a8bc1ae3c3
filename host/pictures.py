"""The display and the room, as images."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from mindgate.sim.devices.panel import pixels
from mindgate.sim.physics.chair import Chair
from mindgate.sim.rigs.base import Event

from . import trail
from .files import atomic

DROP_COLOUR = "#f2cf8d"
_SCALE = 4
_BORDER = 8
_SETTLED_S = 0.7
_PALETTE = (198, 216, 150, 24, 36, 22, 190, 208, 143)


def draw_frame(frame: bytes) -> Image.Image:
    """A frame as it looks on the glass."""
    dot = np.zeros((_SCALE, _SCALE), np.uint8)
    dot[:-1, :-1] = 1
    lit = np.kron(pixels(frame), np.ones_like(dot))
    shades = np.where(lit, 1, 2 * np.kron(np.ones((64, 128), np.uint8), dot))
    image = Image.fromarray(np.pad(shades, _BORDER).astype(np.uint8))
    image.putpalette(_PALETTE)
    return image


def save_film(film: Sequence[tuple[float, bytes]], end_s: float, path: Path) -> None:
    """An animated GIF, in real time. It starts once every sensor has had its first turn."""
    film = film[max(0, sum(time <= _SETTLED_S for time, _ in film) - 1) :]
    steps = np.diff(np.rint([100 * time for time, _ in film] + [100 * end_s]))
    durations = (10 * steps.clip(2, 60_000)).astype(int).tolist()
    first, *others = (draw_frame(frame) for _, frame in film)
    with atomic(path) as temporary:
        first.save(
            temporary, "GIF", save_all=True, append_images=others, duration=durations, loop=0
        )


def save_map(chair: Chair, events: Sequence[Event], title: str, path: Path) -> None:
    """The room, the ground that the chair covered, and each stop. SVG if so named, or else PNG."""
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.figure import Figure

    room = chair.room
    width, height = np.ptp(np.vstack([*room.solid, *room.drops, room.route]), axis=0).clip(1)
    figure = Figure(figsize=(8, 1.6 + np.clip(7 * height / width, 2, 7)), layout="compressed")
    axes = figure.subplots()
    swept = [chair.outline.at(pose[1:]) for pose in chair.path]
    axes.add_collection(PolyCollection(swept, facecolor=trail.SWEPT_COLOUR, linewidth=0))
    for number, drop in enumerate(room.drops):
        label = None if number else "drop"
        axes.fill(*drop.T, facecolor=DROP_COLOUR, hatch="//", label=label, zorder=0)
    for kind, lines in trail.solid(room).items():
        drawn = LineCollection(lines, color=trail.SOLID_COLOURS[kind], capstyle="projecting")
        drawn.set(linewidth=2, label=None if kind == "wall" else kind)
        axes.add_collection(drawn)
    axes.plot(*room.route.T, ":", color="grey", label="route")
    for kind, line in trail.lines(chair).items():
        axes.plot(*line.T, color=trail.COLOURS[kind], label=kind)
    for label, style, place in ("start", "--", 0), ("end", "-", -1):
        body = trail.placed(trail.figure(chair), chair.path[place][1:])
        axes.plot(*body.T, style, color=trail.CHAIR_COLOUR, linewidth=1.2, label=label)
    ends = trail.ends(events) + [(e["t"], "fall") for e in events if e["kind"] == "fall"]
    for cause in dict.fromkeys(cause for _, cause in ends):
        x, y, _ = trail.poses_at(chair, [time for time, each in ends if each == cause]).T
        if cause == "collision":
            x, y = np.array([(touch.x, touch.y) for touch in chair.touches]).T
        if cause in ("collision", "fall"):
            axes.plot(x, y, "X", color="red", markersize=10, label=cause)
        else:
            axes.plot(x, y, "s", markersize=5, label=f"stop: {cause}")
    axes.set(aspect="equal", xlabel="m", ylabel="m")
    figure.suptitle(title, wrap=True)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    kind = "svg" if path.suffix.lower() == ".svg" else "png"
    with atomic(path) as temporary:
        figure.savefig(temporary, format=kind, dpi=90, bbox_inches="tight")
