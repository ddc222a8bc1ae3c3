"""Cues: when they come, and whether they were answered."""

import math

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..errors import InputError, require
from ..logic import lookup
from ..timing import TICK_HZ, ticks

_JITTER_BITS = 6
JITTER_S = 2**_JITTER_BITS / TICK_HZ
_MARGIN_S = 0.05
_UNHURRIED_S = 0.75
_LEAST_LEEWAY_BITS = 5


class Prompter(wiring.Component):
    """Prompts the rider over and over, and says what came of each prompt.

    A cue comes after a gap of random length, which any blink starts afresh. A long gap exceeds every
    short one by more than the answer window, and outlasts a cue, so no steady rhythm answers both.
    A menu entry has no gap before it, and a blink that is too early for it is ignored.

    It keeps the rider's usual time to answer, which starts in the middle of the window. An answer is
    prompt if it is within about a quarter of the window of that time, and at least within 128 ms.

    Parameters
    ----------
    rest_s
        The shortest gap before a cue.
    answer_from_s, answer_until_s
        The answer window, from the cue. Nobody reacts sooner, so an earlier blink was on its way.
    dwell_s
        The time on a menu entry.

    Members
    -------
    tick : In(1)
        A strobe at 250 Hz.
    blink : In(1)
        A strobe, which must come with a tick.
    clear : In(1)
        Give up this prompt, and start no other.
    scanning, long : In(1)
        What the next prompt is: a menu entry, or else a cue after a long gap or a short one.
    unhurried : In(1)
        Every gap is 0.75 s longer.
    learning : In(1)
        Each answer moves the usual time a quarter of the way to its own.
    cue : Out(1)
        High from a cue to its answer or the end of its window.
    answered, missed : Out(1)
        Strobes that end a prompt: a blink in its window, or none.
    stray : Out(1)
        A strobe for a blink before the window of a cue.
    prompt, late : Out(1)
        With `answered`: it came at the usual time; it came after that.
    beat : Out(1)
        A strobe every 511 ticks, as the random lengths come round.
    """

    tick: In(1)
    blink: In(1)
    clear: In(1)
    scanning: In(1)
    long: In(1)
    unhurried: In(1)
    learning: In(1)
    cue: Out(1)
    answered: Out(1)
    stray: Out(1)
    missed: Out(1)
    prompt: Out(1)
    late: Out(1)
    beat: Out(1)

    def __init__(
        self, *, rest_s: float, answer_from_s: float, answer_until_s: float, dwell_s: float
    ) -> None:
        require("rest_s", rest_s, 2 / TICK_HZ, 10)
        require("answer_from_s", answer_from_s, 2 / TICK_HZ, 10)
        for name, seconds in {"answer_until_s": answer_until_s, "dwell_s": dwell_s}.items():
            if not answer_from_s + 4 / TICK_HZ <= seconds <= 10:
                raise InputError(f"{name} must lie between answer_from_s and 10")
        self._early = ticks(answer_from_s)
        self._window = ticks(answer_until_s) - self._early
        # A tick of each dwell is spent in the first state.
        self._entry_window = ticks(dwell_s) - self._early - 1
        self._short = ticks(rest_s)
        past_short = self._short + 2**_JITTER_BITS + self._window
        self._long = max(past_short, self._early + self._window) + ticks(_MARGIN_S)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A pseudo-random sequence. A blink starts a gap, so its timing picks that gap's jitter.
        noise = Signal(9)
        jitter = noise[:_JITTER_BITS]
        m.d.comb += self.beat.eq(self.tick & noise[:-1].all())
        with m.If(self.tick):
            m.d.sync += noise.eq(Cat((noise[8] == noise[4]) & ~noise[:-1].all(), noise))
        gaps = [
            gap + more for more in (0, ticks(_UNHURRIED_S)) for gap in (self._short, self._long)
        ]
        longest = max(gaps[-1] + 2**_JITTER_BITS, self._early, self._entry_window)
        # It counts down to -1, so its sign bit ends a wait and a load of n - 2 gives n ticks.
        timer = Signal(signed(longest.bit_length() + 1))
        due = self.tick & timer[-1]
        with m.If(self.tick):
            m.d.sync += timer.eq(timer - 1)

        # As what is left of the window, in pairs of ticks.
        usual = Signal(range(self._window // 2), init=self._window // 4)
        early = timer[1 : len(usual) + 1] - usual
        beyond = early[max(_LEAST_LEEWAY_BITS, round(math.log2(self._window / 4))) - 1 :]
        m.d.comb += self.prompt.eq((beyond.all() | ~beyond.any()) & ~due)
        m.d.comb += self.late.eq(~self.prompt & (early[-1] | due))
        with m.If(self.answered & self.learning & ~due):
            m.d.sync += usual.eq(usual + (early >> 2))

        def before_window(*, restart: bool) -> None:
            m.d.comb += self.stray.eq(self.blink & ~self.scanning)
            with m.If((self.stray & restart) | self.clear):
                m.next = "draw"

        with m.FSM():
            with m.State("draw"):
                with m.If(self.tick & self.scanning):
                    m.d.sync += timer.eq(self._early - 2)
                    m.next = "too early"
                with m.Elif(self.tick):
                    m.d.sync += timer.eq(lookup(Cat(self.long, self.unhurried), gaps) + jitter)
                    m.next = "gap"
                before_window(restart=True)

            with m.State("gap"):
                with m.If(due):
                    m.d.sync += timer.eq(self._early - 2)
                    m.next = "too early"
                before_window(restart=True)

            with m.State("too early"):
                m.d.comb += self.cue.eq(~self.scanning)
                with m.If(due):
                    window = Mux(self.scanning, self._entry_window - 2, self._window - 2)
                    m.d.sync += timer.eq(window)
                    m.next = "window"
                before_window(restart=False)

            with m.State("window"):
                m.d.comb += [
                    self.cue.eq(~self.scanning),
                    self.answered.eq(self.blink),
                    self.missed.eq(due & ~self.blink),
                ]
                with m.If(self.blink | due | self.clear):
                    m.next = "draw"
        return m
