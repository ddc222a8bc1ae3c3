"""What every drive has."""

import math
from dataclasses import dataclass

from amaranth import Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...errors import InputError
from ...io.motor import FULL_SPEED
from ...parts.base import Pins, ports_of
from ..keys import ChairKeys
from ..motion import Command, Response


@dataclass(frozen=True, kw_only=True)
class Abilities:
    """What a drive can do. A level is a speed, from 0 to 255."""

    sets_speed: bool = True
    """Otherwise the chair's own controller does, and the rules always allow for its fastest."""
    pivots_spin: bool = False
    """Asked for one wheel, it turns the other backwards."""
    fade_s: float = 0
    parking_s: float = 0
    rolling_m_s: float = 0
    """These three are as in `Stopping`."""
    top_level: int
    creep_level: int
    """The slowest that it can go ahead."""
    back_level: int
    pivot_level: int
    spin_level: int
    retreat_level: int
    """The fastest that a wheel may turn while a loop is open."""
    creep_m_s: float
    """The fastest that any part of the chair moves in a manoeuvre."""


class Drive(wiring.Component):
    """Carries out a `command` on its `pins`, and gives a `response`. `tick` is at 250 Hz.

    The class methods here are those of a drive that sets the speed of each wheel.
    """

    def __init__(self, settings: ChairKeys, *, clock_hz: float) -> None:
        self.settings, self.clock_hz, self.pins = settings, clock_hz, self.pins_for(settings)
        own = {"tick": In(1), "command": In(Command), "response": Out(Response)}
        super().__init__(own | ports_of(self.pins))

    @property
    def powered(self) -> Value:
        """The wheels that its pins ask to turn. The proofs hold this to the guard."""
        raise NotImplementedError

    @classmethod
    def pins_for(cls, settings: ChairKeys) -> list[Pins]:
        raise NotImplementedError

    @classmethod
    def check(cls, settings: ChairKeys) -> None:
        """Refuse settings that do not suit this drive."""
        for name in "turn_speed_m_s", "crawl_m_s":
            if getattr(settings, name) > settings.top_speed_m_s:
                raise InputError(
                    f"{name} must be at most top_speed_m_s, {settings.top_speed_m_s:g}"
                )

    @classmethod
    def abilities(cls, settings: ChairKeys) -> Abilities:
        creep = math.floor(settings.creep_m_s / settings.top_speed_m_s * FULL_SPEED)
        share = min(1, settings.max_speed_m_s / settings.top_speed_m_s) if settings.assist else 1

        def turn(aside: float) -> int:
            """A chair that creeps holds its outermost corner to that speed."""
            if not (settings.surrounded or getattr(settings, "lidars", False)):
                return settings.level(settings.turn_speed_m_s)
            arm = settings.track_m / 2 + aside
            return math.floor(creep * min(1, arm / settings.corner_m(aside)))

        return Abilities(
            fade_s=settings.brake_fade_s,
            top_level=math.floor(share * FULL_SPEED + 1e-9),
            creep_level=creep,
            back_level=creep,
            pivot_level=turn(settings.track_m / 2),
            spin_level=turn(0),
            retreat_level=creep,
            creep_m_s=settings.speed(creep),
        )
