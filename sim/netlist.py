"""Amaranth's netlist of a design, as a graph of C++ expressions of at most 64 bits each.

The functions that the expressions call are in gated.h.
"""

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
from amaranth import Signal
from amaranth.hdl import Fragment, _ir
from amaranth.hdl import _nir as nir
from amaranth.lib import wiring

from mindgate.gateware.verilog import port_map

WORD = 64
_BITWISE = {"~": "{} ^ {mask}", "&": "{} & {}", "|": "{} | {}", "^": "{} ^ {}"}
_COMPARISONS = {sign + each for sign in "us" for each in ("<", ">", "<=", ">=")}
_NODE = re.compile(r"\{(\d+)\}")
_FEWEST_CASES, _WIDEST_KEY = 3, 12
"""Of a switch that is made a table."""
_DIVISIONS = {"//": "quotient", "%": "remainder"}

Nets = Sequence[int]
_T = TypeVar("_T")


class Unsupported(Exception):
    """The design has something other than logic, registers and memories on one rising edge."""


@dataclass(eq=False)
class Node:
    """A value. In `code`, `{n}` stands for the value of the node numbered n."""

    number: int
    module: int
    """The number of the component that it is in."""
    width: int
    code: str = ""
    reads: dict["Node", int] = field(default_factory=dict)
    """The bits that it reads of each node in this cycle."""
    latches: list["Node"] = field(default_factory=list)
    """For a register or a memory: the nodes whose values it takes at the clock's edge."""
    init: int = 0

    @property
    def mask(self) -> int:
        return 2**self.width - 1


@dataclass(frozen=True)
class Run:
    """Adjacent bits of a node, from its bit `low`, that stand at bit `place` of some value."""

    node: Node
    low: int
    width: int
    place: int

    @property
    def mask(self) -> int:
        return 2**self.width - 1 << self.low

    def moved(self, value: str) -> str:
        if self.width < self.node.width:
            value = f"({value} & {self.mask:#x}ull)"
        shift = self.place - self.low
        return f"({value} {'<<' if shift > 0 else '>>'} {abs(shift)})" if shift else value


def loops(edges: Mapping[_T, Iterable[_T]]) -> list[list[_T]]:
    """The strongly connected components, each after those that it leads to."""
    from scipy import sparse  # It is slow to load, and a cached model does without it.

    number = {node: n for n, node in enumerate(edges)}
    pairs = [(number[here], number[there]) for here in edges for there in edges[here]]
    starts, ends = np.array(pairs, np.int32).reshape(-1, 2).T
    graph = sparse.csr_array((np.ones(len(pairs)), (starts, ends)), shape=(len(edges),) * 2)
    count, labels = sparse.csgraph.connected_components(graph, connection="strong")
    # SciPy numbers them in this order, but does not promise to.
    if (labels[starts] < labels[ends]).any():
        raise Unsupported("this version of SciPy")
    found: list[list[_T]] = [[] for _ in range(count)]
    for node, label in zip(edges, labels, strict=True):
        found[label].append(node)
    return found


def _words(nets: Nets) -> list[Nets]:
    return [nets[low : low + WORD] for low in range(0, len(nets), WORD)] or [()]


def _owners(design: _ir.Design, netlist: nir.Netlist) -> list[int]:
    """For each module, the innermost one round it that is a component, which may be itself."""
    components = {
        info.name
        for fragment, info in design.fragments.items()
        if any(isinstance(origin, wiring.Component) for origin in fragment.origins or ())
    }
    owners: list[int] = []
    for index, module in enumerate(netlist.modules):
        own = module.parent is None or module.name in components
        owners.append(index if own else owners[module.parent])
    return owners


def _is_bitwise(cell: nir.Cell) -> bool:
    return isinstance(cell, nir.AssignmentList) or getattr(cell, "operator", "") in (*_BITWISE, "m")


