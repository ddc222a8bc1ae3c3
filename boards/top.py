"""The top level of a bitstream: a system and its pin buffers."""

from collections.abc import Mapping, Sequence

from amaranth import Elaboratable, Module
from amaranth.build import Attrs, Pins, Platform, Resource
from amaranth.lib import io

from mindgate.gateware.systems.base import System

from .pins import Wire


class Top(Elaboratable):
    """`plain` are the attributes of every pin, and `pull_up` those of an input that idles high."""

    def __init__(
        self,
        system: System,
        wires: Sequence[Wire],
        levels: Mapping[str, int],
        *,
        plain: Mapping[str, object],
        pull_up: Mapping[str, object],
    ) -> None:
        self._system, self._wires, self._levels = system, wires, levels
        self.placed = all(wire.pin for wire in wires)
        self._plain, self._pull_up = plain, pull_up

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.system = system = self._system

        def add_buffer(name: str, pin: str, direction: str, *, pull_up: bool = False) -> io.Buffer:
            attributes = Attrs(**{**self._plain, **(self._pull_up if pull_up else {})})
            platform.add_resources([Resource(name, 0, Pins(pin, dir=direction), attributes)])
            m.submodules[name] = buffer = io.Buffer(direction, platform.request(name, dir="-"))
            return buffer

        for pin, level in self._levels.items():
            m.d.comb += add_buffer(f"level_{pin}", pin, "o").o.eq(level)
        for wire in self._wires:
            group, bit = wire.group, wire.group.names.index(wire.name)
            buffer = add_buffer(
                f"pin_{wire.name}", wire.package_pin, group.direction, pull_up=bool(group.idle)
            )
            if group.direction == "i":
                m.d.comb += getattr(system, group.name)[bit].eq(buffer.i)
            elif group.direction == "o":
                m.d.comb += buffer.o.eq(getattr(system, group.name)[bit])
            else:
                m.d.comb += [
                    getattr(system, f"{group.name}_i")[bit].eq(buffer.i),
                    buffer.o.eq(getattr(system, f"{group.name}_o")[bit]),
                    buffer.oe.eq(getattr(system, f"{group.name}_oe")[bit]),
                ]
        return m
