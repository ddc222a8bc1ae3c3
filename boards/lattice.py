"""The open flow: Yosys and nextpnr, for iCE40 and ECP5."""

import json
import logging
from pathlib import Path

from amaranth.build import Platform
from amaranth.vendor import SiliconBluePlatform

from . import yowasp
from .report import Report, Usage
from .top import Top
from .yowasp import BuildError

_CELLS = {
    "logic_cells": ("ICESTORM_LC", "TRELLIS_COMB"),
    "block_ram": ("ICESTORM_RAM", "DP16KD"),
    "multipliers": ("ICESTORM_DSP", "MULT18X18D"),
}
_log = logging.getLogger(__name__)


def ice40_synthesis(*, dsp: bool) -> str:
    """`synth_ice40`, with the unused bits of block RAM set to 0 before it is mapped to cells.

    Yosys 0.71 reorders a block's contents with XORs, so a bit that is X would spoil a used one.
    """
    synthesis = "synth_ice40" + " -dsp" * dsp
    return (
        f"{synthesis} -top top -run :map_ram\n"
        "memory_libmap -lib +/ice40/brams.txt\n"
        "setundef -zero -params t:$__ICE40_RAM4K_\n"
        f"{synthesis} -run map_ram:"
    )


def build(platform: Platform, top: Top, folder: Path) -> Report:
    bitstream, synthesis = "top.bit", "synth_ecp5"
    if isinstance(platform, SiliconBluePlatform):
        bitstream = "top.bin"
        synthesis = ice40_synthesis(dsp=platform.device.startswith(("iCE40UP", "iCE5")))
    plan = platform.prepare(top, emit_src=False)
    for name, content in plan.files.items():
        if name.endswith((".il", ".pcf", ".lpf")):
            (folder / name).write_text(content)
    _, (router, *route), (packer, *pack) = json.loads(plan.files["build_top.json"])["commands"]
    route[route.index("top.tim")] = f"{router}.log"

    _log.info("Synthesising.")
    yowasp.yosys(f"{yowasp.READ_DESIGN}{synthesis} -top top -json top.json\n", folder)
    _log.info("Placing and routing.")
    yowasp.run(
        router, [*route, "--seed", "1", "--report", "report.json", "--timing-allow-fail"], folder
    )

    found = json.loads((folder / "report.json").read_text())
    clock_mhz = platform.default_clk_frequency / 1e6
    fmax_mhz = min(clock["achieved"] for clock in found["fmax"].values())
    if fmax_mhz < clock_mhz:
        raise BuildError(
            f"timing fails: Fmax is {fmax_mhz:.1f} MHz, and the clock {clock_mhz:g} MHz"
        )
    yowasp.run(packer, pack, folder)

    usage = {name: Usage(0, 0) for name in _CELLS}
    for name, cells in _CELLS.items():
        for cell in found["utilization"].keys() & cells:
            usage[name] = Usage(*(found["utilization"][cell][key] for key in ("used", "available")))
    return Report(
        chip=platform.device,
        usage=usage,
        clock_mhz=clock_mhz,
        fmax_mhz=round(fmax_mhz, 2),
        bitstream=bitstream,
    )
