"""What the controller knows at each moment. Its rules, its speed limits and its steering are told."""

from amaranth import signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..control.stop import Stop
from ..headset.link import Health
from .menu import Manoeuvre
from .motion import Response, Wheels
from .scan.keys import Sight
from .settings import ChairSettings
from .surround import Space

LOOPS = data.StructLayout({"bumper": 1, "floor_sensor": 1})
"""High while a loop is open. They come straight from their pins."""

SITUATION = wiring.Signature(
    {
        "tick": Out(1),
        "health": Out(data.ArrayLayout(Health, 2)),
        "reported": Out(2),
        "attention": Out(7),
        "space": Out(Space),
        "sight": Out(Sight),
        "loops": Out(LOOPS),
        # The wheels that the guard has let run, and the direction pins.
        "running": Out(Wheels),
        "drive": Out(Response),
        # What the rules bar, and whether the command that the pilot wants is being held back.
        "barred": Out(Stop),
        "withheld": Out(1),
        # The fastest that the chair may be going.
        "level": Out(8),
        # The rest come from the pilot, which no rule trusts.
        # While it is only offering, `asked` is what it would ask for, and nothing can run.
        "asked": Out(Wheels),
        "offering": Out(1),
        "manoeuvre": Out(Manoeuvre),
        "confirming": Out(1),
        "pace": Out(8),
        "trim": Out(signed(8)),
        "slow": Out(1),
        "correct": Out(2),
    }
)


class Informed(wiring.Component):
    """A part that is told the situation, as `now`, and that a chair has if it `applies`."""

    now: In(SITUATION)

    def __init__(self, settings: ChairSettings) -> None:
        self.settings = settings
        super().__init__()

    @classmethod
    def applies(cls, settings: ChairSettings) -> bool:
        return True
