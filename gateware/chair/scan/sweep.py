"""Whether the outline, carried on over its stopping distance, would meet a point of the scan."""

import functools
import math
from dataclasses import dataclass

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from ...logic import at_least
from ...navigate.planner import Place
from ...rom import Rom
from ..geometry import FRONT_INBOARD_M
from ..settings import ChairSettings
from .keys import BINS, Dot

STEP_HZ = 32
"""The motion is followed in steps of this part of a second."""
MARGIN_MM, CREEP_MARGIN_MM, CLOSING_MM = 48, 10, 3
"""The first is a little over what the datasheet allows a lidar's range to be wrong by."""
GENTLE_M_S = 0.145
"""No corner is faster than this in a creep."""
HASTE = 1.2
"""The sweep is this much longer than the settings say that a stop is."""
SPARE_LEVELS = 6
"""A wheel's measured speed may be this much over that which was asked for."""


@dataclass(frozen=True)
class Scales:
    """The constants of a sweep, in whole numbers. Speeds are levels, and lengths millimetres."""

    settings: ChairSettings

    @property
    def outline(self) -> tuple[int, int, int]:
        """Ahead of the axle, behind it and to each side."""
        front, length = self.settings.front_m, self.settings.length_m
        return (
            round(1000 * front),
            round(1000 * (length - front)),
            round(500 * self.settings.width_m),
        )

    @property
    def ahead(self) -> int:
        """From the sum of the wheels' speeds to a step, in 256ths."""
        return math.ceil(self.settings.speed(1) * 500 * 256 / STEP_HZ)

    @property
    def turn(self) -> int:
        """From their difference to a step's turn, in radians over 2**18."""
        return round(self.settings.speed(1) / self.settings.track_m * 2**18 / STEP_HZ)

    @property
    def arms(self) -> tuple[int, int]:
        """From their difference to what it adds to a corner's speed along and across, in 32nds."""
        front, rear, side = self.outline
        along, across = (
            math.ceil(0.032 * n / self.settings.track_m) for n in (side, max(front, rear))
        )
        return along, across

    @property
    def gentle(self) -> int:
        """Corner speeds are in half levels."""
        return math.floor(2 * GENTLE_M_S / self.settings.speed(1))

    @property
    def fastest(self) -> int:
        settings = self.settings
        turning = settings.abilities.creep_m_s * 1.1 / settings.speed(1)
        return 2 * (max(settings.top_level, math.ceil(turning)) + SPARE_LEVELS)

    @functools.cached_property
    def steps(self) -> list[int]:
        """For each corner speed, the steps that take the chair over its stopping distance."""
        speeds = [max(n, 1) / 2 * self.settings.speed(1) for n in range(self.fastest + 1)]
        return [math.ceil(HASTE * self.settings.brakes.travel_m(v) / v * STEP_HZ) for v in speeds]

    @functools.cached_property
    def strides(self) -> list[int]:
        """For each, the most that any part of the outline moves in a step."""
        metres = 1.15 * self.settings.speed(1) / 2 / STEP_HZ
        return [math.ceil(1000 * metres * n) for n in range(self.fastest + 1)]

    @property
    def reaches(self) -> list[int]:
        return [steps * stride for steps, stride in zip(self.steps, self.strides, strict=True)]

    @property
    def echo_mm(self) -> int:
        """How far to each side the forward range finders are."""
        return self.outline[2] - round(1000 * FRONT_INBOARD_M)


class _Kept(data.Struct):
    place: Place
    close: 1


def _larger(first: Value, second: Value) -> Value:
    return Mux(first > second, first, second)


