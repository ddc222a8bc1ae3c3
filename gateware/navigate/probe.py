"""How a pose stands on the planner's two grids."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..logic import lookup
from ..rom import Rom
from .lattice import DEAR, FAR, HEADINGS, MOST_ROOM, Shape

_SLOTS = 16
PLACE = data.StructLayout({"x": signed(10), "y": signed(10)})


class Pose(data.Struct):
    x: signed(10)
    y: signed(10)
    heading: range(HEADINGS)


def _cell(place: Value, low: int) -> Value:
    """The origin is in the middle of a grid."""
    return Cat(place[low:-1], ~place[-1])


class Probe(wiring.Component):
    """Reads the distance under each of the shape's circles, and the costs at its axle and its nose.

    `pose` must hold from `start` to the strobe `done`. `room` is then the least distance beyond a
    circle, and `left` the mean of the two costs. The grids answer a cycle after their addresses.
    """

    start: In(1)
    pose: In(Pose)
    done: Out(1)
    room: Out(signed(8))
    left: Out(range(DEAR + 1))
    distance_at: Out(14)
    distance: In(range(FAR + 1))
    cost_at: Out(12)
    cost: In(range(DEAR + 1))

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        radii = self._shape.radii
        slot = Signal(range(_SLOTS + 1))
        busy = Signal()
        # After the circles and the nose come the axle's own places.
        table = [
            {"x": x, "y": y}
            for probes in self._shape.probes
            for x, y in (*probes, *[(0, 0)] * (_SLOTS - len(probes)))
        ]
        layout = data.StructLayout({"x": signed(9), "y": signed(9)})
        m.submodules.offsets = offsets = Rom(layout, table, Cat(slot[:4], self.pose.heading))
        place = Signal(PLACE)
        total = Signal(len(self.left) + 1)
        m.d.comb += [
            self.distance_at.eq(Cat(_cell(place.x, 3), _cell(place.y, 3))),
            self.cost_at.eq(Cat(_cell(place.x, 4), _cell(place.y, 4))),
            self.left.eq(total[1:]),
        ]

        # What was asked for in one slot is read three later.
        spare = self.distance - lookup(slot, [0, 0, 0, *radii])
        m.d.sync += self.done.eq(0)
        with m.If(self.start):
            m.d.sync += [busy.eq(1), slot.eq(0), self.room.eq(MOST_ROOM)]
        with m.Elif(busy):
            last = slot == len(radii) + 4
            m.d.sync += [
                place.x.eq(self.pose.x + offsets.data.x),
                place.y.eq(self.pose.y + offsets.data.y),
                slot.eq(slot + 1),
                total.eq(Mux(last, total, 0) + self.cost),
                busy.eq(~last),
                self.done.eq(last),
            ]
            with m.If((slot >= 3) & (slot < len(radii) + 3) & (spare < self.room)):
                m.d.sync += self.room.eq(spare)
        return m