class Graph:
    """What the port `o` of a design depends on. Its other ports are `clk` and `i`.

    `nodes` has each node after those that it reads. `outputs` has, for each word of `o`, its constant
    bits and its other ones. `arrays` declares the memories. `cleared` has the next values that the
    reset must replace with their `init`.
    """

    def __init__(self, top: wiring.Component, *, reset: Signal) -> None:
        design = Fragment.get(top, None).prepare(port_map(top))
        netlist = _ir.build_netlist(design)
        self._owners = _owners(design, netlist)
        self._cells = cells = netlist.cells
        self._clock = netlist.top.ports_i["clk"][0]
        self._first_input, input_bits = netlist.top.ports_i["i"]
        self.input_words = input_bits // WORD
        for cell in cells:
            self._check(cell)
        logic = {
            index: {net >> 16 for net in cell.input_nets()}
            if index and not hasattr(cell, "clk")
            else set()
            for index, cell in enumerate(cells)
        }
        # A cell may feed some of its bits from its others, and then each bit is a node.
        self._knotted = {index for loop in loops(logic) for index in loop if logic[index] & {*loop}}
        self._made: dict[tuple[object, ...], Node] = {}
        self._unwritten: list[tuple[Node, Callable[[], str]]] = []
        self._reads: dict[Node, int] = {}
        self._tables: dict[tuple[int, ...], str] = {}
        self.cleared: list[Node] = []
        self.inputs: list[Node] = []
        self.arrays: dict[str, str] = {}
        self.outputs = [self._runs(word) for word in _words(netlist.top.ports_o["o"])]
        (self._reset_net,) = netlist.signals[reset]
        self.reset, _ = self._find(self._reset_net)
        while self._unwritten:
            node, write = self._unwritten.pop()
            self._reads = node.reads
            node.code = write()
        order = loops({node: node.reads for node in self._made.values()})
        if any(len(loop) > 1 or loop[0] in loop[0].reads for loop in order):
            raise Unsupported("a word that depends on itself")
        self.nodes = self._merged([node for (node,) in order])

    def _merged(self, nodes: list[Node]) -> list[Node]:
        """One node for each value. Amaranth makes a cell for every use of an expression."""
        latches = {latch for node in nodes for latch in node.latches}
        same: dict[int, Node] = {}
        by_code: dict[tuple[str, int], Node] = {}
        for node in nodes:
            if not node.latches:
                node.code = _NODE.sub(lambda n: f"{{{same[int(n[1])].number}}}", node.code)
            reads, node.reads = node.reads, {}
            for read, mask in reads.items():
                node.reads[same[read.number]] = node.reads.get(same[read.number], 0) | mask
            alone = node.latches or node in latches
            same[node.number] = node if alone else by_code.setdefault((node.code, node.width), node)
        for _, runs in self.outputs:
            runs[:] = (replace(run, node=same[run.node.number]) for run in runs)
        return [node for node in nodes if same[node.number] is node]

    def _check(self, cell: nir.Cell) -> None:
        logic = nir.Operator, nir.Part, nir.Matches, nir.PriorityMatch, nir.AssignmentList
        if isinstance(cell, nir.FlipFlop | nir.SyncReadPort | nir.SyncWritePort):
            if (cell.clk, cell.clk_edge, getattr(cell, "arst", 0)) != (self._clock, "pos", 0):
                raise Unsupported("another clock, or an asynchronous reset")
        elif not isinstance(cell, (*logic, nir.Top, nir.Memory, nir.AsyncReadPort)):
            raise Unsupported(f"a cell of the kind {type(cell).__name__}")

    def _node(
        self, key: tuple[object, ...], module: int, width: int, write: Callable[[], str]
    ) -> Node:
        if key not in self._made:
            self._made[key] = Node(len(self._made), self._owners[module], width)
            self._unwritten.append((self._made[key], write))
        return self._made[key]

    def _origin(self, net: int) -> int:
        """Each `If` passes its condition through two cells, which mostly leave it as it is."""
        cell, bit = self._cells[net >> 16], net & 0xFFFF
        if isinstance(cell, nir.PriorityMatch) and cell.en == 1 and not self._rivals(cell, bit):
            return self._origin(cell.inputs[bit])
        if isinstance(cell, nir.Matches) and len(cell.patterns) == 1:
            match cell.patterns[0].replace("-", ""):
                case "":
                    return 1
                case "1":
                    return self._origin(cell.value[~cell.patterns[0].index("1")])
        return net

    def _rivals(self, cell: nir.PriorityMatch, bit: int) -> list[int]:
        return [net for net in cell.inputs[:bit] if not self._exclude(net, cell.inputs[bit])]

    def _find(self, net: int) -> tuple[Node, int]:
        """The node that has a net, and which bit of it that is."""
        index, bit = divmod(net, 1 << 16)
        cell = self._cells[index]
        if net == self._clock:
            raise Unsupported("logic that reads the clock")
        if not index:
            word, bit = divmod(bit - self._first_input, WORD)
            node = self._node(("input", word), 0, WORD, lambda: f"s.inputs[{word}]")
            self.inputs += [node] * (node not in self.inputs)
            return node, bit
        apart = isinstance(cell, nir.PriorityMatch) or (
            index in self._knotted and _is_bitwise(cell)
        )
        low = bit if apart else bit - bit % WORD
        if (index, low) not in self._made:
            bits = slice(low, low + 1 if apart else min(low + WORD, len(cell.output_nets(index))))
            self._node(
                (index, low), cell.module_idx, bits.stop - low, lambda: self._cell(index, bits)
            )
        return self._made[index, low], bit - low

    def _runs(self, nets: Nets) -> tuple[int, list[Run]]:
        """The constant bits of a value, and its others."""
        constant, runs = 0, list[Run]()
        for place, net in enumerate(map(self._origin, nets)):
            if net < 2:
                constant |= net << place
                continue
            node, bit = self._find(net)
            last = runs[-1] if runs else None
            if last and last.node is node and last.width == bit - last.low == place - last.place:
                runs[-1] = Run(node, last.low, last.width + 1, last.place)
            else:
                runs.append(Run(node, bit, 1, place))
        return constant, runs

    def _read(self, node: Node, mask: int = 2**WORD - 1) -> str:
        self._reads[node] = self._reads.get(node, 0) | mask
        return f"{{{node.number}}}"

    def _value(self, nets: Nets) -> str:
        constant, runs = self._runs(nets)
        terms = [f"{constant:#x}ull"] if constant or not runs else []
        # A sign that is extended is the same bit many times over.
        for (node, low, width), same in itertools.groupby(runs, lambda r: (r.node, r.low, r.width)):
            first, *others = same
            value = self._read(node, first.mask)
            if others:
                copies = sum(1 << run.place for run in (first, *others))
                terms.append(f"{Run(node, low, width, 0).moved(value)} * {copies:#x}ull")
            else:
                terms.append(first.moved(value))
        return f"({' | '.join(terms)})"

    def _number(self, nets: Nets, *, signed: bool) -> str:
        if len(nets) > 2 * WORD:
            raise Unsupported(f"arithmetic on over {2 * WORD} bits")
        low, *high = map(self._value, _words(nets))
        value = f"join({low}, {high[0]})" if high else low
        return f"extend({value}, {max(1, len(nets))})" if signed else value

    def _window(self, nets: Nets, start: str, *, signed: bool) -> str:
        """64 bits of a value of any width, from a bit that may be outside it."""
        sign = nets[-1] if signed and nets else 0
        words = _words([*nets, *[sign] * (-len(nets) % WORD)])
        return f"window({start}, -{self._value([sign])}, {', '.join(map(self._value, words))})"

    def _distance(self, nets: Nets) -> str:
        """No value is so wide that it matters how far beyond 2**32 a shift goes."""
        far = f" | Word({self._any(nets[32:])}) << 32" if nets[32:] else ""
        return f"int64_t({self._value(nets[:32])}{far})"

    def _any(self, nets: Nets) -> str:
        return f"(({' | '.join(map(self._value, _words(nets)))}) != 0)"

    def _equal(self, a: Nets, b: Nets) -> str:
        pairs = zip(_words(a), _words(b), strict=True)
        return f"({' & '.join(f'({self._value(x)} == {self._value(y)})' for x, y in pairs)})"

    def _cell(self, index: int, bits: slice) -> str:
        cell, node = self._cells[index], self._made[index, bits.start]
        mask = f"{node.mask:#x}ull"
        match cell:
            case nir.Operator():
                return self._operator(cell.operator, cell.inputs, bits, mask)
            case nir.Part():
                start = f"{self._distance(cell.offset)} * {cell.stride} + {bits.start}"
                reach = (2 ** len(cell.offset) - 1) * cell.stride + bits.start
                if len(cell.value) <= WORD and reach < WORD and not cell.value_signed:
                    return f"{self._value(cell.value)} >> ({start}) & {mask}"
                # As in the Verilog, a sign is extended to the result's width and no further.
                signs = [*cell.value[-1:]] * cell.value_signed * (cell.width - len(cell.value))
                return f"{self._window([*cell.value, *signs], start, signed=False)} & {mask}"
            case nir.Matches():
                return " | ".join(self._matches(cell.value, each) for each in cell.patterns) or "0"
            case nir.PriorityMatch():
                own, rivals = cell.inputs[bits.start], self._rivals(cell, bits.start)
                return f"{self._value([cell.en])} & {self._value([own])} & !{self._any(rivals)}"
            case nir.AssignmentList():
                return self._table(index, bits) or self._assignments(
                    cell.default, cell.assignments, bits
                )
            case nir.AsyncReadPort():
                return self._fetch(cell, bits)
            case nir.FlipFlop():
                node.init = cell.init >> bits.start & node.mask
                return self._register(node, cell, bits)
            case _:
                return self._latch(node, node.width, lambda: self._read_port(cell, node, bits))

    def _register(self, node: Node, cell: nir.FlipFlop, bits: slice) -> str:
        """The reset is taken out of its next value, so that no ordinary cycle pays for it."""
        index = cell.data[0] >> 16
        source = self._cells[index]
        whole = list(cell.data) == [index << 16 | n for n in range(len(cell.data))]
        if whole and isinstance(source, nir.AssignmentList) and source.assignments:
            *others, last = source.assignments
            init = [cell.init >> n & 1 for n in range(len(source.default))]
            if self._origin(last.cond) == self._reset_net and list(last.value) == init:
                code = self._latch(
                    node, node.width, lambda: self._assignments(source.default, others, bits)
                )
                self.cleared += node.latches
                return code
        return self._latch(node, node.width, lambda: self._value(cell.data[bits]))

    def _latch(self, state: Node, width: int, write: Callable[[], str]) -> str:
        node = self._node((state, len(state.latches)), state.module, width, write)
        # The first pass is then no edge of the clock.
        node.init = state.init
        state.latches.append(node)
        return f"{{{node.number}}}"

    def _operator(self, operator: str, inputs: Sequence[Nets], bits: slice, mask: str) -> str:
        a, b = inputs[0], inputs[-1]
        if operator in _BITWISE:
            return _BITWISE[operator].format(
                *(self._value(each[bits]) for each in inputs), mask=mask
            )
        if operator in _COMPARISONS:
            numbers = (self._number(each, signed=operator[0] == "s") for each in inputs)
            return f" {operator[1:]} ".join(numbers)
        match operator:
            case "m":
                return f"{self._value(a)} ? {self._value(inputs[1][bits])} : {self._value(b[bits])}"
            case "b" | "r|":
                return self._any(a)
            case "r&":
                return self._equal(a, [1] * len(a))
            case "r^":
                return f"__builtin_parityll({' ^ '.join(map(self._value, _words(a)))})"
            case "==" | "!=":
                return "!" * (operator == "!=") + self._equal(a, b)
        return f"Word({self._arithmetic(operator, inputs, bits.start)}) & {mask}"

    def _arithmetic(self, operator: str, inputs: Sequence[Nets], low: int) -> str:
        signed = operator[0] == "s"
        if operator[-2:] in ("<<", ">>"):
            start = f"{low} {'-' if operator == '<<' else '+'} {self._distance(inputs[1])}"
            return self._window(inputs[0], start, signed=signed)
        numbers = [self._number(each, signed=signed) for each in inputs]
        if division := _DIVISIONS.get(operator[1:]):
            return f"{division}({', '.join(numbers)}) >> {low}"
        return f"({operator.join(['', *numbers][-2:])}) >> {low}"

    def _matches(self, nets: Nets, pattern: str) -> str:
        cared = [(n, int(bit)) for n, bit in zip(nets, pattern[::-1], strict=True) if bit != "-"]
        return self._equal([net for net, _ in cared], [bit for _, bit in cared])

    def _exclude(self, *nets: int) -> bool:
        """Whether two conditions are cases of one switch that no value meets both of."""
        a, b = (self._cells[net >> 16] for net in nets)
        if not (isinstance(a, nir.Matches) and isinstance(b, nir.Matches) and a.value == b.value):
            return False
        return all(
            any(x + y in ("01", "10") for x, y in zip(*pair, strict=True))
            for pair in itertools.product(a.patterns, b.patterns)
        )

    def _table(self, index: int, bits: slice) -> str | None:
        """A switch that only chooses among constants is one look-up, and not a test for each case."""
        cell = self._cells[index]
        values = cell.default, *(each.value for each in cell.assignments)
        if len(values) <= _FEWEST_CASES or any(net > 1 for value in values for net in value):
            return None
        switch, *others = {self._cells[each.cond >> 16] for each in cell.assignments}
        if others or not isinstance(switch, nir.PriorityMatch) or switch.en != 1:
            return None
        cases = [self._cells[net >> 16] for net in switch.inputs]
        if not all(
            isinstance(each, nir.Matches) and each.value == cases[0].value for each in cases
        ):
            return None
        if len(key := cases[0].value) > _WIDEST_KEY:
            return None
        keys, chosen = np.arange(2 ** len(key)), np.full(2 ** len(key), -1)
        for number, case in reversed(list(enumerate(cases))):
            for pattern in case.patterns:
                cared = int("0" + pattern.replace("0", "1").replace("-", "0"), 2)
                chosen[keys & cared == int("0" + pattern.replace("-", "0"), 2)] = number
        rows = np.tile(list(cell.default), (len(keys), 1))
        for each in cell.assignments:
            rows[chosen == each.cond & 0xFFFF, each.start : each.start + len(each.value)] = list(
                each.value
            )
        words = [sum(bit << n for n, bit in enumerate(row[bits])) for row in rows.tolist()]
        name = self._tables.setdefault(tuple(words), f"table_{len(self._tables)}")
        self._declare(name, max(words).bit_length() or 1, len(words), words, constant=True)
        return f"s.{name}[{self._value(key)}]"

    def _declare(
        self, name: str, width: int, depth: int, rows: Sequence[int], *, constant: bool
    ) -> None:
        kind = f"{'static constexpr ' * constant}uint{max(8, 1 << (width - 1).bit_length())}_t"
        self.arrays[name] = f"{kind} {name}[{max(1, depth)}] = {{{','.join(map(hex, rows))}}};"

    def _assignments(
        self, default: Nets, assignments: Iterable[nir.Assignment], bits: slice
    ) -> str:
        steps = [f"Word v = {self._value(default[bits])};"]
        for each in assignments:
            low, high = max(bits.start, each.start), min(bits.stop, each.start + len(each.value))
            if low < high:
                below = low - bits.start
                value = self._value(
                    [*[0] * below, *each.value[low - each.start : high - each.start]]
                )
                kept = 2 ** (bits.stop - bits.start) - 1 & ~(2 ** (high - low) - 1 << below)
                value += f" | (v & {kept:#x}ull)" * bool(kept)
                steps.append(f"if {self._value([each.cond])} v = {value};")
        return f"({{{{ {' '.join(steps)} v; }}}})"

    def _writers(self, memory: int) -> Iterator[nir.SyncWritePort]:
        return (c for c in self._cells if isinstance(c, nir.SyncWritePort) and c.memory == memory)

    def _fetch(self, port: nir.AsyncReadPort | nir.SyncReadPort, bits: slice) -> str:
        """A memory that is written has a node, whose value counts the changes to its contents."""
        memory, name = self._cells[port.memory], f"memory_{port.memory}_{bits.start}"
        width, writers = bits.stop - bits.start, list(self._writers(port.memory))
        init = [row >> bits.start & 2**width - 1 for row in memory.init]
        while init and not init[-1]:
            init.pop()
        self._declare(name, width, memory.depth, init, constant=not writers)

        def write() -> str:
            code = f"Word v = {{{changes.number}}};"
            for each in writers:
                address, data, enable = (
                    self._latch(changes, WORD, functools.partial(self._value, nets))
                    for nets in (each.addr, each.data[bits], each.en[bits])
                )
                code += f" v += store(s.{name}, {address}, {data}, {enable});"
            return f"({{{{ {code} v; }}}})"

        if writers:
            changes = self._node((name,), memory.module_idx, WORD, write)
            self._read(changes)
        return f"fetch(s.{name}, {self._value(port.addr)})"

    def _read_port(self, port: nir.SyncReadPort, node: Node, bits: slice) -> str:
        value = self._fetch(port, bits)
        for each in (self._cells[index] for index in port.transparent_for):
            enable = f"{self._equal(port.addr, each.addr)} ? {self._value(each.en[bits])} : 0"
            value = f"blend({value}, {self._value(each.data[bits])}, {enable})"
        return value if port.en == 1 else f"{self._value([port.en])} ? {value} : {self._read(node)}"
