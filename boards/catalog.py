"""The boards that mindgate knows. Their pins come from their amaranth-boards definitions."""

import importlib
import inspect
import pkgutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import amaranth_boards
from amaranth.build import Attrs, Clock, Pins, Platform, Resource
from amaranth.vendor import XilinxPlatform

from mindgate.gateware.errors import InputError, require_known


@dataclass(frozen=True)
class Board:
    name: str
    free: Sequence[str] = ()
    """The header pins that a system takes, in order. Users wire to them: only ever append."""
    variant: str | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    """Defaults that fit the board's pins, where a system's own do not."""
    levels: Mapping[str, int] = field(default_factory=dict)
    """Package pins that must be held at a level."""
    bare: bool = False
    """A chip on no known board: a pin file must give every pin, the clock's too."""


def _header(connector: str, pins: Iterable[object]) -> list[str]:
    return [f"{connector}:{pin}" for pin in pins]


_PMOD = (1, 2, 3, 4, 7, 8, 9, 10)
# On the HX8K board's headers, two grounds follow every six signals.
_HX8K = [pin for pin in range(4, 39) if pin % 8 not in (7, 0)]
_SMALL_PARTS = {"display": "ssd1306", "drive": "pwm", "digits": False}

BOARDS = {
    board.name: board
    for board in (
        Board(
            "icebreaker",
            [pin for number in range(3) for pin in _header(f"pmod_{number}", _PMOD)],
            settings=_SMALL_PARTS,
        ),
        # J4 pin 22 is the clock.
        Board(
            "ice40_hx8k_b_evn",
            _header("j_2", _HX8K) + _header("j_4", (p for p in _HX8K if p != 22)),
        ),
        Board(
            "ulx3s",
            # Pairs 11 to 13 are left alone, since the board's ESP32 may be wired to them.
            _header("gpio_0", (f"{n}{s}" for n in (*range(11), *range(14, 28)) for s in "+-")),
            variant="12F",
        ),
        Board(
            "mercury",
            _header("dio_0", range(1, 8))
            + _header("clkio_0", (1, 2))
            + _header("gpio_0", range(1, 31)),
            settings={"digits": False},
            # The GPIO header shares its lines with an SRAM: deselect that, and enable the bus switch.
            # These two pins are from Migen's platform file, where they are `ce_n` and `bussw_oe_n`.
            levels={"P3": 1, "P30": 0},
        ),
        Board(
            "numato_mimas",
            _header("p_1", range(3, 39)) + _header("p_2", (*range(3, 19), *range(21, 39))),
        ),
        Board(
            "cmod_s7",
            _header("gpio_0", (*range(1, 10), *range(16, 24), *range(26, 32), *range(40, 49)))
            + _header("pmod_0", _PMOD),
            settings={"digits": False},
        ),
        Board("xc3s500e", bare=True),
        Board("xc3s400", bare=True),
    )
}


def find_board(name: str) -> Board:
    """One of ours, or any other module of amaranth-boards, which then needs a pin file."""
    others = [m.name for m in pkgutil.iter_modules(amaranth_boards.__path__) if not m.ispkg]
    if name not in others:
        require_known("board", name, BOARDS)
    return BOARDS.get(name, Board(name))


def _bare_platform(chip: str, clock_pin: str) -> Platform:
    class Bare(XilinxPlatform):
        """As in the original controllers: PQ208 at 40 MHz. The speed grade is the slowest."""

        device, package, speed = chip, "pq208", "4"
        default_clk = "clk40"
        resources = (
            Resource(
                "clk40", 0, Pins(clock_pin, dir="i"), Clock(40e6), Attrs(IOSTANDARD="LVCMOS33")
            ),
        )
        connectors = ()

    return Bare()


def make_platform(
    board: Board, variant: str | None = None, *, clock_pin: str = "clock"
) -> Platform:
    """`variant` is part of the name of a platform class, for a module that has several."""
    if board.bare:
        return _bare_platform(board.name, clock_pin)
    module = importlib.import_module(f"amaranth_boards.{board.name}")
    classes = {
        name: member
        for name, member in inspect.getmembers(module, inspect.isclass)
        if issubclass(member, Platform)
        and member.__module__ == module.__name__
        and not (name.startswith("_") or inspect.isabstract(member))
    }
    wanted = (variant or board.variant or "").lower()
    matches = [name for name in classes if name.lower() == wanted]
    matches = matches or [name for name in classes if wanted in name.lower()]
    if len(matches) != 1:
        raise InputError(f"--variant must pick one of {', '.join(classes)} for {board.name}")
    try:
        platform: Platform = classes[matches[0]]()
        platform.default_clk_frequency  # noqa: B018
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(
            f"{board.name} cannot be used as amaranth-boards has it: {error}"
        ) from None
    return platform
