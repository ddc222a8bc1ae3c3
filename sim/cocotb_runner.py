"""Builds a component and runs cocotb tests on it, under Verilator or Icarus."""

import json
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

from amaranth.lib import wiring
from cocotb_tools import config
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from mindgate.gateware.verilog import ports, to_rtlil, to_verilog

from . import verilator
from .cache import cached
from .cocotb_bench import ENVIRONMENT
from .verilator import TOP


def _build_verilator(design: wiring.Component, waves: bool) -> Path:
    libraries = config.libs_dir
    return verilator.build(
        design,
        config.share_dir / "lib" / "verilator" / "verilator.cpp",
        verilator_flags=["--vpi", "--public-depth", "1"],
        compiler_flags=[
            "-O0",
            "-rdynamic",
            f"-L{libraries}",
            "-lcocotbvpi_verilator",
            f"-Wl,-rpath,{libraries}",
        ],
        trace=waves,
    ).parent


def _build_icarus(design: wiring.Component, waves: bool) -> Path:
    def make(folder: Path) -> None:
        dump = (
            f'module dump; initial begin $dumpfile("dump.fst"); $dumpvars(0, {TOP}); end endmodule'
        )
        source = "`timescale 1ns/1ps\n" + to_verilog(design, TOP) + (dump if waves else "")
        (folder / "top.v").write_text(source)
        # Under -g2012, which cocotb would pass, `always @*` does not run at time 0 and leaves X.
        subprocess.run(["iverilog", "-g2005", "-o", "sim.vvp", "top.v"], cwd=folder, check=True)

    return cached(f"icarus {shutil.which('iverilog')} {waves} {to_rtlil(design, TOP)}", make)


def run_bench(
    design: wiring.Component,
    *,
    module: str,
    tests: str,
    clock_hz: float,
    parameters: Mapping[str, object],
    folder: Path,
    simulator: str = "verilator",
    waves: bool = False,
) -> None:
    """Run the cocotb tests of `module` whose names match `tests`, with output in `folder`."""
    built = {"verilator": _build_verilator, "icarus": _build_icarus}[simulator](design, waves)
    folder.mkdir(parents=True, exist_ok=True)
    description = {
        "clock_hz": clock_hz,
        "inputs": {name: signal.init for name, signal, is_input in ports(design) if is_input},
        "outputs": [name for name, _, is_input in ports(design) if not is_input],
        "parameters": dict(parameters),
    }
    results = get_runner(simulator).test(
        test_module=module,
        test_filter=rf"^{module}\.({tests})(/.*)?$",
        hdl_toplevel=TOP,
        hdl_toplevel_lang="verilog",
        build_dir=built,
        test_dir=folder,
        results_xml=str(folder.absolute() / "results.xml"),
        extra_env={
            ENVIRONMENT: json.dumps(description),
            # Left to itself cocotb rewrites every module that is imported, which takes a second.
            "COCOTB_REWRITE_ASSERTION_FILES": "test_*.py",
        },
        seed=1,
        waves=waves,
    )
    ran, failed = get_results(results)
    if failed or not ran:
        raise AssertionError(f"{failed} of {ran} cocotb tests failed")
