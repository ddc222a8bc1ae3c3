"""What a build found."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Usage:
    used: int
    available: int | None


@dataclass(frozen=True, kw_only=True)
class Report:
    """`bitstream` is a file name in the build folder."""

    chip: str
    usage: dict[str, Usage]
    """`logic_cells`, `block_ram` and `multipliers`, and any others that the flow counts."""
    clock_mhz: float
    fmax_mhz: float | None = None
    bitstream: str | None = None
    needs: str | None = None
    """The vendor's tool that has yet to make the bitstream."""