class Sweep(wiring.Component):
    """Keeps the latest point of each bin, and judges a motion against them all.

    Each point is carried back through the motion, a step at a time, in the chair's own frame. It blocks
    the motion if it comes within 48 mm of the outline. In a creep it must come within 10 mm, and nearer
    than it is, so that the chair can always leave what it is close to. A chair that cannot creep is
    allowed to leave in the same way. A motion that is too fast is blocked.

    Members
    -------
    valid, dot : In(1), In(Dot)
    echoes_cm : In(two distances)
        From the left and the right range finder. Each counts as a point straight ahead of it.
    start : In(1)
        A strobe, which is ignored while it is `busy`.
    left, right : In(signed(9))
        Each wheel's level. They are read at `start`.
    busy : Out(1)
    done : Out(1)
        A strobe as `busy` falls.
    clear : Out(1)
        With `done`.
    """

    valid: In(1)
    dot: In(Dot)
    echoes_cm: In(data.ArrayLayout(9, 2))
    start: In(1)
    left: In(signed(9))
    right: In(signed(9))
    busy: Out(1)
    done: Out(1)
    clear: Out(1)

    def __init__(self, settings: ChairSettings) -> None:
        self.scales = Scales(settings)
        self.index = Signal(10)
        self.trying = Signal()
        self.following = Signal()
        """The bin whose turn it is, and whether its point is being read or followed."""
        super().__init__()

    def _distance(self, x: Value, y: Value) -> Value:
        """Beyond the nearest side of the outline. It is negative inside."""
        front, rear, side = self.scales.outline
        return _larger(Mux(x[-1], ~x - rear, x - front), Mux(y[-1], ~y, y) - side)

    def elaborate(self, platform: object) -> Module:
        m, scales = Module(), self.scales
        m.submodules.points = points = memory.Memory(shape=_Kept, depth=1024, init=[])
        read = points.read_port()
        write = points.write_port()
        place = self.dot.place
        furthest = max(scales.reaches) + MARGIN_MM
        m.d.comb += [
            write.en.eq(self.valid),
            write.addr.eq(self.dot.index),
            write.data.place.eq(place),
            write.data.close.eq(self.dot.near & (self._distance(place.x, place.y) < furthest)),
        ]

        total = Signal(signed(10))
        difference = Signal(signed(10))
        along, across, corner = (Signal(12, name=name) for name in ("along", "across", "corner"))
        ahead = Signal(signed(12))
        turn = Signal(signed(11))
        # Sixteenths of a millimetre.
        x = Signal(signed(17))
        y = Signal(signed(17))
        index = self.index
        distance = Signal(signed(14))
        limit = Signal(signed(14))
        reach = Signal(signed(14))
        stepped = Signal()
        layout = data.StructLayout({"stride": range(max(scales.strides) + 1), "reach": 12})
        rows = [
            {"stride": s, "reach": r} for s, r in zip(scales.strides, scales.reaches, strict=True)
        ]
        m.submodules.table = table = Rom(layout, rows, corner)
        creeps = ~at_least(corner, scales.gentle + 1)
        leaves = creeps | (not scales.settings.abilities.sets_speed)
        margin = Mux(creeps, CREEP_MARGIN_MM, MARGIN_MM)
        m.d.comb += read.addr.eq(index)

        def finish(*, clear: int) -> None:
            m.d.sync += [self.done.eq(1), self.clear.eq(clear)]
            m.next = "idle"

        def next_point() -> None:
            # The range finders come after the last bin of each lidar.
            following = Mux(index[:9] == BINS, 512, index + 1)
            m.d.comb += read.addr.eq(following)
            m.d.sync += index.eq(following)
            m.next = "point"
            with m.If(index == 512 + BINS):
                finish(clear=1)

        def step() -> None:
            m.d.sync += [
                x.eq(x - ahead + (y[6:].as_signed() * turn >> 6)),
                y.eq(y - (x[6:].as_signed() * turn >> 6)),
                distance.eq(self._distance(x[4:].as_signed(), y[4:].as_signed())),
            ]

        m.d.sync += self.done.eq(0)
        with m.FSM() as fsm:
            with m.State("idle"), m.If(self.start):
                m.d.sync += [
                    total.eq(self.left + self.right),
                    difference.eq(self.right - self.left),
                ]
                m.d.sync += index.eq(0)
                m.next = "scale"

            with m.State("scale"):
                m.d.sync += [
                    ahead.eq(total * scales.ahead >> 4),
                    turn.eq(difference * scales.turn >> 6),
                    along.eq(abs(total) + (abs(difference) * scales.arms[0] >> 4)),
                    across.eq(abs(difference) * scales.arms[1] >> 4),
                ]
                m.next = "order"

            with m.State("order"):
                with m.If(across > along):
                    m.d.sync += [along.eq(across), across.eq(along)]
                m.next = "corner"

            # This is within 3 % of their hypotenuse.
            with m.State("corner"):
                m.d.sync += corner.eq(_larger(along, along - (along >> 3) + (across >> 1)))
                m.next = "limit"

            with m.State("limit"):
                m.next = "point"
                with m.If(at_least(corner, scales.fastest + 1) | (corner == 0)):
                    finish(clear=corner == 0)

            with m.State("point"):
                is_echo, cm = index[:9] == BINS, self.echoes_cm[index[9]]
                with m.If(Mux(is_echo, ~at_least(cm, 128), read.data.close)):
                    echo_y = Mux(index[9], -scales.echo_mm, scales.echo_mm)
                    m.d.sync += [
                        x.eq(Mux(is_echo, scales.outline[0] + 10 * cm[:7], read.data.place.x) << 4),
                        y.eq(Mux(is_echo, echo_y, read.data.place.y) << 4),
                    ]
                    m.next = "measure"
                with m.Else():
                    next_point()

            with m.State("measure"):
                step()
                m.d.sync += [reach.eq(table.data.reach), stepped.eq(0)]
                m.next = "follow"

            # A point is let go once what is left of the motion could not bring it within the margin.
            with m.State("follow"):
                step()
                m.d.sync += [reach.eq(reach - table.data.stride), stepped.eq(1)]
                with m.If(~stepped):
                    closer = distance - CLOSING_MM
                    m.d.sync += limit.eq(Mux(leaves & (closer < margin), closer, margin))
                with m.If(stepped & (distance < limit)):
                    finish(clear=0)
                with m.Elif((reach == 0) | (distance - MARGIN_MM >= reach)):
                    next_point()
        m.d.comb += [
            self.busy.eq(~fsm.ongoing("idle")),
            self.trying.eq(fsm.ongoing("point")),
            self.following.eq(fsm.ongoing("measure") | fsm.ongoing("follow")),
        ]
        return m
