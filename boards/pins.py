"""Gives each of a system's signals a pin."""

import dataclasses
import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from amaranth import Value
from amaranth.build import DiffPairs, Platform, Subsignal
from amaranth.build import Pins as PlatformPins

from mindgate.gateware.errors import InputError, require_known
from mindgate.gateware.parts.base import Pins

from . import pq208
from .catalog import Board
from .families import could_be_a_pin, pin_attributes
from .loads import Load, Use, use_of

_log = logging.getLogger(__name__)


class MissingPins(InputError):
    """Some signals were left without a pin."""


@dataclass(frozen=True)
class PinMap:
    """What a pin file says. Signals take the pin that `pins` gives them, or else the next of `free`."""

    pins: Mapping[str, str] = field(default_factory=dict)
    free: Sequence[str] = ()
    levels: Mapping[str, int] = field(default_factory=dict)
    clock: str | None = None
    movable: bool = False
    """These are the board's own: a signal that cannot work on its pin takes a spare one."""


@dataclass(frozen=True)
class Wire:
    """A signal of `group`, the pin as it was named, and the same pin on the chip's package."""

    name: str
    group: Pins
    pin: str
    package_pin: str
    chip_can_pull: bool = True
    moved_from: str | None = None
    """The pin that its place in the order gave it, if it cannot work there."""

    def bit(self, ports: object, which: str) -> Value:
        """Its bit in a system's ports. Of a two-way pin, `which` picks "i", "o" or "oe"."""
        port = f"{self.group.name}_{which}" if self.group.direction == "io" else self.group.name
        return getattr(ports, port)[self.group.names.index(self.name)]

    @property
    def pull(self) -> str | None:
        """Every input is pulled to its idle level, so that it does not float when unplugged."""
        if self.group.direction == "o":
            return None
        return "up" if self.group.idle else "down"

    @property
    def doc(self) -> str:
        if self.pull and not self.chip_can_pull:
            return f"{self.group.doc}; needs a pull-{self.pull} resistor, as this chip has none"
        return self.group.doc


def _resource_pins(signal: Subsignal, path: str) -> Iterator[tuple[str, str]]:
    for part in signal.ios:
        if isinstance(part, Subsignal):
            yield from _resource_pins(part, f"{path}:{part.name}")
        elif isinstance(part, PlatformPins | DiffPairs):
            names = part.names if isinstance(part, PlatformPins) else part.p.names + part.n.names
            for index, name in enumerate(names):
                yield path + (f":{index}" if len(names) > 1 else ""), name


def known_pins(board: Board, platform: Platform) -> dict[str, str]:
    """The package pin for each name: a header's `pmod_0:1`, a resource's `uart_0:tx`, or its own."""
    if board.bare:
        return {pin: pin for pin in pq208.PINS}
    names = {
        f"{connector.name}_{connector.number}:{label}": pin
        for connector in platform.connectors.values()
        for label, pin in connector.mapping.items()
    }
    for resource in platform.resources.values():
        names |= _resource_pins(resource, f"{resource.name}_{resource.number}")
    names = {name: names.get(pin, pin) for name, pin in names.items() if pin != "-"}
    listed = *names.values(), *board.levels, *(pin for pin in board.free if pin not in names)
    return {pin: pin for pin in listed} | names


def package_pin(name: str, use: str, board: Board, platform: Platform) -> str:
    """The package pin that a pin file means by `name`. It need not be one that the board lists."""
    return _Pins(board, platform).find(name, use)


class _Pins:
    def __init__(self, board: Board, platform: Platform) -> None:
        self._board, self._platform = board, platform
        self.known = known_pins(board, platform)
        self._by_case = {name.lower(): pin for name, pin in self.known.items()}

    def find(self, name: str, use: str) -> str:
        pin = self._by_case.get(name.lower())
        if pin is None and could_be_a_pin(name.upper(), set(self.known.values()), self._platform):
            pin = name.upper()
        if pin is None:
            try:
                require_known("pin", name, self.known)
            except InputError as error:
                raise InputError(f"{use}: {error}") from None
        if pin in self._board.low_voltage:
            raise InputError(
                f"{use}: pin {pin} is on the board's 1.8 V bank, and 3.3 V would damage it"
            )
        if role := self._board.reserved.get(pin or ""):
            raise InputError(
                f"{use}: pin {pin} of the {self._board.name} is {role}, and no I/O pin"
            )
        return pin or name


