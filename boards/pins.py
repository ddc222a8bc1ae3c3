"""Gives each of a system's signals a pin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from amaranth.build import Platform

from mindgate.gateware.errors import InputError
from mindgate.gateware.systems.base import Pins


@dataclass(frozen=True)
class Wire:
    """A signal of `group`, the pin as it was named, and the same pin on the chip's package."""

    name: str
    group: Pins
    pin: str
    package_pin: str


def _package_pins(platform: Platform) -> dict[str, str]:
    """The package pin of each header pin."""
    direct = {
        f"{connector.name}_{connector.number}:{label}": pin
        for connector in platform.connectors.values()
        for label, pin in connector.mapping.items()
    }
    return {name: direct.get(pin, pin) for name, pin in direct.items()}


def assign(
    groups: Sequence[Pins], platform: Platform, *, free: Sequence[str], fixed: Mapping[str, str]
) -> list[Wire]:
    """Signals take the pin that `fixed` gives them, or else the next one of `free`."""
    headers = _package_pins(platform)
    spare = iter(pin for pin in free if pin not in fixed.values())
    wires, missing = [], []
    for group in groups:
        pins = {name: fixed.get(name) or next(spare, None) for name in group.places}
        for name in group.names:
            if pin := pins[name]:
                wires.append(Wire(name, group, pin, headers.get(pin, pin)))
            else:
                missing.append(name)
    if missing:
        raise InputError(f"too few pins: none is left for {', '.join(missing)}")
    return wires
