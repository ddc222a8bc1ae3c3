"""The wheelchair, without its pins, its headsets or its display."""

from typing import Any

from amaranth import Cat, Module, Mux
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..control.limits import LONGEST_RUN_S
from ..control.stop import Stop, first_of
from ..dialogue.attendant import Attendant, Prompt, rider_signature
from ..io.motor import FULL_SPEED
from .centring import Centring
from .governor import Governor
from .guide.guide import Guide
from .guide.offers import Guidance
from .menu import Choice, Manoeuvre
from .motion import Command, Response
from .pilot import Phase, Pilot, PilotSettings
from .rules import RULES
from .rules.swept import SweptSteering
from .scan.keys import Sight
from .sensors.base import ranges_layout
from .situation import LOOPS, SITUATION
from .steering import Steering
from .surround import Surround


class Offer(data.Struct):
    """All that the rider is shown. The fields are those of `Pilot`."""

    prompt: Prompt
    phase: Phase
    choice: Choice
    manoeuvre: Manoeuvre
    resuming: 1
    offers_right: 1
    resting: 1
    """`assist` is awake, and its menu has nothing on offer. Telemetry has no phase for that."""
    guidance: Guidance
    """In a chair that steers itself."""


class Controller(wiring.Component):
    """Blinks, link health and ranges in; a command for the drive and an offer for the rider out.

    The pilot asks, the `rules` and the `gate` decide what may run, and the governor how fast. In a
    chair that steers itself the pilot asks for the speeds too, and the rule `steering` grants them.

    Parameters
    ----------
    settings
        The chair, and its dialogue.
    headsets
        One healthy headset is enough to run on.
    pilot
        Another component with the ports of `Pilot`, or of `Guide`. No rule relies on what it does.

    Members
    -------
    rider : In(rider_signature(headsets))
    ranges : In(a Range for each sensor)
    sight : In(Sight)
        With `lidars`.
    loops : In(LOOPS)
    command : Out(Command)
    response : In(Response)
        To and from the drive.
    offer : Out(Offer)
    """

    def __init__(self, settings: PilotSettings, *, headsets: int = 1, pilot: Any = None) -> None:
        self.settings = settings
        self.pilot = pilot or (Guide if settings.self_steering else Pilot)(settings)
        longest_s = LONGEST_RUN_S if settings.assist else None
        self.attendant = Attendant(self.pilot, settings, headsets=headsets, longest_s=longest_s)
        self.gate = self.attendant.gate
        self.rules = {
            name: rule(settings) for name, rule in RULES.items() if rule.applies(settings)
        }
        self.governor = (
            Governor(settings)
            if settings.abilities.sets_speed and not settings.self_steering
            else None
        )
        self.steering = next(
            (kind(settings) for kind in (Steering, Centring) if kind.applies(settings)), None
        )
        self.now = SITUATION.create()
        super().__init__(
            {
                "rider": In(rider_signature(headsets)),
                "ranges": In(ranges_layout(settings)),
                "sight": In(Sight),
                "loops": In(LOOPS),
                "command": Out(Command),
                "response": In(Response),
                "offer": Out(Offer),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.attendant = attendant = self.attendant
        settings, pilot, rider, now = self.settings, self.pilot, self.rider, self.now
        m.submodules.surround = surround = Surround(settings)
        wiring.connect(m, wiring.flipped(rider), attendant.rider)
        m.d.comb += [
            surround.tick.eq(rider.tick),
            surround.ranges.eq(self.ranges),
            now.tick.eq(rider.tick),
            now.space.eq(surround.space),
            now.attention.eq(self.gate.command.attention),
            now.pace.eq(pilot.pace),
            now.slow.eq(pilot.slow),
            now.correct.eq(pilot.correct),
            now.offering.eq(pilot.command.request == 0),
            now.asked.on.eq(Mux(now.offering, pilot.offered, pilot.command.request)),
            now.asked.backward.eq(pilot.backward),
            now.manoeuvre.eq(pilot.manoeuvre),
            now.confirming.eq(pilot.confirming),
            now.running.on.eq(attendant.run),
            now.running.backward.eq(self.rules["directions"].backward if settings.reverse else 0),
            now.level.eq(self.response.level if settings.abilities.sets_speed else FULL_SPEED),
            now.drive.eq(self.response),
            now.sight.eq(self.sight),
            now.barred.eq(attendant.barred),
            now.loops.eq(self.loops),
            now.health.eq(rider.health),
            now.reported.eq(rider.reported),
            pilot.refused.eq(attendant.barred != Stop.NONE),
            pilot.right_first.eq(now.space.right.cm[5:] > now.space.left.cm[5:]),
            self.command.wheels.eq(now.running),
            self.offer.prompt.eq(attendant.prompt),
            self.offer.phase.eq(pilot.phase),
            self.offer.resting.eq((pilot.phase == Phase.SIDE) & settings.assist),
            self.offer.resuming.eq(pilot.resuming),
            self.offer.choice.eq(pilot.choice),
            self.offer.manoeuvre.eq(pilot.manoeuvre),
            self.offer.offers_right.eq(pilot.offers_right),
        ]

        # If the menu has nothing to offer, the rider must still be told why.
        with m.If(pilot.offered.any() & pilot.refused):
            m.d.comb += self.offer.prompt.reason.eq(attendant.barred)

        for name, rule in reversed(self.rules.items()):
            m.submodules[name] = rule
            wiring.connect(m, now, rule.now)
            with m.If(rule.advises & settings.spins):
                m.d.comb += pilot.hold.eq(rule.hold)
        excused = Cat(rule.excuses for rule in self.rules.values()).any()
        barred = [rule.barred for rule in self.rules.values()]
        m.d.comb += attendant.barred.eq(
            first_of(*(Mux(excused & (each == Stop.OBSTACLE), Stop.NONE, each) for each in barred))
        )

        if settings.self_steering:
            rule = self.rules["steering"]
            assert isinstance(rule, SweptSteering)
            wiring.connect(m, now, pilot.now)
            m.d.comb += [
                now.trim.eq(pilot.trim),
                now.withheld.eq(rule.withheld),
                now.running.backward.eq(rule.granted.wheels.backward),
                self.command.speed.eq(rule.granted.speed),
                self.command.trim.eq(rule.granted.trim),
                self.offer.guidance.eq(pilot.guidance),
            ]
        if governor := self.governor:
            m.submodules.governor = governor
            wiring.connect(m, now, governor.now)
            m.d.comb += self.command.speed.eq(governor.speed)
        if steering := self.steering:
            m.submodules.steering = steering
            wiring.connect(m, now, steering.now)
            m.d.comb += self.command.trim.eq(steering.trim)
        return m
