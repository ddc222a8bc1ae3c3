"""From blinks to a turn and a run straight ahead."""

from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..logic import Enum, at_least, lookup
from ..settings import setting
from ..timing import TICK_HZ
from .chair import BOTH_WHEELS, LEFT_WHEEL, RIGHT_WHEEL, ChairSettings
from .consent import Consent, ConsentSettings
from .guard import Stop, command_signature

ANGLES = (0, 14, 26.6, 45, 63.4, 90)
"""The turns on offer, in degrees."""
SIDE_ONLY = 6
"""The `angle` of a choice whose angle is still to be picked."""


class Phase(Enum, shape=3):
    """What the pilot is doing."""

    BLOCKED = 0
    ASLEEP = 1
    WAKING = 2
    SIDE = 3
    ANGLE = 4
    CONFIRM = 5
    TURN = 6
    DRIVE = 7


class Choice(data.Struct):
    """A side, and an index into `ANGLES` or `SIDE_ONLY`."""

    angle: 3
    right: 1


@dataclass(frozen=True, kw_only=True)
class PilotSettings(ConsentSettings, ChairSettings):
    """The menus."""

    side_dwell_s: float = setting(1.5, "classic: time on each side.", 0.5, 5.0)
    angle_dwell_s: float = setting(0.8, "classic: time on each angle but 0.", 0.5, 5.0)
    straight_dwell_s: float = setting(1.2, "classic: time on 0 degrees.", 0.5, 5.0)
    dwell_s: float = setting(1.2, "assist: time on each menu entry.", 0.8, 5.0)
    low_attention: int = setting(
        20, "Stop when attention and meditation are both under this; 0 for never.", 0, 100
    )


