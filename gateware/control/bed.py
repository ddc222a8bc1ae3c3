"""The bed: its pilot, and its own rules for the guard."""

from dataclasses import dataclass

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ..errors import require
from ..logic import Enum, at_least
from ..settings import setting
from ..timing import TICK_HZ, Timeout, cycles, ticks
from .consent import Consent, ConsentSettings
from .guard import Stop, command_signature

RAISE = 0b01
LOWER = 0b10


@dataclass(frozen=True, kw_only=True)
class BedControlSettings(ConsentSettings):
    """The actuator and its limits."""

    attention_threshold: int = setting(50, "The motor runs while attention is above this.", 1, 99)
    dead_time_s: float = setting(0.1, "Rest before any start. A relay may take 1 ms.", 0.02, 2.0)
    run_limit_s: float = setting(30.0, "Longest run. Full travel takes about 20 s.", 1.0, 120.0)
    duty_on_s: float = setting(
        120.0, "Running time from cold. See the actuator's rating.", 1.0, 600.0
    )
    duty_percent: int = setting(
        10, "Share of time that it may run after that.", choices=(5, 10, 20, 25, 50)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require("run_limit_s", self.run_limit_s, 1, self.duty_on_s)


class BedPhase(Enum, shape=3):
    """What the pilot is doing. From `BEFORE_RAISE` on, these are the four modes in their order."""

    BLOCKED = 0
    ASLEEP = 1
    WAKING = 2
    BEFORE_RAISE = 4
    RAISE = 5
    BEFORE_LOWER = 6
    LOWER = 7


class BedPilot(wiring.Component):
    """Steps through stop, raise, stop, lower, and asks for the motor while attention is high.

    In `classic` each blink steps. In `assist` the rider must wake it, and a double blink steps; from
    a stop, it passes over a direction whose limit switch is open. Whatever the guard stops, the mode
    goes on to the next stop, so that it takes a new step to move again.

    Members
    -------
    tick, blink : In(1)
    at_limit : In(2)
        The top (bit 0) and bottom limit switches, synchronised.
    command : Out(command_signature(2))
    phase : Out(BedPhase)
    awake, cue : Out(1)
    """

    tick: In(1)
    blink: In(1)
    at_limit: In(2)
    command: Out(command_signature(2))
    phase: Out(BedPhase)
    awake: Out(1)
    cue: Out(1)

    def __init__(self, settings: BedControlSettings) -> None:
        self._settings = settings
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, command = self._settings, self.command
        blocked = command.hazard != Stop.NONE
        mode = Signal(2)
        active, lowering = mode
        m.d.comb += self.phase.eq(Cat(mode, 1))

        step, halted = self.blink, blocked | command.halted
        if settings.assist:
            m.submodules.consent = consent = Consent(settings)
            m.d.comb += [
                consent.tick.eq(self.tick),
                consent.blink.eq(self.blink),
                consent.blocked.eq(blocked),
                consent.moving.eq(command.request.any()),
                self.awake.eq(consent.awake),
                self.cue.eq(consent.cue),
            ]
            step, halted = consent.pick, halted | ~consent.awake
            with m.If(~consent.awake):
                m.d.comb += self.phase.eq(Mux(consent.waking, BedPhase.WAKING, BedPhase.ASLEEP))
            with m.If(~active & self.at_limit.xor()):
                m.d.sync += lowering.eq(self.at_limit[0])
        with m.If(blocked):
            m.d.comb += self.phase.eq(BedPhase.BLOCKED)
        with m.If(Mux(halted, active, step)):
            m.d.sync += mode.eq(mode + 1)

        attentive = at_least(command.attention, settings.attention_threshold + 1)
        m.d.comb += [
            command.request.eq(Mux(active & attentive, Mux(lowering, LOWER, RAISE), 0)),
            command.why.eq(Mux(active, Stop.LOW_ATTENTION, Stop.BLINK)),
        ]
        return m


class BedRules(wiring.Component):
    """Bars what would harm the bed, its actuator or its relays. A pin counts after 2 cycles.

    The duty limit is a bucket. It fills while the motor runs, by our relays or by the hand control,
    and drains otherwise at the rate that gives `duty_percent`. A reset empties it.

    Members
    -------
    tick : In(1)
    limit : In(2)
        Pins: the top (bit 0) and bottom switch, normally closed to ground. High bars that way.
    hand : In(2)
        Pins: low while the hand control's raise (bit 0) or lower button is pressed.
    request, run : In(2)
        What is asked for, and what the guard has let run.
    barred : Out(Stop)
    at_limit : Out(2)
    """

    tick: In(1)
    limit: In(2, init=0b11)
    hand: In(2, init=0b11)
    request: In(2)
    run: In(2)
    barred: Out(Stop)
    at_limit: Out(2, init=0b11)

    def __init__(self, settings: BedControlSettings) -> None:
        self._run_timeout = Timeout(seconds=settings.run_limit_s)
        # One more tick than the time holds, since the first may come at once.
        self._rest_ticks = cycles(settings.dead_time_s * 1.003, TICK_HZ) + 1
        self._rested = Signal(range(self._rest_ticks + 1))
        self._heating = 100 // settings.duty_percent - 1
        self._heat_limit = ticks(settings.duty_on_s) * self._heating
        self._heat = Signal(range(self._heat_limit + self._heating))
        self._by_hand = Signal()
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        hand = Signal(2, init=0b11)
        m.submodules.limit_sync = cdc.FFSynchronizer(self.limit, self.at_limit, init=0b11)
        m.submodules.hand_sync = cdc.FFSynchronizer(self.hand, hand, init=0b11)
        m.d.comb += self._by_hand.eq(~hand.all())
        turning = self.run.any() | self._by_hand

        m.submodules.run_timeout = run_timeout = self._run_timeout
        m.d.comb += [run_timeout.tick.eq(self.tick), run_timeout.restart.eq(self.run == 0)]

        rested = at_least(self._rested, self._rest_ticks)
        with m.If(turning):
            m.d.sync += self._rested.eq(0)
        with m.Elif(self.tick & ~rested):
            m.d.sync += self._rested.eq(self._rested + 1)

        hot = at_least(self._heat, self._heat_limit)
        with m.If(self.tick & Mux(turning, ~hot, self._heat.any())):
            m.d.sync += self._heat.eq(self._heat + Mux(turning, self._heating, -1))

        starts = self.request != self.run
        with m.If(self._by_hand):
            m.d.comb += self.barred.eq(Stop.HAND_CONTROL)
        with m.Elif((self.request & self.at_limit).any()):
            m.d.comb += self.barred.eq(Stop.LIMIT_SWITCH)
        with m.Elif(self.request.all() | (starts & (self.run.any() | ~rested))):
            m.d.comb += self.barred.eq(Stop.INTERLOCK)
        with m.Elif(hot):
            m.d.comb += self.barred.eq(Stop.DUTY_LIMIT)
        with m.Elif(run_timeout.expired & self.run.any()):
            m.d.comb += self.barred.eq(Stop.RUN_LIMIT)
        return m