def default_map(board: Board, platform: Platform) -> PinMap:
    """Telemetry goes to the board's own serial adapter, if it has one."""
    has_uart = "uart_0:tx" in known_pins(board, platform)
    return PinMap({"tx": "uart_0:tx"} if has_uart else {}, board.free, board.levels, movable=True)


def _is_packed(groups: Sequence[Pins], board: Board) -> bool:
    """A chair with lidars or encoders needs nearly every good pin of a board that has poor ones.

    Any other design takes pins in their order, as its users have wired it.
    """
    return bool(board.loads) and any(group.name in ("lidar", "encoder_a") for group in groups)


def _packed(
    groups: Sequence[Pins], board: Board, free: Mapping[str, str], placed: Collection[str]
) -> dict[str, str]:
    """The signals with the fewest pins to choose from go first, each to the best pin that is left.

    `free` has the package pin for each name. A signal for which none is left is left out.
    """

    def bars(pin: str) -> int:
        return sum(len(Use) - len(load.uses) for load in board.loads if free[pin] in load.pins)

    def suiting(group: Pins) -> list[str]:
        return [pin for pin in sorted(free, key=bars) if not load_on(free[pin], group, board)]

    chosen: dict[str, str] = {}
    for group in sorted(groups, key=lambda group: len(suiting(group))):
        left = [pin for pin in suiting(group) if pin not in chosen.values()]
        chosen |= zip((name for name in group.names if name not in placed), left, strict=False)
    return chosen


def assign(groups: Sequence[Pins], board: Board, platform: Platform, pin_map: PinMap) -> list[Wire]:
    package = _Pins(board, platform)
    pulls = pin_attributes(platform).pulls
    users: dict[str, str] = {}

    def take(pin: str, user: str) -> None:
        if users.setdefault(pin, user) != user:
            raise InputError(f"pin {pin} is given twice: to {users[pin]} and to {user}")

    for role, resource in ("the clock", platform.default_clk), ("the reset", platform.default_rst):
        for name, pin in package.known.items():
            if f"{name}:".startswith(f"{resource}_0:"):
                take(pin, role)
    if pin_map.clock:
        take(package.find(pin_map.clock, "clock"), "the clock")
    for pin in pin_map.levels:
        take(package.find(pin, "levels"), "a fixed level")

    fixed = {name: pin for name, pin in pin_map.pins.items() if pin}
    spoken_for = {package.find(pin, name) for name, pin in fixed.items()}
    free = [pin for pin in pin_map.free if package.find(pin, "free") not in spoken_for]
    is_packed = pin_map.movable and _is_packed(groups, board)
    if is_packed:
        fixed |= _packed(groups, board, {pin: package.find(pin, "free") for pin in free}, fixed)
        free = [pin for pin in free if pin not in fixed.values()]
    spare = iter(free)
    wires, missing = [], []
    for group in groups:
        places = group.names if is_packed else group.places
        pins = {name: fixed.get(name) or next(spare, None) for name in places}
        for name in group.names:
            if chosen := pins[name]:
                can_pull = ("up" if group.idle else "down") in pulls
                wires.append(Wire(name, group, chosen, package.find(chosen, name), can_pull))
                take(wires[-1].package_pin, name)
            else:
                missing.append(name)
    if missing:
        cause = "not enough pins: none is left" if pin_map.free else "no pin is given"
        raise MissingPins(f"{cause} for {', '.join(missing)}")
    if pin_map.movable:
        # From the end, so that a setting which adds a signal seldom moves these again.
        unused = [(pin, package.find(pin, "free")) for pin in spare][::-1]
        wires = [_moved(wire, board, unused) for wire in wires]
    return wires


def load_on(pin: str, group: Pins, board: Board) -> Load | None:
    """What keeps a signal of `group` from working on this package pin, if anything."""
    barring = (load for load in board.loads if pin in load.pins and use_of(group) not in load.uses)
    return next(barring, None)


