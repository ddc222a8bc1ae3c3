"""Properties of a design, written in Amaranth."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Fragment, Module, Signal, Value
from amaranth.back import rtlil
from amaranth.hdl import Assert, Assume, Cover, ValueLike
from amaranth.lib import wiring

from mindgate.gateware.verilog import ports


def _without(fragment: Fragment, parts: list[Any]) -> Fragment:
    fragment.subfragments = [
        (_without(each, parts), *rest)
        for each, *rest in fragment.subfragments
        if not any(origin is part for origin in each.origins or () for part in parts)
    ]
    return fragment


class Spec:
    """Properties of `dut`. Its inputs and its reset may do anything, in every cycle.

    So may the outputs of the parts in `cut`, which are left out of its netlist. Each property is
    named by a sentence, and several checks may share one.
    """

    def __init__(self, dut: wiring.Component, cut: Iterable[Any] = ()) -> None:
        cut = list({id(part): part for part in cut if part is not None}.values())
        self.m = Module()
        self.m.submodules.dut = _without(Fragment.get(dut, None), cut)
        self.free = [signal for _, signal, is_input in ports(dut) if is_input]
        self.free += [signal for part in cut for _, signal, is_input in ports(part) if not is_input]
        self.checks: list[tuple[str, str]] = []
        """The kind and the name of each: a property, a lemma that one rests on, or a cover."""
        self.first_cycle = ~self.past(1)

    def ghost(self, shape: Any = 1, *, any_start: bool = False) -> Signal:
        """A register of the specification, which the design's reset does not touch."""
        return Signal(shape, reset_less=True, name="anything" if any_start else "ghost")

    def past(self, value: ValueLike, cycles: int = 1) -> Value:
        """0 before the first cycle."""
        value = Value.cast(value)
        for _ in range(cycles):
            register = self.ghost(value.shape())
            self.m.d.sync += register.eq(value)
            value = register
        return value

    def _check(self, statement: Any, kind: str, name: str, condition: Value) -> None:
        self.m.d.comb += statement(condition, f"check{len(self.checks)}")
        self.checks.append((kind, name))

    def always(self, name: str, condition: Value) -> None:
        self._check(Assert, "property", name, condition)

    def implies(self, name: str, cause: ValueLike, effect: Value) -> None:
        self.always(name, ~Value.cast(cause).bool() | effect)

    def lemma(self, name: str, condition: Value) -> None:
        """A step towards a property. It is proved too."""
        self._check(Assert, "lemma", name, condition)

    def invariant(self, name: str, condition: Value) -> None:
        """A lemma that ties a ghost which starts anywhere to the design, and is assumed at first."""
        with self.m.If(self.first_cycle):
            self.m.d.comb += Assume(condition)
        self.lemma(name, condition)

    def cover(self, name: str, condition: Value) -> None:
        self._check(Cover, "cover", name, condition)

    def rule(self, name: str, hazard: Value, on: Value, *, calm: Value, deadline: int = 4) -> None:
        """One cycle of `hazard` ends `on` by the deadline, and `on` stays low while it lasts.

        The cover shows `on` being ended by it while `calm`, which says that nothing else is wrong.
        """
        stopped = Cat(~self.past(on, n) for n in range(deadline)).any()
        lasting = Cat(self.past(hazard, n) for n in range(1, deadline + 1)).all()
        self.implies(name, self.past(hazard, deadline), stopped)
        self.implies(name, lasting, ~on)
        quiet = Cat(self.past(calm, n) for n in range(2 * deadline + 1)).all()
        before = Cat(
            self.past(on & ~hazard, n) for n in range(deadline + 1, 2 * deadline + 1)
        ).all()
        self.cover(name, quiet & before & self.past(hazard, deadline) & ~on)

    def rtlil(self) -> str:
        """Each check's cell is named after its place in `checks`, since the log shows only that."""
        text = rtlil.convert(self.m, ports=self.free, emit_src=False)
        return re.sub(r'(cell \$check )\$\d+(\s+parameter \\FORMAT "(check\d+))', r"\1\\\3\2", text)


@dataclass(frozen=True)
class Proof:
    """A specification, proved by induction over `depth` cycles. Its covers come within `reach`.

    It holds from any state of the design's registers, legal or not. If there is a `reaching`
    specification, it holds from configuration instead, and the covers are those of that one.
    """

    title: str
    specify: Callable[[], Spec]
    depth: int
    reach: int
    reaching: Callable[[], Spec] | None = None
