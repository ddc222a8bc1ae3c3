"""From the points of a range scan to the ways that are open, and to a motion along one."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..logic import at_least, lookup
from ..rom import Rom
from . import lattice as lat
from .field import Field
from .lattice import COARSE, FINE, WAYS, Shape
from .search import Goal, Plan, Search


class Place(data.Struct):
    """Millimetres ahead of the middle of the axle, and to its left."""

    x: signed(12)
    y: signed(12)


class Planner(wiring.Component):
    """Finds a way in a chosen direction, for a vehicle with two driven wheels. It keeps no map.

    Give it the points of one scan, and then strobe `start`. It works out the distance from each cell
    of a grid 4.1 m wide to the nearest point, and from that which of eight ways are open. That takes 49,200
    cycles. With `search` it then looks for the cheapest path of arcs, turns on the spot and reverses
    that gains ground along the aim. That takes 24,000 more in the open, and at most 600,000.

    Ground with no points on it is taken to be clear, so **a plan is only a request**: check each
    motion against the scan before it runs.

    Parameters
    ----------
    front_m, rear_m, width_m
        The outline: how far it reaches ahead of the axle and behind it, and how wide it is.

    Members
    -------
    i : In(stream of Place, always ready)
        The points. Those that come while it is `busy` are ignored.
    start : In(1)
        A strobe, which is ignored while it is `busy`. The points are used up.
    search : In(1)
        Also search for a plan, and do not only find the ways. It is read at `start`.
    goal : In(Goal)
        What to search for. It is read at `start`.
    busy : Out(1)
        It is working on the last scan.
    done : Out(1)
        A strobe as `busy` falls.
    ways : Out(8)
        A bit for each way that is open, anticlockwise from ahead.
    plan : Out(Plan)
        It holds from `done` to the next `start`, if there was a search.
    """

    i: In(stream.Signature(Place, always_ready=True))
    start: In(1)
    search: In(1)
    goal: In(Goal)
    busy: Out(1)
    done: Out(1)
    ways: Out(WAYS)
    plan: Out(Plan)

    def __init__(
        self, *, front_m: float = 0.65, rear_m: float = 0.45, width_m: float = 0.62
    ) -> None:
        self.shape = Shape(front_m=front_m, rear_m=rear_m, width_m=width_m)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.near = near = Field(size=FINE, width=lat.FAR.bit_length(), rounds=1)
        m.submodules.costs = costs = Field(size=COARSE, width=lat.DEAR.bit_length(), rounds=2)
        m.submodules.searcher = search = Search(self.shape)
        self._occupy(m, near)

        odd_cell = Cat(1, costs.cell[:6], 1, costs.cell[6:])
        searches = Signal()
        aiming = Signal()
        weights = self.shape.weights
        blocked = ~at_least(near.value, weights.count(lat.BLOCKED))
        weight = Mux(aiming, lookup(near.value, weights), Mux(blocked, lat.BLOCKED, 2))
        with m.If(costs.busy):
            m.d.sync += [costs.side.eq(lat.SIDE * weight), costs.diagonal.eq(lat.DIAGONAL * weight)]
        m.d.comb += [
            near.side.eq(lat.SIDE),
            near.diagonal.eq(lat.DIAGONAL),
            near.address.eq(Mux(costs.busy, odd_cell, search.probe.distance_at)),
            search.probe.distance.eq(near.value),
            search.probe.cost.eq(costs.value),
            costs.address.eq(search.probe.cost_at),
            self.plan.eq(search.plan),
        ]

        sight = Signal(range(len(lat.SIGHTS)))
        ways = Signal(WAYS)
        cells, limits = zip(*lat.SIGHTS, strict=True)
        self._seed(m, costs, search.goal.aim, aiming)
        m.d.sync += self.done.eq(0)
        with m.FSM() as fsm:
            with m.State("idle"), m.If(self.start):
                m.d.comb += near.start.eq(1)
                m.d.sync += [searches.eq(self.search), search.goal.eq(self.goal), aiming.eq(0)]
                m.next = "distances"

            with m.State("distances"), m.If(~near.busy):
                m.d.comb += costs.start.eq(1)
                m.next = "flood"

            # How far it is from the axle to each cell.
            with m.State("flood"):
                m.d.comb += costs.address.eq(lookup(sight, cells))
                with m.If(~costs.busy):
                    m.next = "sight"

            with m.State("sight"):
                seen = costs.value <= lookup(sight, limits)
                same_way = Cat(ways[:-1], ways[-1] | seen)
                m.d.sync += ways.eq(Mux(sight[:2].any(), same_way, Cat(ways[1:], seen)))
                m.d.sync += sight.eq(sight + 1)
                with m.If(sight.all()):
                    m.next = "ways"
                with m.Else():
                    m.next = "flood"

            with m.State("ways"):
                m.d.sync += [self.ways.eq(ways), aiming.eq(1), self.done.eq(~searches)]
                m.d.comb += costs.start.eq(searches)
                with m.If(searches):
                    m.next = "costs"
                with m.Else():
                    m.next = "idle"

            # The costs from each cell onwards along the aim.
            with m.State("costs"), m.If(~costs.busy):
                m.d.comb += search.start.eq(1)
                m.next = "search"

            with m.State("search"), m.If(search.done):
                m.d.sync += self.done.eq(1)
                m.next = "idle"
        m.d.comb += self.busy.eq(~fsm.ongoing("idle"))
        return m

    def _occupy(self, m: Module, near: Field) -> None:
        """Marks the cell of each point. The first sweep reads the marks, and wipes them behind it."""
        m.submodules.marks = marks = memory.Memory(shape=1, depth=FINE * FINE, init=[])
        read = marks.read_port()
        write = marks.write_port()
        place = self.i.payload
        wiping = Signal()
        wiped = Signal.like(near.cell)
        with m.If(near.seeding | wiping):
            m.d.sync += [wiping.eq(near.seeding), wiped.eq(near.cell)]
        cell = Cat(Cat(axis[5:-1], ~axis[-1]) for axis in (place.x, place.y))
        m.d.comb += [
            read.addr.eq(near.cell),
            near.seed.eq(Mux(read.data, 0, lat.FAR)),
            write.addr.eq(Mux(self.busy, wiped, cell)),
            write.data.eq(~self.busy),
            write.en.eq(Mux(self.busy, wiping, self.i.valid)),
        ]

    def _seed(self, m: Module, costs: Field, aim: Signal, aiming: Signal) -> None:
        """A slope that falls along the aim, or else nothing but the axle's own cell."""
        layout = data.StructLayout({"x": signed(10), "y": signed(10)})
        m.submodules.slopes = slopes = Rom(layout, [{"x": x, "y": y} for x, y in lat.SLOPES], aim)
        fall = slopes.data
        height = Signal(signed(17))
        with m.If(costs.start):
            m.d.sync += height.eq(16 * lat.AIM_COST + (fall.x + fall.y << 5))
        with m.Elif(costs.seeding):
            next_row = Mux(costs.cell[:6].all(), (fall.x << 6) - fall.y, 0)
            axle = Mux(costs.cell == (COARSE + 1) * COARSE // 2, 0, lat.DEAR)
            m.d.sync += [
                height.eq(height - fall.x + next_row),
                costs.seed.eq(Mux(aiming, Mux(height[-1], 0, height[4:]), axle)),
            ]
