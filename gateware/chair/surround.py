"""The free space round the chair's outline."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..io.ping import NO_ECHO_CM
from ..logic import at_least, smaller
from .geometry import FRONT, SENSORS, SIDES
from .sensors.base import ranges_layout
from .settings import ChairSettings

_ROUND_TICKS = 64


class Gap(data.Struct):
    """The distance to the nearest thing at one place."""

    cm: 9
    fault: 1
    age: 3
    """0 if the last echo was heard. Otherwise `cm` is remembered, and a bit is set each round."""


PLACES = (*SENSORS[14], "ahead", "beside_left", "beside_right")
"""Each sensor's; the nearest in front; and the room beside each front corner, up to 127 cm."""
Space = data.StructLayout(dict.fromkeys(PLACES, Gap))


class Surround(wiring.Component):
    """Turns `ranges` into a `space`, at most 2 cycles later. A place with no sensor is clear.

    With sensors all round or with lidars, one that has just lost its echo keeps its last reading for one or two
    rounds.
    """

    def __init__(self, settings: ChairSettings) -> None:
        self._settings = settings
        clear = {place: {"cm": 127 if "beside" in place else NO_ECHO_CM} for place in PLACES}
        ports = {"ranges": In(ranges_layout(settings)), "space": Out(Space, init=clear)}
        super().__init__({"tick": In(1), **ports})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, space, places = self._settings, self.space, SENSORS[self._settings.sensors]
        ticks = Signal(range(_ROUND_TICKS))
        m.d.sync += ticks.eq(ticks + self.tick)
        for place in places:
            gap, reading = space[place], self.ranges[place]
            m.d.comb += gap.fault.eq(reading.fault)
            if not (settings.surrounded or settings.lidars):
                m.d.comb += gap.cm.eq(reading.cm)
                continue
            heard = ~at_least(reading.cm, NO_ECHO_CM)
            with m.If(heard | gap.age[-1]):
                m.d.sync += gap.cm.eq(reading.cm)
            aged = Mux(self.tick & ticks.all(), Cat(1, gap.age), gap.age | 1)
            m.d.sync += gap.age.eq(Mux(heard, 0, aged))

        front = [space[place] for place in FRONT if place in places]
        m.d.sync += space.ahead.cm.eq(smaller(*(gap.cm for gap in front)))
        m.d.comb += space.ahead.fault.eq(Cat(gap.fault for gap in front).any())
        for side in SIDES if settings.surrounded else ():
            room = space[f"corner_{side}"].cm - round(100 * settings.width_m)
            m.d.sync += space[f"beside_{side}"].cm.eq(
                Mux(room[-1], 0, Mux(room[7:].any(), 127, room))
            )
        return m
