"""Picks the flow for a platform, and programs a board."""

import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from amaranth import vendor as vendors
from amaranth.build import Platform
from amaranth.build.run import LocalBuildProducts

from mindgate.gateware.errors import InputError
from mindgate.gateware.systems.base import System

from . import lattice, vendor, xilinx
from .pins import Wire
from .report import Report
from .top import Top
from .yowasp import BuildError

# For each maker: the attributes of a 3.3 V pin, and those that add a pull-up.
_ATTRIBUTES: dict[type, tuple[dict[str, object], dict[str, object]]] = {
    vendors.SiliconBluePlatform: ({"IO_STANDARD": "SB_LVCMOS"}, {"PULLUP": 1}),
    vendors.LatticePlatform: ({"IO_TYPE": "LVCMOS33"}, {"PULLMODE": "UP"}),
    vendors.XilinxPlatform: ({"IOSTANDARD": "LVCMOS33"}, {"PULLUP": "TRUE"}),
    vendors.AlteraPlatform: ({"io_standard": "3.3-V LVTTL"}, {"weak_pull_up_resistor": "ON"}),
    vendors.GowinPlatform: ({"IO_TYPE": "LVCMOS33"}, {"PULL_MODE": "UP"}),
}


def build(
    platform: Platform,
    system: System,
    wires: Sequence[Wire],
    levels: Mapping[str, int],
    folder: Path,
) -> Report:
    plain, pull_up = next(
        (a for kind, a in _ATTRIBUTES.items() if isinstance(platform, kind)), ({}, {})
    )
    top = Top(system, wires, levels, plain=plain, pull_up=pull_up)
    if platform.toolchain == "IceStorm" or getattr(platform, "family", None) == "ecp5":
        return lattice.build(platform, top, folder)
    if isinstance(platform, vendors.XilinxPlatform):
        return xilinx.build(platform, top, folder)
    return vendor.build(platform, top, folder)


def require_programmer(platform: Platform, board: str) -> None:
    if type(platform).toolchain_program is Platform.toolchain_program:
        raise InputError(
            f"amaranth-boards has no programmer for {board}: use the maker's, without --program"
        )


def program(platform: Platform, folder: Path) -> None:
    try:
        platform.toolchain_program(LocalBuildProducts(folder), "top")
    except FileNotFoundError as error:
        raise InputError(f"{error.filename} is not on PATH; the bitstream is in {folder}") from None
    except subprocess.CalledProcessError as error:
        raise BuildError(
            f"{error.cmd[0]} failed with status {error.returncode}: is the board plugged in?"
        ) from None
