"""Tells a rider's deliberate blinks from natural ones. docs/dialogue.md has the reasons."""

from dataclasses import dataclass

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..control.stop import Stop
from ..errors import require
from ..logic import Enum, at_least
from ..settings import Settings, setting
from ..timing import Timeout, ticks
from .challenge import Challenge, pass_mark
from .cues import JITTER_S, Prompter

_MOST_DOUBT = 3
"""Each step of doubt adds a cue."""


@dataclass(frozen=True, kw_only=True)
class ConsentSettings(Settings):
    """How `assist` asks."""

    double_blink_s: float = setting(0.6, "assist: longest gap in a quick double blink.", 0.4, 3.0)
    stop_blinks_s: float = setting(
        1.7, "assist: two blinks this close stop a move, or wake it.", 0.4, 3.0
    )
    wake_cues: int = setting(5, "assist: cues to answer, to wake.", 2, 9)
    cues: int = setting(3, "assist: cues to answer, to confirm each move.", 2, 7)
    answer_from_s: float = setting(0.3, "assist: earliest answer after a cue.", 0.1, 2.0)
    answer_until_s: float = setting(0.8, "assist: latest answer after a cue.", 0.4, 3.0)
    dwell_s: float = setting(0.9, "assist: time on each menu entry.", 0.8, 5.0)
    sleep_after_s: float = setting(
        15.0, "assist: left alone this long, it sleeps at the end of the menu.", 5.0, 120.0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        window_s = round(self.answer_until_s - self.answer_from_s, 9)
        require("answer_until_s - answer_from_s", window_s, 0.2, 1.5)

    @property
    def stop_s(self) -> float:
        """The longest gap between two blinks that stop a move, or begin to wake it."""
        return max(self.stop_blinks_s, self.double_blink_s)

    @property
    def rest_s(self) -> float:
        """The shortest gap before a cue: a rider who blinks slowly must be able to answer it."""
        return max(0.2, self.double_blink_s - self.answer_until_s)

    @property
    def cue_s(self) -> float:
        """The longest that a cue after a short gap takes, with that gap."""
        return self.rest_s + JITTER_S + self.answer_until_s

    def prompter(self, *, dwell_s: float) -> Prompter:
        window = {"answer_from_s": self.answer_from_s, "answer_until_s": self.answer_until_s}
        return Prompter(rest_s=self.rest_s, dwell_s=max(dwell_s, self.answer_until_s), **window)


class Step(Enum, shape=3):
    """Where the dialogue is."""

    ASLEEP = 0
    WAKING = 1
    REST = 2
    MENU = 3
    CONFIRM = 4
    GO = 5


class Consent(wiring.Component):
    """The dialogue of `assist`, for any pilot. It acts on a blink at the next tick.

    Two blinks start a run of cues, and passing it wakes. After a rest the menu offers its entries in
    turn. A blink picks one, a second run of cues confirms it, and it stands until two blinks within
    `stop_s`, `done` or a hazard. The cues that wake it teach it when this rider answers, and those
    that confirm a move favour answers at that time. A rider who woke it slowly gets longer gaps.

    Blinks that would stop a move never start one. A move, and the menu that follows one, each begin
    only when there has been no blink for `stop_s`, and a last answer that makes a pair with a stray
    blink does not stand.

    A rider who blinks often picks entries by accident, and so has more chances to confirm one by
    accident. So being busy adds a cue, and so does each failed confirmation, up to three in all.

    Parameters
    ----------
    settings
        The numbers of cues, and their timing.
    entries
        The length of the menu.

    Members
    -------
    tick, blink : In(1)
    hazard : In(Stop)
        Any ends a move and a confirmation at once. A loss of contact or of attention then holds the
        dialogue where it is, until `sleep_after_s` is used up. Every other sends it to sleep.
    dismiss : In(1)
        Sends it to sleep, and keeps it there.
    done : In(1)
        Ends the move.
    unfinished : In(1)
        If blinks or a brief hazard stopped the move now, the menu should begin with the rest of it.
    refused : In(1)
        The menu passes over this entry.
    opens, opened : In(1), Out(1)
        This entry is a heading. Picking it only strobes `opened`, and the menu goes on.
    check : In(1)
        Give cues during the move, to ask for a sign of life.
    step : Out(Step)
    entry : Out(range(entries))
        The entry on offer, or the one that was picked.
    resuming : Out(1)
        That entry is the rest of the last move.
    awake, cue : Out(1)
    pending : Out(1)
        A blink has come within `double_blink_s`, so a second may be about to.
    still : Out(1)
        No blink has come within `stop_s`, so one now would not stop a move.
    punctual : Out(1)
        A strobe for a cue that was answered at the rider's usual time.
    twice : Out(1)
        A strobe for the blink that begins to wake it, or that stops a move.
    """

    def __init__(self, settings: ConsentSettings, *, entries: int) -> None:
        self._settings, self._entries = settings, entries
        self._prompter = settings.prompter(dwell_s=settings.dwell_s)
        waking = [pass_mark(settings.wake_cues + more) for more in (0, 1)]
        confirming = [pass_mark(settings.cues + n, forgiven=0) for n in range(_MOST_DOUBT + 1)]
        self.challenge = Challenge(self._prompter, [*confirming, *waking])
        self.moved = Signal()
        self.held = Signal()
        self.since = Timeout(seconds=settings.stop_s)
        self.idle = Timeout(seconds=settings.sleep_after_s)
        self.strayed, self.paired = Signal(name="strayed"), Signal(name="paired")
        super().__init__(
            {
                "tick": In(1),
                "blink": In(1),
                "hazard": In(Stop),
                "dismiss": In(1),
                "done": In(1),
                "unfinished": In(1),
                "refused": In(1),
                "opens": In(1),
                "opened": Out(1),
                "check": In(1),
                "step": Out(Step),
                "entry": Out(range(entries)),
                "resuming": Out(1),
                "awake": Out(1),
                "cue": Out(1),
                "pending": Out(1),
                "still": Out(1),
                "punctual": Out(1),
                "twice": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, step, entry, prompter = self._settings, self.step, self.entry, self._prompter
        asleep, waking, resting, offering, confirming, going = (step == each for each in Step)
        blocked = (self.hazard != Stop.NONE) | self.dismiss
        brief = (self.hazard == Stop.BAD_CONTACT) | (self.hazard == Stop.NO_ATTENTION)

        # Blinks wait for the tick, so that the dialogue is the same at every clock rate.
        blink = self.tick & (self.blink | self.held)
        m.d.sync += self.held.eq(~self.tick & (self.blink | self.held))

        m.submodules.since = since = self.since
        m.submodules.idle = idle = self.idle
        m.submodules.challenge = challenge = self.challenge
        still, passed = since.expired, confirming & challenge.passed
        spoiled = passed & (blink | (self.tick & self.paired))
        changes = Signal()
        unhurried = Signal()
        doubt = Signal(range(_MOST_DOUBT + 1))
        m.d.comb += [
            since.tick.eq(self.tick),
            since.restart.eq(blink),
            prompter.tick.eq(self.tick),
            prompter.blink.eq(blink & ~resting),
            prompter.clear.eq(changes | blocked | asleep | passed | (going & ~self.check)),
            prompter.scanning.eq(resting | offering),
            prompter.unhurried.eq(unhurried & ~going),
            prompter.learning.eq(waking),
            challenge.scoring.eq(waking | confirming),
            challenge.which.eq(Cat(doubt, waking)),
            challenge.narrow.eq(confirming),
            challenge.undo.eq(spoiled),
            idle.tick.eq(self.tick & (offering | blocked)),
            idle.restart.eq((waking | going) & ~blocked),
            self.awake.eq(~asleep & ~waking),
            self.cue.eq(prompter.cue),
            self.still.eq(still),
            self.punctual.eq(prompter.answered & prompter.prompt),
            self.opened.eq(offering & self.opens & prompter.answered & ~blocked),
            self.pending.eq(~at_least(since.elapsed, ticks(settings.double_blink_s))),
            self.twice.eq(blink & ~blocked & ~still & (going | asleep)),
        ]

        with m.If(blink):
            m.d.sync += [self.strayed.eq(prompter.stray), self.paired.eq(self.strayed & ~still)]
            m.d.sync += unhurried.eq((unhurried | asleep) & ~self.pending)
        busy = self._busy(m, blink)
        with m.If(asleep | resting):
            m.d.sync += doubt.eq(busy)
        m.d.sync += self.moved.eq(going | (self.moved & ~asleep))
        with m.If(asleep | (resting & ~self.resuming)):
            m.d.sync += [entry.eq(0), self.resuming.eq(0)]

        def go_to(new: Step) -> None:
            m.d.sync += step.eq(new)
            m.d.comb += changes.eq(1)

        def next_entry() -> None:
            last = (entry == self._entries - 1) & ~self.resuming
            m.d.sync += [entry.eq(Mux(last | self.resuming, 0, entry + 1)), self.resuming.eq(0)]
            m.d.comb += changes.eq(1)
            with m.If(last & idle.expired):
                go_to(Step.ASLEEP)

        failed = self.tick & challenge.failed
        rested = Signal()
        m.d.sync += rested.eq(0)
        with m.Switch(step):
            with m.Case(Step.WAKING):
                with m.If(failed):
                    go_to(Step.ASLEEP)
                with m.Elif(self.tick & challenge.passed):
                    go_to(Step.REST)

            # Time to come to a halt, to look round, and to finish a flurry of blinks.
            with m.Case(Step.REST):
                m.d.sync += rested.eq(~blocked & (rested | prompter.missed))
                with m.If(self.tick & rested & (still | ~self.moved) & ~blink):
                    go_to(Step.MENU)

            with m.Case(Step.MENU):
                with m.If(prompter.missed | self.opened | (self.tick & self.refused & ~blocked)):
                    next_entry()
                with m.Elif(prompter.answered & ~blocked):
                    go_to(Step.CONFIRM)

            with m.Case(Step.CONFIRM):
                # A quick second blink cancels. It adds no doubt, as chance seldom gets this far.
                with m.If(blocked | (passed & blink & self.pending)):
                    go_to(Step.MENU)
                with m.Elif(failed):
                    go_to(Step.MENU)
                    m.d.sync += doubt.eq(doubt + (doubt != _MOST_DOUBT))
                    # The entry is offered again if the rider may well have wanted it.
                    with m.If(doubt.any() & ~challenge.tried):
                        next_entry()
                with m.Elif(self.tick & passed & still & ~spoiled):
                    go_to(Step.GO)

            with m.Case(Step.GO), m.If(self.twice | self.done | blocked):
                go_to(Step.REST)
                # The first entry needs no keeping, as the menu begins with it.
                m.d.sync += self.resuming.eq(self.unfinished & ~self.done & entry.any())

            with m.Default():
                m.d.sync += step.eq(Mux(self.twice, Step.WAKING, Step.ASLEEP))

        with m.If(blocked & (self.dismiss | ~brief | idle.expired)):
            go_to(Step.ASLEEP)
        return m

    def _busy(self, m: Module, blink: Value) -> Value:
        """Blinks that answer no cue have filled half of a bucket, which leaks one every 2 s."""
        blinks = Signal(4)
        more = blink & ~(self._prompter.answered & self.cue)
        with m.If(Mux(more, ~blinks.all(), self._prompter.beat & blinks.any())):
            m.d.sync += blinks.eq(blinks + Mux(more, 1, -1))
        return blinks[-1]
