"""From blinks to a turn and a run straight ahead."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..control.stop import Stop
from ..dialogue.attendant import PILOT_PORTS
from ..dialogue.call import CallSettings
from ..dialogue.consent import Consent, Step
from ..logic import Enum, at_least, lookup
from ..settings import setting
from ..timing import TICK_HZ
from .corrections import Corrections
from .menu import ANGLES, SIDE_ONLY, Choice, Entry, Manoeuvre, menu
from .motion import BOTH_WHEELS, LEFT_WHEEL, RIGHT_WHEEL
from .settings import ChairSettings


class Phase(Enum, shape=3):
    """What the pilot is doing. In `assist`, `SIDE` is the rest before the menu, which is `ANGLE`."""

    BLOCKED = 0
    ASLEEP = 1
    WAKING = 2
    SIDE = 3
    ANGLE = 4
    CONFIRM = 5
    TURN = 6
    DRIVE = 7


@dataclass(frozen=True, kw_only=True)
class PilotSettings(CallSettings, ChairSettings):
    """The menus."""

    side_dwell_s: float = setting(1.5, "classic: time on each side.", 0.5, 5.0)
    angle_dwell_s: float = setting(0.8, "classic: time on each angle but 0.", 0.5, 5.0)
    straight_dwell_s: float = setting(1.2, "classic: time on 0 degrees.", 0.5, 5.0)
    low_attention: int = setting(
        20, "Stop when attention and meditation are both under this; 0 for never.", 0, 100
    )


def pilot_ports(settings: PilotSettings) -> dict[str, wiring.Member]:
    return {
        **PILOT_PORTS,
        "phase": Out(Phase),
        "choice": Out(Choice, init={"angle": 0 if settings.assist else SIDE_ONLY}),
        "slow": Out(1),
        "manoeuvre": Out(Manoeuvre),
        "backward": Out(2),
        "pace": Out(8),
        "offered": Out(2),
        "resuming": Out(1),
        "right_first": In(1),
        "hold": In(2),
        "offers_right": Out(1),
        "correct": Out(2),
    }


def drowsy(command: Any, settings: PilotSettings) -> Value:
    """A meditation of 0 is no reading, which is not a low one."""
    low = settings.low_attention
    return (
        command.meditation.any()
        & ~at_least(command.meditation, low)
        & ~at_least(command.attention, low)
    )


class Pilot(wiring.Component):
    """The scanning menus and the ride. It only asks: the guard decides what moves.

    In `classic` every blink picks or stops. The menus are left and right, then 0 to 90 degrees.
    In `assist`, `Consent` offers the entries of `menu`.

    Parameters
    ----------
    settings
        The profile, the timing of the dialogue, and the mechanics that the turns are timed from.

    Members
    -------
    The `PILOT_PORTS`, and:

    phase : Out(Phase)
    choice : Out(Choice)
        The entry on offer, or the one that was picked.
    slow : Out(1)
        The rider may be about to stop.
    manoeuvre : Out(Manoeuvre)
    backward : Out(2)
        With `manoeuvres`: the entry's kind, and the wheels that it turns backwards.
    pace : Out(8)
        The level of a turn or a manoeuvre, which are timed. It is 0 in a run.
    offered : Out(2)
        In the menu of `assist`: the wheels that the entry on offer would begin with.
    resuming : Out(1)
        The entry is the rest of a turn or a manoeuvre that was cut short.
    right_first : In(1)
        Of each two turns, offer the one to the right first.
    hold : In(2)
        With `reverse`: a wheel to leave out of a turn on the spot.
    offers_right : Out(1)
    correct : Out(2)
        With `corrections`: the side on offer in a run, and a strobe to turn left (bit 0) or right.
    """

    def __init__(self, settings: PilotSettings) -> None:
        self._settings = settings
        self.consent = Consent(settings, entries=len(menu(settings))) if settings.assist else None
        self._finished = Signal()
        super().__init__(pilot_ports(settings))
        self._blocked = (self.command.hazard != Stop.NONE) | self.dismiss

    def elaborate(self, platform: object) -> Module:
        m = Module()
        command, sleepy = self.command, drowsy(self.command, self._settings)
        stage = Signal(Phase, init=Phase.SIDE)
        done, stop = sleepy | command.halted, self.consent.twice if self.consent else self.blink
        if self.consent:
            self._assist(m, self.consent, stage, done)
        else:
            self._classic(m, stage, done)

        turn = Mux(self.backward.any(), ~self.hold, Mux(self.choice.right, LEFT_WHEEL, RIGHT_WHEEL))
        m.d.comb += self.phase.eq(Mux(self._blocked, Phase.BLOCKED, stage))
        m.d.comb += self.confirming.eq(~self._blocked & (stage == Phase.CONFIRM))
        with m.If((stage == Phase.ANGLE) & self._settings.assist):
            m.d.comb += self.offered.eq(Mux(self.choice.angle == 0, BOTH_WHEELS, turn))
            with m.If(self.refused & ~self._blocked):
                m.d.comb += self.phase.eq(Phase.SIDE)
        with m.If((stage == Phase.TURN) | (stage == Phase.DRIVE)):
            # A move that is picked while drowsy must not pulse the relays before it ends.
            with m.If(~sleepy):
                m.d.comb += command.request.eq(Mux(stage == Phase.TURN, turn, BOTH_WHEELS))
            otherwise = Mux(self._finished, Stop.FINISHED, Stop.LOW_ATTENTION)
            m.d.sync += command.why.eq(Mux(stop, Stop.BLINK, otherwise))
        return m

    def _assist(self, m: Module, consent: Consent, stage: Signal, done: Value) -> None:
        m.submodules.consent = consent
        settings, going = self._settings, consent.step == Step.GO
        entries, index = self._entries(m, consent)

        def look_up(of: Callable[[Entry], int]) -> Value:
            return lookup(index, [of(entry) for entry in entries])

        tick = self.tick
        if settings.manoeuvres:
            m.d.comb += [
                self.manoeuvre.eq(look_up(lambda entry: entry.manoeuvre.value)),
                self.backward.eq(look_up(lambda e: e.backward(settings))),
            ]
            # With a wheel held, it turns half as fast.
            odd = Signal()
            m.d.sync += odd.eq(odd ^ tick)
            tick &= odd | (self.hold == 0)
        seconds = [entry.seconds(settings) for entry in entries]
        due = self._timer(m, index, seconds, restart=~going & ~consent.resuming, tick=tick & going)
        turned = Signal()
        m.d.comb += [
            consent.tick.eq(self.tick),
            consent.blink.eq(self.blink),
            consent.hazard.eq(self.command.hazard),
            consent.dismiss.eq(self.dismiss),
            consent.done.eq(done | self._finished),
            consent.unfinished.eq(~turned & ~due),
            consent.refused.eq(self.refused),
            self.resuming.eq(consent.resuming),
            consent.check.eq(self.check),
            self.choice.eq(look_up(lambda entry: Choice.const(entry.choice).as_bits())),
            self.awake.eq(consent.awake),
            self.cue.eq(consent.cue),
            self.slow.eq(consent.pending),
        ]
        runs_on = self.manoeuvre == Manoeuvre.NONE
        m.d.sync += turned.eq(going & (turned | due) & runs_on)
        m.d.comb += self._finished.eq(going & due & ~runs_on)

        phases = [Phase.ASLEEP, Phase.WAKING, Phase.SIDE, Phase.ANGLE, Phase.CONFIRM]
        with m.If(going):
            m.d.comb += stage.eq(Mux(turned | (self.choice.angle == 0), Phase.DRIVE, Phase.TURN))
        with m.Else():
            step = consent.step.as_value()
            m.d.comb += stage.eq(lookup(step, [each.value for each in phases]))

        with m.If((stage == Phase.TURN) | ~runs_on):
            levels = look_up(lambda entry: entry.level(settings))
            m.d.comb += self.pace.eq(levels if settings.manoeuvres else settings.turn_level())

        if settings.corrections:
            m.submodules.corrections = corrections = Corrections(settings)
            m.d.comb += [
                corrections.tick.eq(self.tick),
                corrections.blink.eq(self.blink),
                corrections.running.eq((stage == Phase.DRIVE) & runs_on),
                self.offers_right.eq(corrections.right),
                self.correct.eq(corrections.correct),
            ]

    def _entries(self, m: Module, consent: Consent) -> tuple[list[Entry], Value]:
        """A table of entries, and the place in it of the one on offer."""
        settings = self._settings
        # Likeliest first: one manoeuvre is usually followed by another, and a turn is to the open
        # side. The order changes only on the first entry, which is the same in all.
        manoeuvred = Signal()
        order = Signal(2)
        with m.If(consent.step == Step.GO):
            m.d.sync += manoeuvred.eq(self.manoeuvre != Manoeuvre.NONE)
        with m.If(consent.entry == 0):
            m.d.sync += order.eq(Cat(self.right_first, manoeuvred))
        entries: list[Entry] = []
        for manoeuvring, right_first in itertools.product((False, True), repeat=2):
            entries += menu(settings, manoeuvring=manoeuvring, right_first=right_first)
            entries += entries[-1:] * (-len(entries) % 2 ** len(consent.entry))
        return entries, Cat(
            consent.entry, order[0] & (settings.sensors > 2), order[1] & settings.manoeuvres
        )

    def _classic(self, m: Module, stage: Signal, done: Value) -> None:
        settings, choice = self._settings, self.choice
        restart = Signal()
        seconds = [settings.straight_dwell_s, *[settings.angle_dwell_s] * 5]
        seconds += [*[settings.side_dwell_s] * 2, *map(settings.turn_s, ANGLES)]
        index = Cat(choice.angle, stage == Phase.TURN)
        due = self._timer(m, index, seconds, restart=restart, tick=self.tick)
        m.d.comb += self.pace.eq(Mux(stage == Phase.TURN, settings.turn_level(), 0))

        def enter(new: Phase | Value, angle: Value | int, right: Value | int) -> None:
            m.d.sync += [stage.eq(new), choice.angle.eq(angle), choice.right.eq(right)]
            m.d.comb += restart.eq(1)

        def first_menu() -> None:
            enter(Phase.SIDE, SIDE_ONLY, 0)

        with m.Switch(stage):
            with m.Case(Phase.SIDE):
                with m.If(self.blink):
                    enter(Phase.ANGLE, 0, choice.right)
                with m.Elif(due):
                    enter(Phase.SIDE, SIDE_ONLY, ~choice.right)

            with m.Case(Phase.ANGLE):
                with m.If(self.blink):
                    first = Mux(choice.angle == 0, Phase.DRIVE, Phase.TURN)
                    enter(first, choice.angle, choice.right)
                with m.Elif(due):
                    last = choice.angle == len(ANGLES) - 1
                    enter(Phase.ANGLE, Mux(last, 0, choice.angle + 1), choice.right)

            with m.Case(Phase.TURN, Phase.DRIVE):
                with m.If(self.blink | done):
                    first_menu()
                with m.Elif(due):
                    m.d.sync += stage.eq(Phase.DRIVE)

            with m.Default():
                first_menu()

        with m.If(self._blocked):
            first_menu()

    def _timer(
        self, m: Module, index: Value, seconds: list[float], *, restart: Value, tick: Value
    ) -> Value:
        """High when `seconds[index]` have passed since `restart`."""
        duration = lookup(index, [round(each * TICK_HZ) for each in seconds])
        elapsed = Signal(len(duration))
        due = Signal()
        m.d.sync += due.eq(~restart & (elapsed == duration))
        with m.If(restart):
            m.d.sync += elapsed.eq(0)
        with m.Elif(tick):
            m.d.sync += elapsed.eq(elapsed + 1)
        return due
