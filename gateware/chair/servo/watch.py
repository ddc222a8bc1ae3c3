"""The faults of one wheel."""

import math

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic import at_least
from .keys import FINE, PERIOD_S, SPEED, ServoKeys

STALL_PERIODS = 16
BRISK = 32 * FINE
HASTE = 4
"""A wheel that should be `BRISK` has a stall counted this many times as quickly."""
STILL_PERIODS = 36
"""A wheel that is at rest for this long has stalled too, as pauses may keep it from being pushed hardest."""
RUNAWAY_M_S = 0.17
RUNAWAY_PERIODS = 2
"""So few that a wheel which spins is not first taken for a fault of the gyro."""
_JITTER = 2 * FINE - 1
_WRONG_WAY = 4 * FINE


class WheelWatch(wiring.Component):
    """Judges each period of a `SpeedLoop`, whose outputs it is given.

    Members
    -------
    stalled : Out(1)
        In this move the loop has pushed its hardest for `STALL_PERIODS`, since it last got over a
        quarter of its aim. Or the wheel has stood still for `STILL_PERIODS` while it was `asked` to turn.
    miscounts : Out(1)
        The encoder jitters, or counts the wrong way. So a stall is the encoder's fault.
    runaway : Out(1)
        For `RUNAWAY_PERIODS` the wheel has been `RUNAWAY_M_S` faster than it can rightly be, whether
        driven or not. It holds until a reset.
    """

    done: In(1)
    moving: In(1)
    driving: In(1)
    pushing: In(1)
    asked: In(1)
    jitters: In(1)
    aim: In(SPEED)
    along: In(SPEED)
    stalled: Out(1)
    miscounts: Out(1)
    runaway: Out(1)

    def __init__(self, settings: ServoKeys) -> None:
        slowing_m_s2 = min(settings.braking_m_s2, 2 * settings.acceleration_m_s2)
        self._rise = math.ceil(settings.fine(2 * settings.acceleration_m_s2 * PERIOD_S))
        self._fall = max(1, math.floor(settings.fine(slowing_m_s2 / 2 * PERIOD_S)))
        self.margin = round(settings.fine(RUNAWAY_M_S))
        self.stalls = Signal(range(STALL_PERIODS + HASTE))
        self.races = Signal(range(RUNAWAY_PERIODS + 1))
        # A reset may come at any speed.
        self.ceiling = Signal(SPEED, init=min(1023, round(settings.fine(settings.max_speed_m_s))))
        """It follows the aim, more quickly than a wheel speeds up and more slowly than one brakes."""
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        aim, along, stalls, races, ceiling = (
            self.aim,
            self.along,
            self.stalls,
            self.races,
            self.ceiling,
        )
        stills = Signal(range(STILL_PERIODS + 1))
        m.d.comb += [
            self.stalled.eq(at_least(stalls, STALL_PERIODS) | at_least(stills, STILL_PERIODS)),
            self.miscounts.eq(self.jitters | (along < -_WRONG_WAY)),
            self.runaway.eq(at_least(races, RUNAWAY_PERIODS)),
        ]
        with m.If(~self.moving | (self.done & (along > _JITTER))):
            m.d.sync += stills.eq(0)
        with m.Elif(self.done & self.driving & self.asked & ~at_least(stills, STILL_PERIODS)):
            m.d.sync += stills.eq(stills + (along < FINE))
        # Only a wheel that turns clears the count, or pauses could hide a stall for ever.
        with m.If(~self.moving):
            m.d.sync += stalls.eq(0)
        with m.Elif(self.done & self.driving & ~at_least(stalls, STALL_PERIODS)):
            with m.If(along > (aim >> 2 | _JITTER)):
                m.d.sync += stalls.eq(0)
            with m.Elif(self.pushing):
                m.d.sync += stalls.eq(stalls + Mux(at_least(aim.as_unsigned(), BRISK), HASTE, 1))

        with m.If(self.done):
            rises = self.driving & (ceiling < aim)
            with m.If(rises | ~ceiling[-1]):
                m.d.sync += ceiling.eq(ceiling + Mux(rises, self._rise, -self._fall))
            # The complement is one short of the size, and needs no adder.
            size = Mux(along[-1], ~along, along)
            with m.If(~self.runaway):
                m.d.sync += races.eq(Mux(size > ceiling + self.margin, races + 1, 0))
        return m
