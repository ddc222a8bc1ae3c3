"""Steering to the middle between walls, for a chair with only four range finders."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib.wiring import Out

from ..logic import at_least, saturate
from ..rom import Rom
from .motion import Motion
from .settings import ChairSettings
from .situation import Informed

_CLEAR_CM = 48
_BRISK = 48
"""Below this level a wall pulls half as hard, or the chair would overshoot the middle."""
_NEAR_CM, _OPEN_CM, _ASIDE = 160, 208, 6
"""With one front reading under the first and the other not under the second, it steers away."""


def _only(seeing: Value, clear: Value) -> Value:
    return ~at_least(seeing, _NEAR_CM) & at_least(clear, _OPEN_CM)


class Centring(Informed):
    """Slows one wheel, by at most a half. It never makes the chair faster.

    The side sensors are at the axle, so a wall's slant shows only in how its range changes. Each side
    is looked at every quarter of a second. The chair turns by 4 levels for each centimetre of change,
    and by half a level for each centimetre that a wall is nearer than 48 cm. Greater gains swing, as
    the readings are late. It also turns from what only one front sensor sees, such as a door frame.
    """

    trim: Out(signed(8))

    @classmethod
    def applies(cls, settings: ChairSettings) -> bool:
        return settings.centres

    def elaborate(self, platform: object) -> Module:
        m = Module()
        now, space = self.now, self.now.space
        ticks = Signal(6)
        last = Signal(7)
        other = Signal(7)
        latest = Signal(signed(7))
        before = Signal(signed(7))
        right = ticks[-1]
        cm = Mux(right, space.right.cm, space.left.cm)
        change, far = cm[:7] - last, cm[7:].any()
        # A greater change is the end of a wall, or a lost echo.
        same_wall = ~far & ~last.all() & (change[3:].all() | ~change[3:].any())
        pulls = [(min(n, _CLEAR_CM) - _CLEAR_CM) >> shift for shift in (2, 1) for n in range(128)]
        m.submodules.pull = pull = Rom(signed(6), pulls, Cat(cm[:7], at_least(now.level, _BRISK)))
        towards = Mux(same_wall, 4 * change[:4].as_signed() + pull.data, 0)
        m.d.sync += ticks.eq(ticks + now.tick)
        with m.If(now.tick & ticks[:-1].all()):
            m.d.sync += [last.eq(other), other.eq(Mux(far, -1, cm))]
            # The right's is kept as its complement, which is one short of its negative.
            m.d.sync += [before.eq(latest), latest.eq(Mux(right, ~towards, towards))]

        left_cm, right_cm = space.front_left.cm, space.front_right.cm
        aside = Mux(
            _only(right_cm, left_cm), 1 + _ASIDE, Mux(_only(left_cm, right_cm), 1 - _ASIDE, 1)
        )
        wanted = latest + before + aside
        # It does not steer below level 32, and by more than 16 only from level 64.
        gear = Mux(now.running.make(Motion.FORWARD), Cat(now.level[5], now.level[6:].any()), 0)
        trims = [
            max(-most, min(most, (n ^ 64) - 64)) for most in (0, 16, 32, 32) for n in range(128)
        ]
        m.submodules.trims = limited = Rom(signed(7), trims, Cat(saturate(wanted, 7), gear))
        m.d.comb += self.trim.eq(limited.data)
        return m
