"""The reference of stop reasons."""

from benchmarks.common import table
from mindgate.gateware import Stop
from mindgate.host.advice import ADVICE, CAUSES


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}." if clause else ""


def reasons() -> str:
    rows = [
        (f"`{stop.name.lower()}`", stop.value, CAUSES[stop], _sentence(ADVICE.get(stop, "")))
        for stop in Stop
        if stop is not Stop.NONE
    ]
    return table(("Reason", "Number", "Cause", "What to check"), rows)
