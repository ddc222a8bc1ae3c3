"""A best-first search over the poses that the chair can reach in `STEPS`."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from ..logic import at_least, lookup, pack, smaller
from ..rom import Rom
from . import lattice as lat
from .lattice import BUCKETS, HEADINGS, NODES, STEPS, Gear, Shape
from .probe import Pose, Probe

_COST = range(lat.DEAR + 1)
_LINK = range(NODES)
"""The number of a node. 0 is none."""


class Plan(data.Struct):
    """How the best path begins, up to its first change of gear."""

    gear: Gear
    """`NONE` if no path gains enough."""
    first: range(len(STEPS))
    """Its first step, as an index into `STEPS`."""
    turn: signed(5)
    """Over its first four steps, in 64ths of a turn to the left."""
    steps: range(lat.RUN + 1)
    """Its steps of 8 cm, or of a 64th of a turn on the spot, counted up to 7."""
    room: range(lat.MOST_ROOM + 1)
    """The least room round the outline in its first five steps, in units of 6.4 mm."""


class Goal(data.Struct):
    aim: range(HEADINGS)
    """Where to go, in 64ths of a turn to the left."""
    gear: Gear
    """The present one, which is cheaper to keep."""
    avoid: len(STEPS)
    """A bit for each step that may not come first."""


class _Node(data.Struct):
    pose: Pose
    gear: Gear
    spent: _COST
    left: _COST
    whole: 1
    plan: Plan
    next: _LINK


def _seen_at(pose: Pose) -> Value:
    """Poses 2 m apart share a place, which a search seldom notices."""
    return Cat(pose.heading[4:], pose.x[4:9], pose.y[4:9])


class Search(wiring.Component):
    """`goal` must hold from `start` to the strobe `done`, after which `plan` holds.

    The queue is a list of nodes for each bucket of scores. No path is kept: each node carries its own
    `Plan`. The owner joins the grids to `probe`.
    """

    start: In(1)
    goal: In(Goal)
    done: Out(1)
    plan: Out(Plan)

    def __init__(self, shape: Shape) -> None:
        self._reach, self.probe = shape.reach, Probe(shape)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.probe = probe = self.probe
        m.submodules.nodes = nodes = memory.Memory(shape=_Node, depth=NODES, init=[])
        m.submodules.heads = heads = memory.Memory(shape=_LINK, depth=BUCKETS, init=[])
        m.submodules.seen = seen = memory.Memory(shape=16, depth=4096, init=[])
        read_node = nodes.read_port()
        write_node = nodes.write_port()
        read_head = heads.read_port()
        write_head = heads.write_port()
        read_seen = seen.read_port()
        write_seen = seen.write_port()

        # The node that is being expanded stays on its port.
        node = read_node.data
        child = Signal(_Node)
        number = Signal(range(len(STEPS)))
        wiped = Signal(12)
        stored = Signal(_LINK)
        lowest = Signal(range(BUCKETS + 1))
        bucket = Signal(signed(14))
        start = Signal(_COST)
        floor = Signal(signed(8))
        root = Signal()
        best = Signal(len(start) + 1)
        gained = Signal()

        gear = lookup(number, [step.gear.value for step in STEPS])
        turn = lookup(number, [step.turn % 8 for step in STEPS]).as_signed()
        # Going back is going ahead at the opposite heading.
        halfway = 2 * node.pose.heading + turn + Mux(gear == Gear.BACK.value, HEADINGS, 0)
        strides = [{"x": x, "y": y} for x, y in lat.STRIDES]
        layout = data.StructLayout({"x": signed(6), "y": signed(6)})
        m.submodules.strides = stride = Rom(layout, strides, halfway[:7])
        travels = lookup(number, [abs(step.sign) for step in STEPS])
        first = node.plan.steps == 0
        shifts = (node.gear != Gear.NONE) & (node.gear.as_value() != gear)
        room = Mux(probe.room[-1], 0, probe.room[:6])
        spent = Signal(len(start) + 1)
        m.d.comb += [
            probe.pose.eq(child.pose),
            read_node.addr.eq(read_head.data),
            read_node.en.eq(0),
            read_head.addr.eq(lowest),
            read_seen.addr.eq(_seen_at(child.pose)),
            write_node.addr.eq(stored + 1),
            write_node.data.eq(child),
            write_node.data.next.eq(read_head.data),
        ]

        def next_step() -> None:
            last = root | (number == len(STEPS) - 1)
            m.d.sync += [number.eq(Mux(last, 0, number + 1)), root.eq(0)]
            with m.If(last):
                m.next = "choose"
            with m.Else():
                m.next = "stride"

        m.d.sync += self.done.eq(0)
        with m.FSM():
            with m.State("idle"), m.If(self.start):
                m.d.sync += [child.eq(0), child.gear.eq(self.goal.gear), root.eq(1), spent.eq(0)]
                m.d.sync += [child.plan.room.eq(lat.MOST_ROOM), stored.eq(0), best.eq(-1)]
                m.next = "wipe"

            with m.State("wipe"):
                m.d.comb += [write_seen.addr.eq(wiped), write_head.addr.eq(wiped)]
                m.d.comb += [write_seen.en.eq(1), write_head.en.eq(1), probe.start.eq(wiped.all())]
                m.d.sync += wiped.eq(wiped + 1)
                with m.If(wiped.all()):
                    m.next = "begin"

            with m.State("begin"), m.If(probe.done):
                m.d.sync += [start.eq(probe.left), child.left.eq(probe.left)]
                m.d.sync += floor.eq(smaller(probe.room - lat.SLACK, lat.TIGHT))
                m.d.sync += [bucket.eq(lat.START_BUCKET), lowest.eq(lat.START_BUCKET)]
                m.next = "link"

            # Take the newest node of the lowest bucket.
            with m.State("choose"):
                with m.If(at_least(stored, NODES - len(STEPS)) | at_least(lowest, BUCKETS)):
                    m.next = "end"
                with m.Else():
                    m.next = "fetch"

            with m.State("fetch"):
                m.d.comb += read_node.en.eq(1)
                with m.If(read_head.data.any()):
                    m.next = "judge"
                with m.Else():
                    m.d.sync += lowest.eq(lowest + 1)
                    m.next = "choose"

            with m.State("judge"):
                m.d.comb += [write_head.addr.eq(lowest), write_head.data.eq(node.next)]
                m.d.comb += write_head.en.eq(1)
                gain, score = start - node.left, node.left + (node.spent >> 3)
                with m.If(score < best):
                    m.d.sync += [best.eq(score), self.plan.eq(node.plan)]
                    m.d.sync += gained.eq(gain >= lat.LEAST)
                axes = node.pose.x, node.pose.y
                with m.If(Cat((n >= -self._reach) & (n < self._reach) for n in axes).all()):
                    m.next = "stride"
                with m.Elif(gain >= lat.ENOUGH):
                    m.next = "end"
                with m.Else():
                    m.next = "choose"

            # Try each step from it.
            with m.State("stride"):
                m.next = "step"

            with m.State("step"):
                m.d.sync += [
                    child.pose.x.eq(node.pose.x + Mux(travels, stride.data.x, 0)),
                    child.pose.y.eq(node.pose.y + Mux(travels, stride.data.y, 0)),
                    child.pose.heading.eq(node.pose.heading + turn),
                    child.gear.eq(gear),
                    spent.eq(node.spent + lookup(number, [step.cost for step in STEPS])),
                ]
                m.next = "look"

            with m.State("look"):
                m.d.sync += spent.eq(spent + Mux(shifts, Mux(first, lat.FIRST_SHIFT, lat.SHIFT), 0))
                m.next = "new"

            with m.State("new"):
                avoided = first & self.goal.avoid.bit_select(number, 1)
                with m.If(avoided | read_seen.data.bit_select(child.pose.heading[:4], 1)):
                    next_step()
                with m.Else():
                    astray = lookup((child.pose.heading - self.goal.aim)[:6], lat.ASTRAY)
                    m.d.sync += spent.eq(spent + astray)
                    m.d.comb += probe.start.eq(1)
                    m.next = "probe"

            with m.State("probe"), m.If(probe.done):
                plan = node.plan
                whole = node.whole | (shifts & ~first) | (plan.steps == lat.RUN)
                longer = pack(
                    Plan,
                    gear=gear,
                    first=Mux(first, number, plan.first),
                    turn=plan.turn + Mux(at_least(plan.steps, lat.LOOK), 0, turn),
                    steps=plan.steps + 1,
                    room=Mux(at_least(plan.steps, lat.ROOM), plan.room, smaller(plan.room, room)),
                )
                m.d.sync += [
                    spent.eq(spent + lookup(room, lat.CRAMPED)),
                    child.left.eq(probe.left),
                    child.whole.eq(whole),
                    child.plan.eq(Mux(whole, plan, longer)),
                ]
                m.next = "score"

            with m.State("score"):
                score = lat.START_BUCKET + (spent + child.left - start >> lat.BUCKET_BITS)
                m.d.sync += [bucket.eq(Mux(score < 0, 0, score)), child.spent.eq(spent)]
                m.next = "link"

            with m.State("link"):
                m.d.comb += read_head.addr.eq(bucket)
                with m.If((probe.room < floor) | (bucket >= BUCKETS) | spent[-1]):
                    next_step()
                with m.Else():
                    m.next = "keep"

            with m.State("keep"):
                m.d.comb += [
                    write_head.addr.eq(bucket),
                    write_head.data.eq(stored + 1),
                    write_seen.addr.eq(_seen_at(child.pose)),
                    write_seen.data.eq(read_seen.data | 1 << child.pose.heading[:4]),
                    Cat(write_node.en, write_head.en, write_seen.en).eq(0b111),
                ]
                m.d.sync += [stored.eq(stored + 1), lowest.eq(smaller(lowest, bucket))]
                next_step()

            with m.State("end"):
                with m.If(~gained):
                    m.d.sync += self.plan.eq(0)
                m.d.sync += self.done.eq(1)
                m.next = "idle"
        return m
