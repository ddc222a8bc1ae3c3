"""A run of cues, and its score. docs/dialogue.md has the reasons."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..logic import lookup
from .cues import Prompter

# A run of cues starts with the credit and fails below zero. A miss must cost two answers, or a slow
# rhythm could gain by missing one cue and meeting the next two.
CREDIT, ANSWER, STRAY, MISS = 3, 3, -1, -6
UNUSUAL = 1
"""For an answer that should be prompt, and is not."""


def pass_mark(cues: int, *, forgiven: int = 2) -> int:
    """The score that takes this many answers, and forgives this many stray blinks."""
    return CREDIT + cues * ANSWER + forgiven * STRAY


class Challenge(wiring.Component):
    """Scores the cues of `prompter`, and makes their gaps short and long in turn.

    Parameters
    ----------
    marks
        The scores that it may ask for.
    patient
        The first gap is long. Until the first answer stray blinks are free, and a missed cue only
        costs another answer.

    Members
    -------
    scoring : In(1)
        While it is low, the score starts afresh.
    which : In(an index into marks)
    narrow : In(1)
        Only a prompt answer scores in full. That is hard to do by chance, so there are fewer long
        gaps: one before the second cue, and one after each stray blink. One also follows a late
        answer, or short gaps would outrun a rider whose eyes open slowly.
    undo : In(1)
        A strobe that takes an answer back.
    tried : Out(1)
        A cue has been answered.
    passed, failed : Out(1)
    """

    def __init__(self, prompter: Prompter, marks: list[int], *, patient: bool = False) -> None:
        self._prompter, self._marks, self._patient = prompter, marks, patient
        self.score = Signal(signed((max(marks) + ANSWER).bit_length() + 1), init=CREDIT)
        inputs = {name: In(1) for name in ("scoring", "narrow", "undo")}
        outputs = {name: Out(1) for name in ("tried", "passed", "failed")}
        super().__init__({"which": In(range(max(2, len(marks)))), **inputs, **outputs})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.prompter = prompter = self._prompter
        score, mark = self.score, lookup(self.which, self._marks)
        long = Signal(init=self._patient)
        m.d.comb += [
            prompter.long.eq(long),
            self.failed.eq(score[-1]),
            self.passed.eq(self.scoring & ~score[-1] & (score[:-1] >= mark)),
        ]

        excused: Value = ~self.tried & self._patient
        reward = Mux(self.narrow & ~prompter.prompt, UNUSUAL, ANSWER)
        penalty = Mux(prompter.missed, Mux(excused, -ANSWER, MISS), Mux(excused, 0, STRAY))
        points = Mux(prompter.answered, reward, Mux(self.undo, -ANSWER, penalty))
        with m.If(~self.scoring):
            m.d.sync += [score.eq(CREDIT), long.eq(long.init), self.tried.eq(0)]
        with m.Elif(prompter.answered | prompter.stray | prompter.missed | self.undo):
            m.d.sync += score.eq(score + points)
            with m.If(prompter.answered):
                fewer = prompter.late | (~long & ~self.tried)
                m.d.sync += [long.eq(Mux(self.narrow, fewer, ~long)), self.tried.eq(1)]
            with m.Elif(prompter.stray & self.narrow):
                m.d.sync += long.eq(1)
        return m
