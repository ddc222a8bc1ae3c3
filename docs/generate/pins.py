"""The table of docs/parts.md."""

from benchmarks.common import table
from mindgate.gateware import Wheelchair, WheelchairSettings
from mindgate.host.wiring.parts import pull
from trials.chairs import BARE_SWITCHED, preset


def pins() -> str:
    """The outputs that need a resistor."""
    rows = {}
    for chair in preset("home"), {}, BARE_SWITCHED:
        for group in Wheelchair(clock_hz=12e6, settings=WheelchairSettings(**chair)).pins:
            if way := pull(group):
                name = f"`{group.name}{'_*' if group.labels else ''}`"
                rows[name] = name, {"up": "3.3 V", "down": "Ground"}[way], group.doc.split(";")[0]
    return table(("Pin", "To", "Is"), rows.values())
