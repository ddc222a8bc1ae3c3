"""A design as C++ in which each part runs only in the cycles in which it can change.

The registers of each component are a group, except that the counters which depend on nothing but
themselves are one group together. A part is the logic that depends on the same set of groups. So parts
can be ordered by that set, and one pass over them settles the design.

A part with registers reads nothing that an input can change, so it runs only on the clock's edge.
A part is woken when a bit that it reads changes, and a group gets the clock's edge only if one of its
registers would change. The result is exactly that of clocking everything in every cycle.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from amaranth import Signal
from amaranth.lib import wiring

from . import compiler
from .netlist import WORD, Graph, Node, Run

_COUNTERS = 1
"""The group of the counters that run free."""
_BATCH = 8
"""Sleeping parts are passed over this many at a time."""

Flags = tuple[tuple[str, int], ...]
"""The names of some words of flags, and the bits to set in each."""


def _sources(graph: Graph, own: dict[Node, int]) -> dict[Node, int]:
    """For each node, the union of the masks that `own` has for it and for all that it depends on."""
    # Everything depends on the reset, which would part every register from its next value.
    sources = dict.fromkeys(graph.nodes, 0) | own | {graph.reset: 0}
    for node in graph.nodes:
        for read in node.reads:
            sources[node] |= sources[read]
    return sources


def _sink(graph: Graph, keys: dict[Node, int], *, fixed: set[Node]) -> None:
    """Move each node that only one other part reads into that part, so that it need not be kept.

    What depends on a free counter stays, or that part would be woken in every cycle.
    """
    readers: dict[Node, set[int]] = defaultdict(set)
    for node in reversed(graph.nodes):
        if len(readers[node]) == 1 and node not in fixed and not keys[node] & _COUNTERS:
            (keys[node],) = readers[node]
        for read in node.reads:
            readers[read].add(keys[node])


def _parts(graph: Graph) -> list[list[Node]]:
    """Each part comes after those that it reads, and so does each node in a part."""
    states = [node for node in graph.nodes if node.latches]
    needs = _sources(graph, {node: 1 << n for n, node in enumerate([*graph.inputs, *states])})
    groups = {node: 2 << n for n, node in enumerate(graph.inputs)}
    for state in states:
        runs_free = all(needs[latch] == needs[state] for latch in state.latches)
        group = _COUNTERS if runs_free else 2 << len(graph.inputs) + state.module
        groups |= dict.fromkeys([state, *state.latches], group)
    keys = _sources(graph, groups)
    _sink(graph, keys, fixed={*groups, *(run.node for _, runs in graph.outputs for run in runs)})
    parts = defaultdict(list)
    for node, key in keys.items():
        parts[key].append(node)
    # A register takes its next value before that is worked out anew.
    return [sorted(parts[key], key=lambda node: not node.latches) for key in sorted(parts)]


def _batches(numbers: range, size: int) -> list[range]:
    return [numbers[start : start + size] for start in range(0, len(numbers), size)]


def _array(values: Iterable[int]) -> str:
    return f"{{{', '.join(f'{value:#x}' for value in values)}}}"


class _Writer:
    """Writes the `State` and the `pass` that gated.h needs."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._parts = graph, _parts(graph)
        self._words = _batches(range(len(self._parts)), WORD)
        self._part_of = part_of = {node: n for n, part in enumerate(self._parts) for node in part}
        self._wakes: dict[Node, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        """For each node, the other parts that read it, and which of its bits."""
        self._clocks: dict[Node, int] = {}
        """For each next value, the part that has its register."""
        self._outputs: dict[Node, list[tuple[int, Run]]] = defaultdict(list)
        for node in graph.nodes:
            self._clocks |= dict.fromkeys(node.latches, part_of[node])
            for read, mask in node.reads.items():
                if part_of[read] != part_of[node]:
                    self._wakes[read][part_of[node]] |= mask & read.mask
        for word, (_, runs) in enumerate(graph.outputs):
            for run in runs:
                self._outputs[run.node].append((word, run))
        needed = {*self._wakes, *self._clocks, *self._outputs}
        self._kept = {node: f"n{node.number}" for node in part_of if node in needed or node.latches}
        """The nodes whose values outlast the pass that made them."""
        self._stored = [f"Word(s.n{n})" for n in range(1 + max(node.number for node in part_of))]

    def _flags(self, node: Node) -> dict[int, Flags]:
        """For some bits of a node, the flags that a change in them sets."""
        flags: dict[int, dict[str, int]] = defaultdict(lambda: defaultdict(int))
        for part, mask in self._wakes.get(node, {}).items():
            near = part // WORD == self._part_of[node] // WORD
            flags[mask]["awake" if near else f"s.awake[{part // WORD}]"] |= 1 << part % WORD
        if (clocked := self._clocks.get(node)) is not None:
            flags[node.mask][f"s.due[{clocked // WORD}]"] |= 1 << clocked % WORD
        return {mask: tuple(sorted(words.items())) for mask, words in flags.items()}

    def _part(self, number: int) -> Iterator[str]:
        names = self._stored.copy()
        changes: dict[Flags, str] = {}
        for node in self._parts[number]:
            value, changed, code = f"v{node.number}", f"x{node.number}", node.code.format(*names)
            yield f"const Word {value} = {code};"
            names[node.number] = value
            if kept := self._kept.get(node):
                yield f"const Word {changed} = {value} ^ s.{kept}; s.{kept} = {value};"
            for mask, flags in self._flags(node).items():
                if flags not in changes:
                    changes[flags] = f"c{len(changes)}"
                    yield f"Word {changes[flags]} = 0;"
                yield f"{changes[flags]} |= {changed}{f' & {mask:#x}ull' * (mask != node.mask)};"
            for word, run in self._outputs.get(node, ()):
                yield f"s.outputs[{word}] ^= {run.moved(changed)};"
        for flags, changed in changes.items():
            # A branch costs more than setting one word, and less than setting several.
            yield f"if ({changed if len(flags) > 1 else 'true'}) {{"
            yield from (f"{name} |= when({changed}, {bits:#x}ull);" for name, bits in flags)
            yield "}"

    def _if_awake(self, parts: range) -> Iterator[str]:
        yield f"if (awake & {2 ** len(parts) - 1 << parts[0] % WORD:#x}ull) {{"
        if len(parts) == 1:
            yield from self._part(parts[0])
        else:
            for some in _batches(parts, _BATCH if len(parts) > _BATCH else 1):
                yield from self._if_awake(some)
        yield "}"

    def _state(self) -> Iterator[str]:
        graph, words = self._graph, len(self._words)
        parts = sum({1 << self._part_of[node] for node in graph.inputs})
        flags = _array(parts >> WORD * word & 2**WORD - 1 for word in range(words))
        outputs = _array(
            constant | sum((run.node.init & run.mask) >> run.low << run.place for run in runs)
            for constant, runs in graph.outputs
        )
        yield f"struct State : Flags<{words}> {{"
        yield f"static constexpr Word input_parts[] = {flags};"
        yield f"Word inputs[{graph.input_words}] = {{}}, outputs[{len(graph.outputs)}] = {outputs};"
        for node, name in self._kept.items():
            yield f"uint{32 if node.width <= 32 else 64}_t {name} = {node.init:#x};"
        yield from graph.arrays.values()
        yield f"bool in_reset() const {{ return n{graph.reset.number}; }}"
        yield "void clear() {"
        yield from (f"{self._kept[node]} = {node.init:#x};" for node in graph.cleared)
        yield "}"
        yield "};"

    def lines(self) -> Iterator[str]:
        yield "namespace {"
        yield from self._state()
        # A function for each word of flags keeps the compiler's work in proportion.
        for word, parts in enumerate(self._words):
            yield f"[[gnu::noinline]] void pass_{word}(State& s) {{"
            yield f"Word awake = s.awake[{word}]; s.awake[{word}] = 0;"
            yield from self._if_awake(parts)
            yield "}"
        yield "INLINE void pass(State& s) {"
        yield from (f"if (s.awake[{n}]) pass_{n}(s);" for n in range(len(self._words)))
        yield "}}"
        yield 'extern "C" Model* model_open(double, const char*) { return new Gated<State>; }'


def build(top: wiring.Component, *, reset: Signal) -> Path:
    """The library of a design whose ports are `clk`, `i` and `o`. It is cached."""
    source = "\n".join(_Writer(Graph(top, reset=reset)).lines())
    return compiler.library(compiler.sources("model.h", "gated.h") + source, "-O1")
