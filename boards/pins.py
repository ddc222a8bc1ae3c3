"""Gives each of a system's signals a pin."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from amaranth.build import DiffPairs, Platform, Subsignal
from amaranth.build import Pins as PlatformPins

from mindgate.gateware.errors import InputError, require_known
from mindgate.gateware.systems.base import Pins

from .catalog import Board


@dataclass(frozen=True)
class PinMap:
    """What a pin file says. Signals take the pin that `pins` gives them, or else the next of `free`."""

    pins: Mapping[str, str] = field(default_factory=dict)
    free: Sequence[str] = ()
    levels: Mapping[str, int] = field(default_factory=dict)
    clock: str | None = None


@dataclass(frozen=True)
class Wire:
    """A signal of `group`, the pin as it was named, and the same pin on the chip's package."""

    name: str
    group: Pins
    pin: str
    package_pin: str


def _resource_pins(signal: Subsignal, path: str) -> Iterator[tuple[str, str]]:
    for part in signal.ios:
        if isinstance(part, Subsignal):
            yield from _resource_pins(part, f"{path}:{part.name}")
        elif isinstance(part, PlatformPins | DiffPairs):
            names = part.names if isinstance(part, PlatformPins) else part.p.names + part.n.names
            for index, name in enumerate(names):
                yield path + f":{index}" * (len(names) > 1), name


def known_pins(board: Board, platform: Platform) -> dict[str, str]:
    """The package pin for each name: a header's `pmod_0:1`, a resource's `uart_0:tx`, or its own."""
    if board.bare:
        return {f"P{number}": f"P{number}" for number in range(1, 209)}
    names = {
        f"{connector.name}_{connector.number}:{label}": pin
        for connector in platform.connectors.values()
        for label, pin in connector.mapping.items()
    }
    for resource in platform.resources.values():
        names |= _resource_pins(resource, f"{resource.name}_{resource.number}")
    names = {name: names.get(pin, pin) for name, pin in names.items()}
    return {pin: pin for pin in (*names.values(), *board.levels)} | names


def default_map(board: Board, platform: Platform) -> PinMap:
    """Telemetry goes to the board's own serial adapter, if it has one."""
    has_uart = "uart_0:tx" in known_pins(board, platform)
    return PinMap({"tx": "uart_0:tx"} if has_uart else {}, board.free, board.levels)


def assign(groups: Sequence[Pins], board: Board, platform: Platform, pin_map: PinMap) -> list[Wire]:
    known = known_pins(board, platform)
    by_case = {name.lower(): name for name in known}

    def package_pin(name: str, use: str) -> str:
        name = by_case.get(name.lower(), name)
        try:
            require_known("pin", name, known)
        except InputError as error:
            raise InputError(f"{use}: {error}") from None
        return known[name]

    users: dict[str, str] = {}

    def take(pin: str, user: str) -> None:
        if users.setdefault(pin, user) != user:
            raise InputError(f"pin {pin} is given twice: to {users[pin]} and to {user}")

    for role, resource in ("the clock", platform.default_clk), ("the reset", platform.default_rst):
        for name, pin in known.items():
            if f"{name}:".startswith(f"{resource}_0:"):
                take(pin, role)
    if pin_map.clock:
        take(package_pin(pin_map.clock, "clock"), "the clock")
    for pin in pin_map.levels:
        take(package_pin(pin, "levels"), "a fixed level")

    fixed = {name: pin for name, pin in pin_map.pins.items() if pin}
    spoken_for = {package_pin(pin, name) for name, pin in fixed.items()}
    spare = iter([pin for pin in pin_map.free if package_pin(pin, "free") not in spoken_for])
    wires, missing = [], []
    for group in groups:
        pins = {name: fixed.get(name) or next(spare, None) for name in group.places}
        for name in group.names:
            if chosen := pins[name]:
                wires.append(Wire(name, group, chosen, package_pin(chosen, name)))
                take(wires[-1].package_pin, name)
            else:
                missing.append(name)
    if missing:
        cause = "too few pins: none is left" if pin_map.free else "no pin is given"
        raise InputError(f"{cause} for {', '.join(missing)}")
    return wires


def unplaced(groups: Sequence[Pins]) -> list[Wire]:
    """Stand-ins that are enough to synthesise with."""
    return [Wire(name, group, "", name) for group in groups for name in group.names]
