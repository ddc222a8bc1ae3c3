"""A ride as an animated GIF: the room beside the display."""

import bisect
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from mindgate.protocols.scan import WHOLE_S
from mindgate.sim.devices.panel import pixels
from mindgate.sim.physics.chair import Chair
from mindgate.sim.physics.room import Points
from mindgate.sim.rigs.base import Event, Run

from . import trail
from .files import atomic
from .onlooker import Onlooker
from .pictures import DROP_COLOUR

LONGEST_S = 30
"""A longer ride is shown faster."""

_FRAME_MS, _LAST_FRAME_MS = 150, 2500
_MAP, _MARGIN, _GLASS = (480, 320), 12, (256, 128)
_SIZE = _MAP[0] + _GLASS[0] + 3 * _MARGIN, _MAP[1] + 2 * _MARGIN
_FINE = 2
"""The room is drawn this much larger and then shrunk, which smooths its lines."""
_DOT = 1.5 * _FINE
_INK, _DIM = "black", "#70757a"
_WAY_COLOUR = trail.CHAIR_COLOUR
_HALF_ARROW = np.array([(0.8, 0.05), (1.05, 0.05), (1.05, 0.14), (1.3, 0)])
_ARROW = np.vstack([_HALF_ARROW, _HALF_ARROW[-2::-1] * (1, -1)])
"""In metres from the middle of the axle."""
_SHADES = np.array([(198, 216, 150), (24, 36, 22)], np.uint8)


def _arrow(pose: Points, degrees: float) -> Points:
    return trail.placed(_ARROW, np.add(pose, (0, 0, math.radians(degrees))))