def unusable(wires: Sequence[Wire], board: Board) -> dict[str, list[Wire]]:
    """The wires that cannot work on their pins, by the cause."""
    found: dict[str, list[Wire]] = {}
    for wire in wires:
        if load := load_on(wire.package_pin, wire.group, board):
            found.setdefault(load.cause, []).append(wire)
    return found


def _moved(wire: Wire, board: Board, unused: list[tuple[str, str]]) -> Wire:
    """The wire on the first of `unused` that suits it, if it must move and can. That one is taken."""
    suitable = [each for each in unused if not load_on(each[1], wire.group, board)]
    if not (suitable and load_on(wire.package_pin, wire.group, board)):
        return wire
    unused.remove(suitable[0])
    pin, package = suitable[0]
    return dataclasses.replace(wire, pin=pin, package_pin=package, moved_from=wire.package_pin)


def trade(wires: Sequence[Wire], board: Board, platform: Platform) -> list[Wire] | None:
    """The wires with none on a pin that it cannot work on, if others can make room.

    The pins that are kept for absent parts go first, and then those of the signals that ask least.
    """
    package, used = _Pins(board, platform), {wire.package_pin for wire in wires}
    unused = [(pin, package.known[pin]) for pin in board.free if package.known[pin] not in used]
    placed = {wire.name: _moved(wire, board, unused) for wire in wires}
    for stuck in [wire for each in unusable([*placed.values()], board).values() for wire in each]:
        willing = [
            other
            for other in reversed(placed.values())
            if other.pin in board.free
            and not load_on(other.package_pin, stuck.group, board)
            and not load_on(stuck.package_pin, other.group, board)
        ]
        if not willing:
            return None
        other = min(willing, key=lambda wire: list(Use).index(use_of(wire.group)))
        for one, to in (stuck, other), (other, stuck):
            placed[one.name] = dataclasses.replace(one, pin=to.pin, package_pin=to.package_pin)
    return list(placed.values())


def load_warnings(wires: Sequence[Wire], board: Board) -> Iterator[str]:
    for load in board.loads:
        moved = [wire for wire in wires if wire.moved_from in load.pins]
        if moves := ", ".join(f"{w.name} from {w.moved_from} to {w.pin}" for w in moved):
            yield f"on the {board.name}, {load.cause}, so these have moved: {moves}"
    for cause, stuck in unusable(wires, board).items():
        names = ", ".join(f"{wire.name} on {wire.package_pin}" for wire in stuck)
        yield f"on the {board.name}, {cause}, so these CANNOT WORK: {names}"


def warn_of_unlisted(wires: Sequence[Wire], board: Board, platform: Platform) -> None:
    listed = known_pins(board, platform).values()
    if unlisted := [wire.package_pin for wire in wires if wire.package_pin not in listed]:
        _log.warning(
            "the platform does not list %s: check in the schematic that each is free and at 3.3 V",
            ", ".join(unlisted),
        )


def kept_pins(
    groups: Sequence[Pins], board: Board, platform: Platform, pin_map: PinMap
) -> set[str]:
    """Package pins that are spoken for, among them those kept for a part that the settings leave out."""
    package = _Pins(board, platform)
    if pin_map.movable and _is_packed(groups, board):
        groups = ()
    places = [name for group in groups for name in group.places]
    fixed = {package.find(pin, name) for name, pin in pin_map.pins.items() if pin}
    spare = [pin for each in pin_map.free if (pin := package.find(each, "free")) not in fixed]
    taken = spare[: sum(not pin_map.pins.get(name) for name in places)]
    return {*fixed, *taken, *(package.find(pin, "levels") for pin in pin_map.levels)}


def unplaced(groups: Sequence[Pins], platform: Platform) -> list[Wire]:
    """Stand-ins that are enough to synthesise with."""
    pulls = pin_attributes(platform).pulls
    return [
        Wire(name, group, "", name, ("up" if group.idle else "down") in pulls)
        for group in groups
        for name in group.names
    ]
