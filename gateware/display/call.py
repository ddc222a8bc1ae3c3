"""The call for help, over the picture of the wheelchair or the bed."""

import dataclasses
from collections.abc import Sequence

from amaranth import Mux, Value

from ..dialogue.attendant import Prompt
from .text import WIDTH, Field, Inverse

QUESTION = "HELP?"


def _instead(field: Field, when: Value, strings: Sequence[str], select: Value | int) -> Field:
    # They start at an even place, so that the choice between two of them needs no adder.
    first = len(field.strings) + len(field.strings) % 2
    padding = field.strings[: first - len(field.strings)]
    return dataclasses.replace(
        field,
        strings=[*field.strings, *padding, *strings],
        select=Mux(when, first | select, field.select),
    )


def with_call(fields: Sequence[Field], prompt: Prompt) -> list[Field]:
    """The question takes the large line and the note. `CALL` stands at the top while it is on."""
    shown = [Field(0, WIDTH - 4, ["", Inverse("CALL")], prompt.calling)]
    for field in fields:
        if field.big:
            question = QUESTION.center(max(map(len, field.strings)))
            field = _instead(field, prompt.asking, [question, Inverse(question)], prompt.cue)
        elif max(map(len, field.strings)) == WIDTH:
            field = _instead(field, prompt.asking, ["BLINK ON EACH CUE".center(WIDTH)], 0)
        shown.append(field)
    return shown