class _Scene:
    def __init__(self, chair: Chair, run: Run, speed: int, onlooker: Onlooker | None) -> None:
        self._chair, self._run, self._speed = chair, run, speed
        self._stretches, self._figure = trail.stretches(chair), trail.figure(chair)
        corners = np.vstack([*chair.room.solid, *chair.room.drops, np.array(chair.path)[:, 1:3]])
        self._middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
        self._scale = _FINE * (np.subtract(_MAP, 4) / np.ptp(corners, axis=0).clip(1)).min()
        self._onlooker, self._returns = onlooker, {}
        if onlooker and onlooker.scan.outline:
            for lidar, name in enumerate(trail.SCAN_COLOURS):
                self._returns[name] = trail.scanned(chair, onlooker.scan, lidar)
        self._font = ImageFont.load_default(14)

    def _dots(self, points: Points) -> list[float]:
        dots = (points - self._middle) * (self._scale, -self._scale) + np.multiply(_MAP, _FINE / 2)
        return dots.ravel().tolist()

    def _room(self, now: float) -> Image.Image:
        image = Image.new("RGB", (_MAP[0] * _FINE, _MAP[1] * _FINE), "white")
        draw = ImageDraw.Draw(image)
        for drop in self._chair.room.drops:
            draw.polygon(self._dots(drop), fill=DROP_COLOUR, outline=_DIM)
        pose = trail.poses_at(self._chair, [now])[0]
        body = trail.placed(self._figure, pose)
        draw.polygon(self._dots(body[1:5]), fill=trail.SWEPT_COLOUR)
        for kind, lines in trail.solid(self._chair.room).items():
            for line in lines:
                draw.line(self._dots(line), trail.SOLID_COLOURS[kind], 2 * _FINE, joint="curve")
        for name, (times, places) in self._returns.items():
            dots = self._dots(places[(times > now - WHOLE_S) & (times <= now)])
            for x, y in zip(dots[::2], dots[1::2], strict=True):
                draw.ellipse((x - _DOT, y - _DOT, x + _DOT, y + _DOT), trail.SCAN_COLOURS[name])
        for kind, rows in self._stretches:
            if len(so_far := rows[rows[:, 0] <= now, 1:]) > 1:
                draw.line(self._dots(so_far), trail.COLOURS[kind], 2 * _FINE, joint="curve")
        draw.line(self._dots(body), trail.CHAIR_COLOUR, 3 * _FINE // 2, joint="curve")
        if self._onlooker:
            menu, offered = self._onlooker.ways(now)
            for way in menu:
                draw.polygon(self._dots(_arrow(pose, way)), outline=_DIM, width=_FINE)
            if offered is not None:
                draw.polygon(self._dots(_arrow(pose, offered)), _WAY_COLOUR)
        return image.reduce(_FINE)

    def frame(self, now: float) -> Image.Image:
        image = Image.new("RGB", _SIZE, "white")
        image.paste(self._room(now), (_MARGIN, _MARGIN))
        draw, film, left = ImageDraw.Draw(image), self._run.film, _MAP[0] + 2 * _MARGIN
        if film:
            shown = film[max(0, bisect.bisect(film, now, key=lambda frame: frame[0]) - 1)][1]
            glass = Image.fromarray(_SHADES[pixels(shown).astype(int)])
            image.paste(glass.resize(_GLASS, Image.Resampling.NEAREST), (left, _MARGIN + 8))
        pace = f", shown at {self._speed} times the speed" if self._speed > 1 else ""
        lines = [(f"Simulated{pace}", _DIM), (f"{now:.0f} s", _INK)]
        lines += [(_latest(self._run.events, now), _INK)]
        kinds = {kind for kind, _ in self._stretches}
        lines += [(kind.capitalize(), ink) for kind, ink in trail.COLOURS.items() if kind in kinds]
        lines += [
            (f"{name.capitalize()} lidar", trail.SCAN_COLOURS[name]) for name in self._returns
        ]
        if self._onlooker and self._onlooker.steers:
            lines.append(("Arrow: the way on offer, or followed", _WAY_COLOUR))
        for row, (text, ink) in enumerate(lines):
            draw.text((left, _GLASS[1] + 2 * _MARGIN + 19 * row), text, ink, self._font)
        return image


def _latest(events: Sequence[Event], now: float) -> str:
    if any(event["kind"] == "fall" and event["t"] <= now for event in events):
        return "Fell over an edge"
    told = [e for e in events if e["t"] <= now and e["kind"] in ("move", "stop", "collision")]
    if not told:
        return ""
    if (event := told[-1])["kind"] != "move":
        return f"Stopped: {trail.ends([event])[0][1]}"
    way = f"{event['side']} {event['angle']:g}°" if event["angle"] else event["side"]
    if (manoeuvre := event.get("manoeuvre", "")) in ("nudge", "crawl"):
        return f"Moving: {manoeuvre}"
    return f"Moving: {way}{', then ahead' if event['angle'] and not manoeuvre else ''}"


def _palette() -> Image.Image:
    """The glass, the chair's body, a drop, and each ink in four shades for the edges of lines."""
    names = _DIM, trail.CHAIR_COLOUR, *trail.COLOURS.values(), *trail.SOLID_COLOURS.values()
    inks = map(ImageColor.getrgb, (*names, *trail.SCAN_COLOURS.values()))
    shades = [np.linspace(ink, (255, 255, 255), 4, endpoint=False) for ink in inks]
    fills = map(ImageColor.getrgb, ("white", trail.SWEPT_COLOUR, DROP_COLOUR))
    colours = np.vstack([*fills, _SHADES, *shades])
    image = Image.new("P", (1, 1))
    image.putpalette(colours.astype(np.uint8).tobytes())
    return image


def save_ride(chair: Chair, run: Run, path: Path, onlooker: Onlooker | None = None) -> None:
    speed = max(1, math.ceil(run.simulated_s / LONGEST_S))
    scene = _Scene(chair, run, speed, onlooker)
    times = [*np.arange(0, run.simulated_s, speed * _FRAME_MS / 1000), run.simulated_s]
    # With one palette and no dither, a frame costs only the pixels that changed.
    palette = _palette()
    first, *others = (
        scene.frame(now).quantize(palette=palette, dither=Image.Dither.NONE) for now in times
    )
    durations = [_FRAME_MS] * len(others) + [_LAST_FRAME_MS]
    with atomic(path) as temporary:
        first.save(
            temporary, "GIF", save_all=True, append_images=others, duration=durations, loop=0
        )
