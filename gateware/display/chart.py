"""A small map of what the lidars see, with an arrow for the way on offer."""

import math

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from ..chair.guide.offers import BEARINGS
from ..chair.scan.keys import Sight
from ..io.raster import Raster
from ..logic import Enum, at_least
from ..navigate.lattice import WAYS
from ..rom import Rom

SIZE = 56
"""Pixels along a side, from the top left of the display."""
_MM_BITS = 6
_SCAN_TICKS = 32
_TAIL, _NECK, _TIP = 12, 19, 26
"""Of an arrow, in pixels from the axle."""


class _Ink(Enum, shape=2):
    NONE = 0
    CHAIR = 1
    ARROW = 2
    MARK = 3
    """Part of an arrow, which also shows that a way is open."""


class _Pixel(data.Struct):
    ink: _Ink
    bearing: range(BEARINGS)


def _pixel(column: int, row: int, outline_m: tuple[float, float, float]) -> dict[str, object]:
    ahead, left = SIZE / 2 - row - 0.5, SIZE / 2 - column - 0.5
    front, rear, side = (1000 * each / 2**_MM_BITS for each in outline_m)
    if -1 < max(ahead - front, -ahead - rear, abs(left) - side) <= 0:
        return {"ink": _Ink.CHAIR}
    bearing = round(math.atan2(left, ahead) / math.tau * BEARINGS) % BEARINGS
    cos, sin = math.cos(math.tau * bearing / BEARINGS), math.sin(math.tau * bearing / BEARINGS)
    along, across = ahead * cos + left * sin, abs(left * cos - ahead * sin)
    if not (_TAIL <= along <= _TIP and across <= (0.8 if along < _NECK else (_TIP - along) / 1.9)):
        return {}
    marks = _NECK - 4 <= along <= _NECK - 1 and bearing % 2 == 0
    return {"ink": _Ink.MARK if marks else _Ink.ARROW, "bearing": bearing}


class Chart(wiring.Component):
    """Draws the last scan at 6.4 cm a pixel with ahead at the top, 3 cycles behind the address.

    Parameters
    ----------
    outline_m
        The chair's, ahead of the axle, behind it and to each side.

    Members
    -------
    tick, sight : In(1), In(Sight)
    ways : In(8)
        Each of these has a dot.
    bearing, pointing : In(4), In(1)
        This has an arrow.
    raster : In(Raster)
    inside : Out(1)
        The address is in the window.
    """

    tick: In(1)
    sight: In(Sight)
    ways: In(WAYS)
    bearing: In(range(BEARINGS))
    pointing: In(1)
    raster: In(Raster)
    inside: Out(1)

    def __init__(self, outline_m: tuple[float, float, float]) -> None:
        self._outline_m = outline_m
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m, raster = Module(), self.raster
        # One picture is shown while the other is drawn.
        m.submodules.pictures = pictures = memory.Memory(shape=8, depth=1024, init=[])
        shown = pictures.read_port()
        old = pictures.read_port()
        write = pictures.write_port()
        ticks = Signal(range(2 * _SCAN_TICKS))
        wiped = Signal(10)
        m.d.sync += ticks.eq(ticks + self.tick)
        with m.If(self.tick & ticks[:-1].all()):
            m.d.sync += wiped.eq(0)
        with m.Elif(~wiped[-1]):
            m.d.sync += wiped.eq(wiped + 1)

        dot = self.sight.dot
        stages = Signal(2)
        row = Signal(7)
        column = Signal(7)
        with m.If(self.sight.valid):
            m.d.sync += [
                row.eq(SIZE // 2 - 1 - (dot.place.x >> _MM_BITS)),
                column.eq(SIZE // 2 - 1 - (dot.place.y >> _MM_BITS)),
            ]
        within = ~at_least(row, SIZE) & ~at_least(column, SIZE)
        m.d.sync += stages.eq(Cat(self.sight.valid & dot.near, stages[0] & within))
        m.d.comb += [
            old.addr.eq(Cat(column[:6], row[3:6], ticks[-1])),
            write.addr.eq(Mux(wiped[-1], old.addr, Cat(wiped[:9], ticks[-1]))),
            write.data.eq(Mux(wiped[-1], old.data | 1 << row[:3], 0)),
            write.en.eq(~wiped[-1] | stages[1]),
            shown.addr.eq(Cat(raster.column[:6], raster.page, ~ticks[-1])),
            self.inside.eq(~at_least(raster.column, SIZE) & ~at_least(raster.page, SIZE // 8)),
        ]

        inks = [
            [_pixel(x, 8 * page + y, self._outline_m) for y in range(8)]
            for page in range(8)
            for x in range(64)
        ]
        m.submodules.inks = rom = Rom(data.ArrayLayout(_Pixel, 8), inks, shown.addr[:9])
        for y, pixel in enumerate(rom.data):
            arrow = pixel.ink.as_value()[1] & self.pointing & (pixel.bearing == self.bearing)
            mark = (pixel.ink == _Ink.MARK) & self.ways.bit_select(pixel.bearing[1:], 1)
            m.d.sync += raster.pixels[y].eq(
                shown.data[y] | (pixel.ink == _Ink.CHAIR) | arrow | mark
            )
        return m
