"""The reference of proved rules, from the names of their properties."""

from collections.abc import Iterator
from typing import Any

from mindgate.gateware import BedSettings, WheelchairSettings
from mindgate.proofs.run import proofs
from trials.chairs import BARE_SWITCHED, INDOOR, preset


def _machines() -> Iterator[tuple[str, Any, tuple[str, ...]]]:
    """Each with the groups to list, since elaborating one takes a second. No groups means all."""
    yield "The home chair", WheelchairSettings(**preset("home")), ()
    own = "The stopping table", "The drive", "Manoeuvres", "The loops"
    yield "The indoor chair", WheelchairSettings(**INDOOR), own
    yield "A switched chair", WheelchairSettings(**BARE_SWITCHED), ("The drive",)
    yield "The bed", BedSettings(), ()


def rules() -> str:
    lines, listed = [], set[str]()
    for machine, settings, groups in _machines():
        lines.append(f"## {machine}\n")
        for proof in proofs(settings):
            if groups and proof.title not in groups:
                continue
            names = dict.fromkeys(
                name for kind, name in proof.specify().checks if kind == "property"
            )
            if new := [f"- {name}" for name in names if name not in listed]:
                lines += [f"### {proof.title}\n", *new, ""]
            listed |= names.keys()
    return "\n".join(lines)
