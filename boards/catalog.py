"""The boards that mindgate knows. Every pin comes from the board's amaranth-boards definition."""

import importlib
import inspect
import pkgutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import amaranth_boards
from amaranth.build import Platform

from mindgate.gateware.errors import InputError, require_known


@dataclass(frozen=True)
class Board:
    """`free` are the header pins that a system takes, in order. Users wire to them: never reorder."""

    name: str
    free: Sequence[str] = ()
    variant: str | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    """Defaults that suit the board better than a system's own."""


def _header(connector: str, pins: Iterable[object]) -> list[str]:
    return [f"{connector}:{pin}" for pin in pins]


def _between_grounds(first: int, last: int) -> list[int]:
    """The 40-pin headers of the HX8K board have two grounds after every six signals."""
    return [pin for pin in range(first, last + 1) if pin % 8 not in (7, 0)]


BOARDS = {
    board.name: board
    for board in (
        Board(
            "ice40_hx8k_b_evn",
            # J4 pin 22 is the clock.
            _header("j_2", _between_grounds(4, 38))
            + _header("j_4", (pin for pin in _between_grounds(4, 38) if pin != 22)),
        ),
        Board(
            "ulx3s",
            # Pairs 11 to 13 are left alone, since the board's ESP32 may be wired to them.
            _header("gpio_0", (f"{n}{s}" for n in (*range(11), *range(14, 28)) for s in "+-")),
            variant="12F",
        ),
    )
}


def find_board(name: str) -> Board:
    """One of ours, or any other module of amaranth-boards, which then needs a pin file."""
    modules = [m.name for m in pkgutil.iter_modules(amaranth_boards.__path__) if not m.ispkg]
    if name not in modules:
        require_known("board", name, BOARDS)
    return BOARDS.get(name, Board(name))


def make_platform(board: Board, variant: str | None = None) -> Platform:
    """`variant` is part of the name of a platform class, for a module that has several."""
    module = importlib.import_module(f"amaranth_boards.{board.name}")
    classes = {
        name: member
        for name, member in inspect.getmembers(module, inspect.isclass)
        if issubclass(member, Platform)
        and member.__module__ == module.__name__
        and not name.startswith("_")
    }
    wanted = (variant or board.variant or "").lower()
    matches = [name for name in classes if name.lower() == wanted]
    matches = matches or [name for name in classes if wanted in name.lower()]
    if len(matches) != 1:
        raise InputError(f"--variant must pick one of {', '.join(classes)} for {board.name}")
    return classes[matches[0]]()