class Pilot(wiring.Component):
    """The scanning menus and the ride. It only asks: the guard decides what moves.

    In `classic` every blink picks or stops. The menus are left and right, then 0 to 90 degrees.

    In `assist` a double blink picks or stops, and `Consent` must be given first. The menus are
    ahead, left and right, then 90 down to 14 degrees, once. A single blink holds the menu still,
    so that the second picks what the first was meant for.

    Members
    -------
    tick, blink : In(1)
    command : Out(command_signature(2))
        To the guard.
    phase : Out(Phase)
    choice : Out(Choice)
        The entry on offer, or the one that was picked.
    awake : Out(1)
        Always low in `classic`, which never sleeps.
    cue : Out(1)
        Blink now.
    slow : Out(1)
        The rider may be about to stop.
    """

    def __init__(self, settings: PilotSettings) -> None:
        self._settings = settings
        self._first_angle = 0 if settings.assist else SIDE_ONLY
        super().__init__(
            {
                "tick": In(1),
                "blink": In(1),
                "command": Out(command_signature(2)),
                "phase": Out(Phase),
                "choice": Out(Choice, init={"angle": self._first_angle}),
                "awake": Out(1),
                "cue": Out(1),
                "slow": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, command, choice = self._settings, self.command, self.choice
        assist = settings.assist
        blocked = command.hazard != Stop.NONE
        # Only SIDE to DRIVE are held here; the phases before them are the guard's and Consent's.
        stage = Signal(Phase, init=Phase.SIDE)

        if assist:
            m.submodules.consent = consent = Consent(settings)
            m.d.comb += [
                consent.tick.eq(self.tick),
                consent.blink.eq(self.blink),
                consent.blocked.eq(blocked),
                consent.moving.eq(command.request.any()),
                consent.ask.eq(stage == Phase.CONFIRM),
                self.awake.eq(consent.awake),
                self.cue.eq(consent.cue),
                self.slow.eq(consent.pending),
            ]
            pick, awake, waking = consent.pick, consent.awake, consent.waking
        else:
            pick, awake, waking = self.blink, Const(1), Const(0)

        with m.If(blocked):
            m.d.comb += self.phase.eq(Phase.BLOCKED)
        with m.Elif(~awake):
            m.d.comb += self.phase.eq(Mux(waking, Phase.WAKING, Phase.ASLEEP))
        with m.Else():
            m.d.comb += self.phase.eq(stage)

        restart = Signal()
        due = self._timer(m, stage, restart)

        def enter(new: Phase | Value, angle: Value | int, right: Value | int) -> None:
            m.d.sync += [stage.eq(new), choice.angle.eq(angle), choice.right.eq(right)]
            m.d.comb += restart.eq(1)

        def first_menu() -> None:
            enter(Phase.SIDE, self._first_angle, 0)

        def set_off() -> None:
            enter(Mux(choice.angle == 0, Phase.DRIVE, Phase.TURN), choice.angle, choice.right)

        with m.Switch(stage):
            with m.Case(Phase.SIDE):
                with m.If(pick & (choice.angle == 0)):
                    m.d.sync += stage.eq(Phase.CONFIRM)
                with m.Elif(pick):
                    enter(Phase.ANGLE, len(ANGLES) - 1 if assist else 0, choice.right)
                with m.Elif(due & choice.right):
                    first_menu()
                with m.Elif(due):
                    enter(Phase.SIDE, SIDE_ONLY, choice.angle != 0)

            with m.Case(Phase.ANGLE):
                if assist:
                    with m.If(pick):
                        m.d.sync += stage.eq(Phase.CONFIRM)
                    with m.Elif(due & (choice.angle == 1)):
                        first_menu()
                    with m.Elif(due):
                        enter(Phase.ANGLE, choice.angle - 1, choice.right)
                else:
                    with m.If(pick):
                        set_off()
                    with m.Elif(due):
                        last = choice.angle == len(ANGLES) - 1
                        enter(Phase.ANGLE, Mux(last, 0, choice.angle + 1), choice.right)

            if assist:
                with m.Case(Phase.CONFIRM):
                    with m.If(consent.confirmed):
                        set_off()
                    with m.Elif(consent.cancelled):
                        first_menu()

            with m.Case(Phase.TURN, Phase.DRIVE):
                turn = Mux(choice.right, LEFT_WHEEL, RIGHT_WHEEL)
                m.d.comb += command.request.eq(Mux(stage == Phase.TURN, turn, BOTH_WHEELS))
                # A meditation of 0 is no reading, which is not a low one.
                drowsy = (command.meditation != 0) & ~at_least(
                    command.meditation, settings.low_attention
                )
                drowsy &= ~at_least(command.attention, settings.low_attention)
                with m.If(pick | drowsy | command.halted):
                    m.d.sync += command.why.eq(Mux(pick, Stop.BLINK, Stop.LOW_ATTENTION))
                    first_menu()
                with m.Elif(due):
                    m.d.sync += stage.eq(Phase.DRIVE)

            with m.Default():
                first_menu()

        with m.If(blocked | ~awake):
            first_menu()
        return m

    def _timer(self, m: Module, stage: Signal, restart: Signal) -> Value:
        """High when the menu entry or the turn has had its time."""
        settings = self._settings
        if settings.assist:
            dwells = [settings.dwell_s] * 8
        else:
            dwells = [settings.straight_dwell_s, *[settings.angle_dwell_s] * 5]
            dwells += [settings.side_dwell_s] * 2
        seconds = [*dwells, *(settings.turn_s(degrees) for degrees in ANGLES)]
        turning = stage == Phase.TURN
        duration = lookup(
            m,
            Cat(self.choice.angle, turning),
            [round(each * TICK_HZ) for each in seconds],
            name="duration",
        )
        elapsed = Signal.like(duration)
        due = Signal()
        m.d.sync += due.eq(~restart & (elapsed == duration))
        with m.If(restart):
            m.d.sync += elapsed.eq(0)
        with m.Elif(self.tick & (turning | ~self.slow)):
            m.d.sync += elapsed.eq(elapsed + 1)
        return due
