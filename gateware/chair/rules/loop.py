"""The guard's rules for a normally closed loop: a bumper's switches, or a floor sensor."""

import math

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import cdc, data

from ...control.stop import Stop
from ...logic import at_least
from ...timing import Timeout
from ..motion import BOTH_WHEELS, Motion
from ..odometer import Odometer
from ..settings import ChairSettings
from ..stopping import stopping_table, too_near
from .base import Rule

STEADY_S = 0.5
RELEASE_CM = 6
"""A retreat may be this much longer than the stop, so that a switch or a sensor can close again."""
SLACK_CM = 3
"""It may end this far beyond the start of the move that it undoes."""
WARY_CM = 100
"""Until the chair has gone this far from an edge, an open floor loop never lets it go back."""


class Ways(data.Struct):
    """The wheels that turn forwards, and those that turn backwards."""

    ahead: 2
    back: 2


_AHEAD = Ways.const({"ahead": BOTH_WHEELS})
_BACK = Ways.const({"back": BOTH_WHEELS})


def retreat_cm(settings: ChairSettings, level: int) -> int:
    """The longest retreat from a motion that may have reached this level."""
    return math.ceil(100 * settings.overrun_m(level)) + RELEASE_CM


class SafetyLoop(Rule):
    """Bars every request while the loop is open, except a retreat.

    One loop cannot say where the danger is, nor tell it from a broken wire. So a retreat only goes
    back over the ground that the chair has just covered: it is the last motion exactly reversed, it
    is slow, and it is no longer than that motion was, nor than its stop needs. Until the loop has
    been closed for `STEADY_S` nothing else may move, so a contact that flickers at an edge cannot
    turn the retreat round.

    A reset forgets none of this. At power-on there is no last motion: the bumper's loop then takes
    the danger to be ahead unless something is seen behind, and the floor's allows nothing.

    A chair that can turn no wheel backwards has no retreat. The range finders would hold a wheel
    of the opposite turn, or bar it, and so trap the rider: that retreat is excused from them. Lidars
    always let a chair leave what it is close to, and need no excuse.
    """

    key: str
    """Its setting, and its pin."""
    reason: Stop

    def __init__(self, settings: ChairSettings) -> None:
        super().__init__(settings)
        now, self._floor = self.now, self.reason == Stop.NO_FLOOR
        self._after_run_cm = retreat_cm(settings, settings.top_level)
        self._after_other_cm = retreat_cm(settings, max(settings.back_level, settings.turn_level()))
        self._far_cm = max(WARY_CM + SLACK_CM, self._after_run_cm, self._after_other_cm)
        self.steady = Timeout(seconds=STEADY_S)
        self.is_open = Signal(init=1)
        self.behind = Signal()
        self._tripped = self.is_open | ~self.steady.expired
        self._running = self._ways(Mux(now.drive.resting, 0, now.running.on), now.running.backward)
        step = now.tick & self._running.as_value().any()
        self.odometer = Odometer(settings, 0.01, level=now.drive.reached, step=step)
        self.last = Signal(Ways, reset_less=True)
        self.known_cm = Signal(range(self._far_cm + 1), init=RELEASE_CM, reset_less=True)
        """The length of the last motion, and `SLACK_CM`."""
        self.spent_cm = Signal(range(self._far_cm + 1), reset_less=True)
        self.met = Signal(reset_less=True)
        """The last motion, or a retreat from it, has run with the loop tripped."""
        self.fleeing = Signal(reset_less=True)
        """The last motion began as a straight retreat, and has not yet gone `WARY_CM`."""

    @classmethod
    def applies(cls, settings: ChairSettings) -> bool:
        return getattr(settings, cls.key)

    def _ways(self, on: Value, backward: Value) -> Ways:
        ahead = on & ~backward
        turning = on.any().replicate(2) if self.settings.abilities.pivots_spin else on
        return Ways(Cat(ahead, turning & ~ahead))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, now, is_open = self.settings, self.now, self.is_open
        m.submodules.sync = cdc.FFSynchronizer(
            now.loops[self.key], is_open, init=1, reset_less=False
        )
        m.submodules.steady = steady = self.steady
        m.submodules.odometer = self.odometer
        m.d.comb += [steady.tick.eq(now.tick), steady.restart.eq(is_open)]
        retreats = self._retreats(m) if settings.backs or settings.abilities.pivots_spin else 0
        with m.If(self._tripped):
            m.d.comb += self.barred.eq(Mux(retreats, Stop.NONE, self.reason))
        return m

    def _retreats(self, m: Module) -> Value:
        """Whether the request may run although the loop has tripped."""
        self._remember(m)
        asked = self.now.asked
        last, spent = Signal(Ways, name="danger"), self.spent_cm
        m.d.comb += last.eq(self.last)
        if not self._floor:
            back = [row for row in stopping_table(self.settings) if row.motion == Motion.BACK]
            rear = [each for row in back for each in row.limits if each.place.startswith("rear")]
            m.d.sync += self.behind.eq(too_near(self.now.space, rear))
            with m.If(~self.last.as_value().any()):
                m.d.comb += last.eq(Mux(self.behind, _BACK, _AHEAD))
                with m.If(self._tripped & self._running.as_value().any()):
                    m.d.sync += self.last.eq(_reversed(self._running))
        away = last.as_value().any() & (self._ways(asked.on, asked.backward) == _reversed(last))
        if self._floor:
            away &= ~self.fleeing
        slow = ~at_least(self.now.drive.reached, self.settings.abilities.retreat_level + 1)
        # A bumper that has grazed a wall comes off it only slowly, in either direction.
        enough = Mux(
            last == _AHEAD if self._floor else _straight(last),
            at_least(spent, self._after_run_cm),
            at_least(spent, self._after_other_cm),
        )
        short = ~enough & (spent < self.known_cm)
        m.d.comb += [
            self.advises.eq(self._tripped & asked.backward.xor()),
            self.hold.eq(Mux(last.as_value().any(), ~(last.ahead | last.back), 0)),
            self.excuses.eq(
                self._tripped & away & short & ~_straight(last) & (not self.settings.lidars)
            ),
        ]
        return away & slow & (short | ~self.is_open)

    def _remember(self, m: Module) -> None:
        """Keeps the last motion and its length, and the length of the retreat from it."""
        last, known, spent = self.last, self.known_cm, self.spent_cm
        moving, centimetre = self._running.as_value().any(), self.odometer.reached
        with m.If(self._tripped):
            m.d.sync += self.met.eq(self.met | moving)
            with m.If(centimetre & ~at_least(spent, self._far_cm)):
                m.d.sync += spent.eq(spent + 1)
        with m.Elif(moving & ((self._running != last) | self.met)):
            m.d.sync += [last.eq(self._running), known.eq(SLACK_CM), spent.eq(0), self.met.eq(0)]
            with m.If(self._running != last):
                flees = self.met & (self._running == _reversed(last)) & _straight(last)
                m.d.sync += self.fleeing.eq(flees)
        with m.Elif(at_least(known, self._far_cm)):
            m.d.sync += self.fleeing.eq(0)
        with m.Elif(centimetre):
            m.d.sync += known.eq(known + 1)


class Bumper(SafetyLoop):
    key, reason = "bumper", Stop.BUMPER


class Floor(SafetyLoop):
    key, reason = "floor_sensor", Stop.NO_FLOOR


def _reversed(ways: Ways) -> Ways:
    return Ways(Cat(ways.back, ways.ahead))


def _straight(ways: Ways) -> Value:
    return ways.ahead.all() | ways.back.all()
