"""A square grid in which each cell takes the cheapest way from its neighbours."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ..logic import smaller


class Field(wiring.Component):
    """Sweeps its cells forwards and then backwards, one in each cycle, `rounds` times.

    Parameters
    ----------
    size
        Cells along a side: a power of two.
    width
        Bits in a cell.

    Members
    -------
    start : In(1)
    busy : Out(1)
        High from the cycle after `start` until the last cell has been written.
    cell : Out(the bits of x, and then those of y)
        The cell whose turn has come.
    seeding : Out(1)
        It is in the first sweep.
    seed : In(width)
        What that cell starts at, a cycle later.
    side, diagonal : In(9)
        What it costs to come to it from each kind of neighbour, two cycles later.
    address : In(as cell)
    value : Out(width)
        That cell, a cycle later, unless it is busy.
    """

    def __init__(self, *, size: int, width: int, rounds: int) -> None:
        self._size, self._width, self._rounds = size, width, rounds
        cell = range(size * size)
        super().__init__(
            {
                **{"start": In(1), "busy": Out(1), "cell": Out(cell), "seeding": Out(1)},
                **{"seed": In(width), "side": In(9), "diagonal": In(9)},
                **{"address": In(cell), "value": Out(width)},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        size, width, bits = self._size, self._width, len(self.cell) // 2
        m.submodules.cells = cells = memory.Memory(shape=width, depth=size * size, init=[])
        m.submodules.line = line = memory.Memory(shape=width, depth=size, init=[])
        read = cells.read_port()
        write = cells.write_port()
        read_line = line.read_port()
        write_line = line.write_port()

        # A sweep begins where the last ended, so it waits until that one's last cell is written.
        count = Signal(2 * bits)
        sweep = Signal(range(2 * self._rounds))
        stages = Signal(3)
        counts = count, Signal.like(count, name="count_1"), Signal.like(count, name="count_2")
        m.d.sync += [stages[1:].eq(stages), counts[1].eq(count), counts[2].eq(counts[1])]
        with m.If(self.start):
            m.d.sync += [self.busy.eq(1), stages[0].eq(1), count.eq(0), sweep.eq(0)]
        with m.Elif(stages[0]):
            m.d.sync += [count.eq(count + 1), stages[0].eq(~count.all())]
        with m.Elif(self.busy & (stages == 0)):
            more = sweep != 2 * self._rounds - 1
            m.d.sync += [sweep.eq(sweep + 1), stages[0].eq(more), self.busy.eq(more)]
        backwards = sweep[0].replicate(2 * bits)

        own, left, above, above_left = (
            Signal(width, name=name) for name in ("own", "left", "above", "above_left")
        )
        x, y, none = counts[2][:bits], counts[2][bits:], 2**width - 1
        above_right = Mux(x.all(), none, read_line.data)
        beside = smaller(Mux(x.any(), left, none), Mux(y.any(), above, none))
        across = Mux(y.any(), smaller(Mux(x.any(), above_left, none), above_right), none)
        least = smaller(own, smaller(beside + self.side, across + self.diagonal))
        with m.If(stages[1]):
            m.d.sync += own.eq(Mux(sweep.any(), read.data, self.seed))
        with m.If(stages[2]):
            m.d.sync += [left.eq(least), above.eq(read_line.data), above_left.eq(above)]
        m.d.comb += [
            self.cell.eq(count ^ backwards),
            self.seeding.eq(stages[0] & ~sweep.any()),
            read.addr.eq(Mux(self.busy, self.cell, self.address)),
            self.value.eq(read.data),
            read_line.addr.eq(counts[1] + 1),
            Cat(write.data, write_line.data).eq(least[:width].replicate(2)),
            Cat(write.en, write_line.en).eq(stages[2].replicate(2)),
            write.addr.eq(counts[2] ^ backwards),
            write_line.addr.eq(x),
        ]
        return m
