"""Telling a rider's will from the blinks that everybody makes. docs/wheelchair.md has the reasons."""

from dataclasses import dataclass

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..errors import InputError, require
from ..logic import add_noise
from ..settings import Settings, setting
from ..timing import TICK_HZ, Timeout, ticks

_SHORT_GAP_S = 0.2
_JITTER_BITS = 6


@dataclass(frozen=True, kw_only=True)
class ConsentSettings(Settings):
    """How `assist` asks."""

    double_blink_s: float = setting(1.0, "assist: longest gap in a double blink.", 0.4, 2.0)
    cues: int = setting(3, "assist: cues to answer, to wake and again to confirm.", 2, 7)
    answer_from_s: float = setting(0.3, "assist: earliest answer after a cue.", 0.1, 1.0)
    answer_until_s: float = setting(0.8, "assist: latest answer after a cue.", 0.4, 2.0)
    sleep_after_s: float = setting(20.0, "assist: time left alone before sleep.", 5.0, 120.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        require("answer_until_s - answer_from_s", self.answer_until_s - self.answer_from_s, 0.2, 1)


class DoubleBlink(wiring.Component):
    """Two blinks within `window_s`. A third starts a new pair.

    Members
    -------
    tick, blink : In(1)
    clear : In(1)
        Forget a first blink, and ignore one in this cycle.
    pending : Out(1)
        A first blink waits for its second.
    double : Out(1)
        A strobe, in the cycle of the second blink.
    """

    tick: In(1)
    blink: In(1)
    clear: In(1)
    pending: Out(1)
    double: Out(1)

    def __init__(self, *, window_s: float = 1.0) -> None:
        require("window_s", window_s, 0.1, 10)
        self._window_s = window_s
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.window = window = Timeout(seconds=self._window_s)
        m.d.comb += [
            window.tick.eq(self.tick),
            window.restart.eq(self.blink),
            self.double.eq(self.blink & self.pending),
        ]
        with m.If(self.clear):
            m.d.sync += self.pending.eq(0)
        with m.Elif(self.blink):
            m.d.sync += self.pending.eq(~self.pending)
        with m.Elif(window.expired):
            m.d.sync += self.pending.eq(0)
        return m


class CueRun(wiring.Component):
    """Gives a run of cues at irregular times. Each must be answered by a blink, with none between.

    The gap before one cue of each run, picked at random, exceeds the others by more than the answer
    window. So no steady rhythm of blinks passes, whatever its rate.

    Members
    -------
    tick, blink : In(1)
    active : In(1)
        Runs follow one another while this is high. Low abandons a run.
    cue : Out(1)
        High from a cue to its answer or the end of its window.
    passed, stray, missed : Out(1)
        Strobes that end a run: all cues answered, a blink out of turn, or a cue not answered.
    """

    tick: In(1)
    blink: In(1)
    active: In(1)
    cue: Out(1)
    passed: Out(1)
    stray: Out(1)
    missed: Out(1)

    def __init__(
        self, *, cues: int = 3, answer_from_s: float = 0.3, answer_until_s: float = 0.8
    ) -> None:
        require("cues", cues, 2, 7)
        require("answer_from_s", answer_from_s, 2 / TICK_HZ, 10)
        if not answer_from_s + 2 / TICK_HZ <= answer_until_s <= 10:
            raise InputError("answer_until_s must lie between answer_from_s and 10")
        self._cues = cues
        self._early = ticks(answer_from_s)
        self._window = ticks(answer_until_s) - self._early
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The exact moment of the rider's last blink picks the value.
        noise = add_noise(m)

        short = ticks(_SHORT_GAP_S)
        long = short + 2**_JITTER_BITS + self._window + ticks(0.05)
        timer = Signal(signed(max(long + 2**_JITTER_BITS, self._early).bit_length() + 1))
        due = timer[-1]
        answered = Signal(range(self._cues))
        last = answered == self._cues - 1
        had_long = Signal()

        m.d.sync += [self.passed.eq(0), self.stray.eq(0), self.missed.eq(0)]
        with m.If(self.tick):
            m.d.sync += timer.eq(timer - 1)

        def end_run_if(condition: Value, outcome: Signal) -> None:
            with m.If(condition | ~self.active):
                m.d.sync += [outcome.eq(self.active), answered.eq(0), had_long.eq(0)]
                m.next = "draw"

        with m.FSM():
            with m.State("draw"):
                take_long = ~had_long & (noise[-1] | last)
                m.d.sync += timer.eq(Mux(take_long, long, short) + noise[:_JITTER_BITS])
                with m.If(self.active):
                    m.d.sync += had_long.eq(had_long | take_long)
                    m.next = "gap"
                end_run_if(self.blink, self.stray)

            with m.State("gap"):
                with m.If(due):
                    m.d.sync += timer.eq(self._early - 1)
                    m.next = "too early"
                end_run_if(self.blink, self.stray)

            # Nobody reacts this fast, so a blink now was already on its way.
            with m.State("too early"):
                m.d.comb += self.cue.eq(1)
                with m.If(due):
                    m.d.sync += timer.eq(self._window - 1)
                    m.next = "window"
                end_run_if(self.blink, self.stray)

            with m.State("window"):
                m.d.comb += self.cue.eq(1)
                with m.If(self.blink):
                    m.d.sync += answered.eq(answered + 1)
                    m.next = "draw"
                    end_run_if(last, self.passed)
                with m.Else():
                    end_run_if(due, self.missed)
        return m


class Consent(wiring.Component):
    """The dialogue of `assist`, for any pilot: asleep, waking, awake, and confirming a choice.

    A double blink starts one run of cues, and passing it wakes. A blink out of turn restarts the
    cues of a confirmation, and an unanswered cue cancels it. It goes back to sleep on a hazard, on
    the seventh failure, and after `sleep_after_s` of being awake with no motion and no question.

    Members
    -------
    tick, blink : In(1)
    blocked : In(1)
        The guard bars everything.
    moving : In(1)
        Keeps it awake, and forgives the failures.
    ask : In(1)
        Confirm a choice. Hold it until `confirmed`, `cancelled` or the fall of `awake`.
    awake, waking, cue : Out(1)
    pending : Out(1)
        One blink has come, which may be half of a double.
    pick : Out(1)
        A strobe for each double blink while awake and not confirming.
    confirmed, cancelled : Out(1)
        Strobes.
    """

    tick: In(1)
    blink: In(1)
    blocked: In(1)
    moving: In(1)
    ask: In(1)
    awake: Out(1)
    waking: Out(1)
    cue: Out(1)
    pending: Out(1)
    pick: Out(1)
    confirmed: Out(1)
    cancelled: Out(1)

    def __init__(self, settings: ConsentSettings) -> None:
        self._settings = settings
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings = self._settings
        m.submodules.pair = pair = DoubleBlink(window_s=settings.double_blink_s)
        m.submodules.cues = cues = CueRun(
            cues=settings.cues,
            answer_from_s=settings.answer_from_s,
            answer_until_s=settings.answer_until_s,
        )
        m.submodules.idle = idle = Timeout(seconds=settings.sleep_after_s)
        confirming = self.awake & self.ask
        m.d.comb += [
            pair.tick.eq(self.tick),
            pair.blink.eq(self.blink),
            pair.clear.eq(cues.active | self.blocked),
            cues.tick.eq(self.tick),
            cues.blink.eq(self.blink),
            cues.active.eq(self.waking | confirming),
            idle.tick.eq(self.tick),
            idle.restart.eq(cues.active | self.moving),
            self.cue.eq(cues.cue),
            self.pending.eq(pair.pending),
            self.pick.eq(self.awake & pair.double),
            self.confirmed.eq(confirming & cues.passed),
            self.cancelled.eq(confirming & cues.missed),
        ]

        failures = Signal(3)
        with m.If(self.moving | ~self.awake):
            m.d.sync += failures.eq(0)
        with m.Elif(cues.stray | cues.missed):
            m.d.sync += failures.eq(failures + 1)

        with m.If(self.blocked):
            m.d.sync += [self.awake.eq(0), self.waking.eq(0)]
        with m.Elif(self.awake):
            m.d.sync += self.awake.eq(~idle.expired & ~failures.all())
        with m.Elif(self.waking):
            with m.If(cues.passed | cues.stray | cues.missed):
                m.d.sync += [self.waking.eq(0), self.awake.eq(cues.passed)]
        with m.Else():
            m.d.sync += self.waking.eq(pair.double)
        return m
