"""The call for help. docs/dialogue.md says how a rider uses it."""

from dataclasses import dataclass

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..errors import InputError
from ..settings import setting
from ..timing import Timeout
from .challenge import Challenge, pass_mark
from .consent import ConsentSettings

BURST = 4
"""The quick blinks that make it ask."""
HOLD_S = 0.5
"""How long the emergency stop must be held, for its release to end a call."""


@dataclass(frozen=True, kw_only=True)
class CallSettings(ConsentSettings):
    """The call for help."""

    call: bool = setting(False, "assist: the rider can call for help. It adds the call pin.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.call and not self.assist:
            raise InputError('call = true needs profile = "assist": in classic any blink moves')

    @property
    def call_cues(self) -> int:
        """One fewer than it takes to wake: a burst is rarer than a double blink."""
        return max(2, self.wake_cues - 1)

    @property
    def rest_s(self) -> float:
        """With a call, an answer comes too long after the last blink to carry a burst on."""
        apart_s = self.double_blink_s - self.answer_from_s if self.call else 0
        return max(super().rest_s, apart_s)


class Call(wiring.Component):
    """Turns `on` after a burst of blinks and a run of cues. It acts on a blink at the next tick.

    It listens beside the pilot, so no hazard and no place in the menu stands in its way. A burst is
    four blinks, each within `double_blink_s` of the last, whatever the pilot makes of them. Its
    `Challenge` is patient, as the burst may go on.

    Nothing that the rider does ends a call, so one who asks again cannot undo it.

    Parameters
    ----------
    settings
        The pace of the dialogue.

    Members
    -------
    tick, blink : In(1)
        Strobes.
    moving : In(1)
        The pilot asks for motion. It ends the asking in the same cycle, and lets none begin.
    estop : In(1)
        The emergency stop, synchronised. Its release after half a second or more ends the call.
    asking : Out(1)
        The blinks and the cue pins are the call's, and not the pilot's.
    cue : Out(1)
        Blink now.
    on : Out(1)
        Pin: help is wanted.
    """

    tick: In(1)
    blink: In(1)
    moving: In(1)
    estop: In(1)
    asking: Out(1)
    cue: Out(1)
    on: Out(1)

    def __init__(self, settings: CallSettings) -> None:
        self._prompter = settings.prompter(dwell_s=settings.answer_until_s)
        self.challenge = Challenge(self._prompter, [pass_mark(settings.call_cues)], patient=True)
        self.held = Signal()
        self.open = Signal()
        self.window = Timeout(seconds=settings.double_blink_s)
        self.count = Signal(range(BURST))
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        prompter = self._prompter
        blink = self.tick & (self.blink | self.held)
        m.d.sync += self.held.eq(~self.tick & (self.blink | self.held))

        m.submodules.challenge = challenge = self.challenge
        m.d.comb += [
            self.asking.eq(self.open & ~self.moving),
            self.cue.eq(self.asking & prompter.cue),
            prompter.tick.eq(self.tick),
            prompter.blink.eq(blink & self.asking),
            prompter.clear.eq(~self.asking),
            challenge.scoring.eq(self.asking),
        ]

        m.submodules.hold = hold = Timeout(seconds=HOLD_S)
        m.d.comb += [hold.tick.eq(self.tick), hold.restart.eq(~self.estop)]
        with m.If(hold.expired & ~self.estop):
            m.d.sync += self.on.eq(0)

        burst = self._burst(m, blink)
        with m.If(~self.asking):
            m.d.sync += self.open.eq(burst & ~self.moving)
        with m.Elif(challenge.passed | challenge.failed):
            m.d.sync += [self.open.eq(0), self.on.eq(self.on | challenge.passed)]
        return m

    def _burst(self, m: Module, blink: Value) -> Value:
        """A strobe for the blink that completes a burst."""
        m.submodules.window = window = self.window
        m.d.comb += [window.tick.eq(self.tick), window.restart.eq(blink)]
        count = self.count
        full = count == BURST - 1
        with m.If(self.asking):
            m.d.sync += count.eq(0)
        with m.Elif(blink):
            m.d.sync += count.eq(Mux(window.expired, 1, count + ~full))
        return blink & ~window.expired & full
