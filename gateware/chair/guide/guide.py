"""From blinks to a way, which the chair then follows."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...control.stop import Stop, first_of
from ...dialogue.consent import Consent, Step
from ...logic import at_least, lookup, smaller
from ...navigate.lattice import WAYS, Gear
from ..menu import ANGLES, SIDE_ONLY, Choice, Manoeuvre
from ..motion import BOTH_WHEELS
from ..pilot import Phase, PilotSettings, drowsy, pilot_ports
from ..situation import SITUATION
from . import paces
from .offers import BEARINGS, PARKING, WAY_ORDER, Guidance, Notice, degrees
from .openings import Openings
from .parking import Parker
from .progress import Progress
from .steersman import Steersman

_PARK = 1 + len(WAY_ORDER)
"""The place of the heading in the menu. The ways come before it, and the manoeuvres after."""
_ASKING_PACE = 1
_PHASES = Phase.ASLEEP, Phase.WAKING, Phase.SIDE, Phase.ANGLE, Phase.CONFIRM, Phase.DRIVE
"""For each step of the dialogue."""


def _choice(bearing: int) -> int:
    """The nearest that telemetry has."""
    turn = degrees(bearing)
    nearest = min(range(len(ANGLES)), key=lambda n: abs(ANGLES[n] - abs(turn)))
    angle = nearest if abs(turn) <= ANGLES[-1] else SIDE_ONLY
    return Choice.const({"angle": angle, "right": turn < 0}).as_bits()


def guide_ports(settings: PilotSettings) -> dict[str, wiring.Member]:
    own = {"now": In(SITUATION), "trim": Out(signed(8)), "guidance": Out(Guidance)}
    return pilot_ports(settings) | own


class Guide(wiring.Component):
    """The pilot of a chair that steers itself. It only asks: the guard decides what moves.

    Its menu has the ways that are open, and then a heading that leads to the manoeuvres. The first
    place is never offered, so that every move can be carried on. It has the ports of `Pilot`, and:

    Members
    -------
    now : In(SITUATION)
    trim : Out(signed(8))
        With `pace` and `backward`, the command that it wants.
    guidance : Out(Guidance)
    """

    def __init__(self, settings: PilotSettings, *, steersman: Steersman | None = None) -> None:
        self._settings = settings
        self.consent = Consent(settings, entries=_PARK + 1 + len(PARKING))
        self.steersman, self.parker = steersman or Steersman(settings), Parker(settings)
        super().__init__(guide_ports(settings))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.consent = consent = self.consent
        m.submodules.steersman, m.submodules.parker = steersman, parker = (
            self.steersman,
            self.parker,
        )
        m.submodules.openings = openings = Openings()
        m.submodules.progress = progress = Progress()
        for part in steersman, parker:
            wiring.connect(m, wiring.flipped(self.now), part.now)
        now, command, entry, step = self.now, self.command, consent.entry, consent.step
        going, parks = step == Step.GO, at_least(entry, _PARK + 1)
        follows, sleepy = going & ~parks, drowsy(command, self._settings)
        aim = self._aim(m, openings)

        lost = Mux(steersman.hemmed, Stop.NO_PROGRESS, Stop.WAY_ENDS)
        by_way = first_of(
            Mux(steersman.ended, lost, Stop.NONE), Mux(progress.stuck, Stop.NO_PROGRESS, Stop.NONE)
        )
        over, astray = Mux(parks, parker.why, by_way), (now.drive.heading - aim)[:16]
        aligned = astray[12:].all() | ~astray[12:].any()
        turned = Signal(2)
        m.d.sync += turned.eq(Cat(openings.taken, turned[0]))
        m.d.comb += [
            consent.tick.eq(self.tick),
            consent.blink.eq(self.blink),
            consent.hazard.eq(command.hazard),
            consent.dismiss.eq(self.dismiss),
            consent.done.eq(sleepy | command.halted | (over != Stop.NONE)),
            consent.unfinished.eq(1),
            consent.check.eq(self.check | openings.asks),
            self.awake.eq(consent.awake),
            self.cue.eq(consent.cue),
            self.slow.eq(consent.pending),
            self.resuming.eq(consent.resuming),
            steersman.looking.eq(step != Step.ASLEEP),
            steersman.going.eq(follows),
            steersman.aim.eq(aim),
            steersman.most.eq(self._most(m, openings)),
            parker.which.eq(entry - (_PARK + 1)),
            parker.going.eq(going & parks),
            parker.afresh.eq((step == Step.CONFIRM) & ~consent.resuming),
            progress.tick.eq(self.tick),
            progress.restart.eq(~follows | turned.any()),
            progress.astray.eq(astray),
            progress.travel.eq(now.drive.travel),
            openings.running.eq(follows & (steersman.gear == Gear.AHEAD) & aligned),
            openings.ways.eq(steersman.ways),
            *(getattr(openings, n).eq(getattr(consent, n)) for n in ("still", "punctual", "cue")),
            openings.check.eq(self.check),
            self.pace.eq(Mux(parks, parker.speed, steersman.speed)),
            self.trim.eq(Mux(parks, 0, steersman.trim)),
            self.backward.eq(Mux(parks, parker.backward, Mux(going, steersman.backward, 0))),
        ]
        with m.If(going):
            m.d.comb += command.request.eq(Mux(sleepy, 0, BOTH_WHEELS))
            m.d.sync += command.why.eq(
                Mux(consent.twice, Stop.BLINK, first_of(over, Stop.LOW_ATTENTION))
            )
        self._menu(m)
        self._show(m, aim, openings)
        return m

    def _aim(self, m: Module, openings: Openings) -> Value:
        """The heading to keep to. If a stop comes between the answers for an opening, that is offered."""
        consent = self.consent
        aim = Signal(16)
        way = Signal(range(WAYS))
        choosing = (consent.step == Step.MENU) & ~consent.resuming
        m.d.comb += way.eq(lookup(consent.entry, [0, *WAY_ORDER, 0]))
        with m.If(choosing):
            m.d.sync += aim.eq(self.now.drive.heading + (way << 13))
        with m.Elif(openings.taken | (openings.picked & consent.twice)):
            m.d.sync += aim.eq(aim + Mux(openings.right, -(1 << 14), 1 << 14))
        return aim

    def _most(self, m: Module, openings: Openings) -> Value:
        """Attention sets the pace. It is lower after a blink, and while it asks about an opening."""
        settings = self._settings
        most = Signal(range(paces.PACES))
        speeds = (
            max(settings.crawl_m_s, settings.max_speed_m_s * min(1, n / 25)) for n in range(32)
        )
        by_attention = [paces.pace_within(settings, speed) for speed in speeds]
        pace = Mux(self.slow, by_attention[0], lookup(self.now.attention[2:], by_attention))
        asking = Mux(openings.asks, smaller(pace, _ASKING_PACE), pace)
        m.d.sync += most.eq(Mux(openings.picked, 0, asking))
        return most

    def _menu(self, m: Module) -> None:
        consent, ways, found = self.consent, self.guidance.ways, self.steersman.ways
        entry = consent.entry
        offering = consent.step == Step.MENU
        parking = Signal()
        heading, parks = entry == _PARK, at_least(entry, _PARK + 1)
        # The ways hold still through each round of the menu. A way needs both lidars.
        with m.If(~(offering | (consent.step == Step.CONFIRM)) | (entry == 0)):
            m.d.sync += ways.eq(Mux(self.now.sight.faults.any(), 0, found))

        # After a manoeuvre the menu begins with the manoeuvres. It goes back up at their end.
        at_end = Signal()
        m.d.sync += at_end.eq(offering & parks & ~consent.resuming)
        with m.If(consent.opened):
            m.d.sync += parking.eq(1)
        with m.Elif((at_end & offering & (entry == 0)) | ~consent.awake):
            m.d.sync += parking.eq(0)

        is_open = Cat(0, *(ways[n] for n in WAY_ORDER)).bit_select(entry, 1)
        listed = consent.resuming | Mux(parking, parks, heading | is_open)
        stage = lookup(consent.step.as_value(), [each.value for each in _PHASES])
        blocked = (self.command.hazard != Stop.NONE) | self.dismiss
        m.d.comb += [
            self.offered.eq(Mux(offering & listed & ~heading, BOTH_WHEELS, 0)),
            consent.refused.eq(~listed | (~heading & Mux(parks, self.refused, self._stopped))),
            consent.opens.eq(heading),
            self.confirming.eq(~blocked & (consent.step == Step.CONFIRM)),
            self.phase.eq(
                Mux(blocked, Phase.BLOCKED, Mux(offering & consent.refused, Phase.SIDE, stage))
            ),
        ]

    @property
    def _stopped(self) -> Value:
        """A way need not begin straight ahead, so a thing in front does not keep it off the menu."""
        return self.refused & (self.now.barred != Stop.OBSTACLE)

    def _show(self, m: Module, aim: Value, openings: Openings) -> None:
        consent, guidance, entry = self.consent, self.guidance, self.consent.entry
        parks, going = at_least(entry, _PARK + 1), consent.step == Step.GO
        quarter = Mux(openings.offering, Mux(openings.right, -4, 4), 0)
        towards = Signal(range(BEARINGS))
        m.d.sync += towards.eq((aim - self.now.drive.heading + 2048)[12:16] + quarter)
        picked = lookup(entry, [0, *WAY_ORDER, 0])
        kinds = [Manoeuvre.NONE] * (_PARK + 1) + [each.entry.manoeuvre for each in PARKING]
        choices = [0] * (_PARK + 1) + [
            Choice.const(each.entry.choice).as_bits() for each in PARKING
        ]
        by_way = lookup(guidance.bearing, [_choice(each) for each in range(BEARINGS)])
        gears = {
            Gear.LEFT: Notice.TURNING_LEFT,
            Gear.RIGHT: Notice.TURNING_RIGHT,
            Gear.BACK: Notice.BACKING,
        }
        notices = [gears.get(gear, Notice.NONE).value for gear in Gear]
        m.d.comb += [
            guidance.bearing.eq(Mux(going | consent.resuming, towards, 2 * picked)),
            self.manoeuvre.eq(lookup(entry, [kind.value for kind in kinds])),
            self.choice.eq(Mux(parks, lookup(entry, choices), by_way)),
        ]
        with m.If(openings.offering):
            m.d.comb += guidance.notice.eq(Notice.OPENING)
        with m.Elif(going):
            m.d.comb += guidance.notice.eq(lookup(self.steersman.gear.as_value(), notices))
        with m.Elif(entry == _PARK):
            m.d.comb += guidance.notice.eq(Notice.PARK)
