"""How fast the chair goes. It only asks: the rules bar a speed that is not safe."""

import bisect
from collections.abc import Callable

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ..logic import at_least, smaller
from ..rom import Rom
from ..timing import Timeout
from .geometry import SIDES
from .motion import Motion
from .odometer import Odometer
from .settings import ChairSettings
from .situation import Informed
from .stopping import corner_stop_cm

_AHEAD_S = 1.0
"""It slows while it is still this long, at its present speed, from the stop distance ahead."""
_BESIDE_S = 0.2
"""The same, for what is beside a front corner."""
_CREEP_AHEAD_CM = 24
_BLIND_CM = 70
"""Nearer than this, a table leg can stand between the front beams."""
_SEEN_CM = 127
"""Nearer than this, what the front beams meet is in the chair's way, or within 10 cm of it."""
_PASSED_CM = 150
_WARY_CM, _WARY_S = 160, 3.0
# The chair may be this much faster than the settings say.
_HASTE = 1.12


class SpeedLimit(Informed):
    """`limit` is the fastest that a run may go, as a level."""

    limit: Out(8)

    @property
    def crawl(self) -> int:
        return min(self.settings.top_level, self.settings.level(self.settings.crawl_m_s))

    def table(self, stop_cm: Callable[[int], int], headway_s: float, size: int) -> list[int]:
        """For each distance, the level that leaves this headway.

        Near things the chair goes at `creep_m_s` if it can, and otherwise at `crawl_m_s`.
        """
        settings, levels = self.settings, range(self.settings.top_level + 1)
        needs = [stop_cm(n) + 100 * headway_s * settings.speed(n) for n in levels]
        slowest = settings.creep_level if settings.surrounded else self.crawl
        return [max(slowest, bisect.bisect(needs, cm) - 1) for cm in range(size)]

    def _read(self, m: Module, table: list[int], address: Value) -> None:
        m.submodules.table = rom = Rom(8, table, address)
        m.d.comb += self.limit.eq(rom.data)


class Attention(SpeedLimit):
    """In proportion to attention. In `assist` it is at least `crawl_m_s`, and only that after a blink."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings = self.settings
        # A floor sensor only cuts off the top of the scale, in `assist`.
        full = settings.level(settings.max_speed_m_s) if settings.assist else settings.top_level
        levels = [min(100, attention) * (full * 16 // 100) >> 4 for attention in range(128)]
        if settings.assist:
            levels = [max(self.crawl, level) for level in levels] + [self.crawl] * 128
        self._read(m, levels, Cat(self.now.attention, self.now.slow))
        return m


class Headway(SpeedLimit):
    """Glides up to what lies ahead, where the guard stops it, and is slow with anything close beside.

    A thin thing is seen from afar, and lost between the beams as it comes near. So a chair that can
    creep remembers how far away it was, slows for it, and creeps until it must have passed it. For
    the same reason it creeps for the first 70 cm in each new direction. A chair that steers to the
    middle only crawls, for 3 s after it has lost sight of something that was ahead.
    """

    @classmethod
    def applies(cls, settings: ChairSettings) -> bool:
        return settings.assist

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, space = self.settings, self.now.space
        ahead_cm = self._remembered(m) if settings.surrounded else space.ahead.cm
        limits = self.table(settings.stop_cm, _AHEAD_S, 512)
        limits[:_CREEP_AHEAD_CM] = [limits[0]] * _CREEP_AHEAD_CM
        roomy = Cat(
            at_least(space[side].cm, round(100 * settings.narrow_m)) for side in SIDES
        ).all()
        if settings.centres:
            m.submodules.wary = wary = Timeout(seconds=_WARY_S)
            seen = ~at_least(ahead_cm, _WARY_CM)
            m.d.comb += [
                wary.tick.eq(self.now.tick),
                wary.restart.eq(seen & self.now.running.on.all()),
            ]
            roomy &= seen | wary.expired
        self._read(m, limits, Mux(roomy, ahead_cm, 0))
        return m

    def _remembered(self, m: Module) -> Value:
        now, ahead_cm = self.now, self.now.space.ahead.cm
        ahead = now.running.make(Motion.FORWARD)
        odometer = Odometer(self.settings, 0.01 / _HASTE, level=now.level, step=now.tick & ahead)
        m.submodules.odometer = odometer
        nearest = Signal(range(_SEEN_CM + 1))
        to_pass = Signal(range(_PASSED_CM + 1), init=round(_BLIND_CM * _HASTE))
        remembered = Signal(9)
        with m.If(odometer.reached):
            m.d.sync += [nearest.eq(nearest - nearest.any()), to_pass.eq(to_pass - to_pass.any())]
        with m.If(~at_least(ahead_cm, _SEEN_CM)):
            m.d.sync += to_pass.eq(_PASSED_CM)
            with m.If((to_pass == 0) | (ahead_cm[:7] < nearest)):
                m.d.sync += nearest.eq(ahead_cm)
        with m.If(now.running.on.any() & ~ahead):
            m.d.sync += [nearest.eq(0), to_pass.eq(to_pass.init)]
        m.d.sync += remembered.eq(Mux(to_pass.any(), nearest, ahead_cm))
        return remembered


class Corners(SpeedLimit):
    """Slows for what is beside a front corner."""

    @classmethod
    def applies(cls, settings: ChairSettings) -> bool:
        return settings.surrounded

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, space = self.settings, self.now.space
        limits = self.table(lambda level: corner_stop_cm(settings, level), _BESIDE_S, 128)
        narrow = round(100 * settings.narrow_m)
        limits[:narrow] = [limits[0]] * narrow
        self._read(m, limits, smaller(space.beside_left.cm[:7], space.beside_right.cm[:7]))
        return m


LIMITS: dict[str, type[SpeedLimit]] = {
    "attention": Attention,
    "headway": Headway,
    "corners": Corners,
}


class Governor(Informed):
    """`speed` is the least of the `LIMITS`, except that a move which is timed has the pilot's pace."""

    speed: Out(8)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        limits = []
        for name, kind in LIMITS.items():
            if kind.applies(self.settings):
                m.submodules[name] = part = kind(self.settings)
                wiring.connect(m, wiring.flipped(self.now), part.now)
                limits.append(part.limit)
        m.d.sync += self.speed.eq(Mux(self.now.pace.any(), self.now.pace, smaller(*limits)))
        return m
