"""The Xilinx flow: Yosys for the size and a netlist, and ISE or Vivado for the bitstream."""

import collections
import json
import logging
import re
from pathlib import Path

from amaranth.build import Platform

from . import vendor, yowasp
from .report import Report, Usage
from .top import Top
from .yowasp import BuildError

_FAMILIES = {
    "spartan3": "xc3s",
    "spartan3e": "xc3se",
    "spartan3a": "xc3sa",
    "spartan3adsp": "xc3sda",
    "spartan6": "xc6s",
    "series7": "xc7",
    "ultrascale": "xcu",
    "ultrascaleplus": "xcup",
}
_CAPACITY = {
    # LUTs, flip-flops, block RAMs of 18 kbit, and multipliers, from Xilinx's family data sheets.
    "xc3s200a": (3584, 3584, 16, 16),
    "xc3s400": (7168, 7168, 16, 16),
    "xc3s500e": (9312, 9312, 20, 20),
    "xc6slx9": (5720, 11440, 32, 16),
    "xc7s25": (14600, 29200, 90, 80),
}
_ISE_SCRIPT = """#!/bin/sh
# Makes top.bit from the netlist that Yosys wrote. It needs the tools of ISE 14.7 on PATH.
set -e
cd "$(dirname "$0")"
rm -f top.bit top.bin
ngdbuild -p {part} -uc top.ucf top.edif top.ngd
map -w -p {part} -o top_map.ncd top.ngd top.pcf
par -w top_map.ncd top_par.ncd top.pcf
grep -q "All constraints were met" top_par.par || {{ echo "ERROR: timing fails: see top_par.par"; exit 1; }}
bitgen -w -g Binary:Yes -g UnusedPin:PullNone top_par.ncd top.bit top.pcf
"""
_VIVADO_TIMING = 'if {[get_property SLACK [get_timing_paths]] < 0} { error "timing fails" }'
_log = logging.getLogger(__name__)


def _luts(cell: str, inputs: int) -> int:
    """How many LUTs a cell takes. A LUT holds 2 ** `inputs` bits of distributed RAM."""
    if ram := re.fullmatch(r"RAM(\d+)X(\d+)([SD])", cell):
        return max(1, int(ram[1]) >> inputs) * int(ram[2]) * (1 + (ram[3] == "D"))
    return 4 if re.fullmatch(r"RAM\d+M", cell) else int(cell.startswith(("LUT", "INV", "SRL")))


def _usage(netlist: Path, device: str, family: str) -> dict[str, Usage]:
    cells = json.loads(netlist.read_text())["modules"]["top"]["cells"].values()
    counts = collections.Counter(cell["type"] for cell in cells)
    inputs = 4 if family.startswith("xc3") else 6
    halves = {"RAMB8": 1, "RAMB16": 2, "RAMB18": 2, "RAMB36": 4}
    used = {
        "logic_cells": sum(n * _luts(cell, inputs) for cell, n in counts.items()),
        "flip_flops": sum(n for cell, n in counts.items() if cell.startswith("FD")),
        "block_ram": -(
            -sum(n * h for c, n in counts.items() for k, h in halves.items() if c.startswith(k))
            // 2
        ),
        "multipliers": sum(n for cell, n in counts.items() if cell.startswith(("MULT18", "DSP48"))),
    }
    capacity = _CAPACITY.get(device.lower(), (None,) * 4)
    return {name: Usage(n, most) for (name, n), most in zip(used.items(), capacity, strict=True)}


def build(platform: Platform, top: Top, folder: Path) -> Report:
    ise = platform.toolchain == "ISE"
    plan = platform.prepare(top, emit_src=False, script_before_bitstream=_VIVADO_TIMING)
    kept = ("top.v", "top.ucf") if ise else ("top.v", "top.xdc", "top.tcl", "build_top.sh")
    for name in kept:
        if top.placed or name == "top.v":
            (folder / name).write_text(vendor.without_banner(plan.files[name]))
    if ise:
        part = f"{platform.device}-{platform.package}-{platform.speed}"
        (folder / "build_top.sh").write_text(_ISE_SCRIPT.format(part=part))

    _log.info("Synthesising.")
    family = _FAMILIES[platform.family]
    yowasp.yosys(
        "read_verilog top.v\nrename -hide w:*]*\n"
        # Amaranth sets this for Vivado's simulator, and Yosys's model of the cell does not have it.
        "setparam -unset SIM_DEVICE t:BUFGCTRL\n"
        f"synth_xilinx -family {family}{' -ise' * ise} -flatten -noiopad -top top\n"
        # Without `-pvector bra` ISE gets the bits of a bus in the wrong order, and says nothing.
        "write_edif -pvector bra top.edif\nwrite_json top.json\n",
        folder,
    )
    usage = _usage(folder / "top.json", platform.device, family)
    for name, each in usage.items():
        if each.available is not None and each.used > each.available:
            raise BuildError(
                f"it does not fit: {each.used} {name.replace('_', ' ')} of {each.available}"
            )

    report = Report(
        chip=platform.device, usage=usage, clock_mhz=platform.default_clk_frequency / 1e6
    )
    tools = ("ngdbuild", "map", "par", "bitgen") if ise else ("vivado",)
    return vendor.finish(report, platform.toolchain, tools, folder) if top.placed else report
