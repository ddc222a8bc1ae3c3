import re
import shutil
import subprocess
from pathlib import Path

import pytest
from amaranth import Module
from amaranth.lib import wiring

from mindgate.gateware.chair.pilot import Pilot, PilotSettings
from mindgate.gateware.verilog import to_verilog
from mindgate.host.catalog import CORES
from mindgate.host.systems import SYSTEMS
from mindgate.sim import verilator


@pytest.mark.parametrize("name", [*CORES, *SYSTEMS])
def test_every_export_is_clean_verilog_2001(mindgate, tmp_path, name):
    """Verilator's warnings end a build (cocotb/cocotb). XST fails on a wildcard arm (m-labs/nmigen)."""
    mindgate.json("export", name, "--clock", "12e6", "-o", "out.v", "--name", f"my_{name}")
    text = (tmp_path / "out.v").read_text()
    ports = re.search(rf"^module my_{name}\((.*)\);", text, re.MULTILINE)[1].split(", ")
    described = re.findall(r"^// (?:input|output) +(\w+)", text, re.MULTILINE)
    assert sorted(ports) == sorted(described)
    assert all(re.fullmatch("[a-z0-9]+(_[a-z0-9]+)*", port) for port in ports)
    assert not re.search(r"\.py\b|/(home|tmp|Users)/|" + re.escape(str(Path.home())), text)
    assert not re.search(r"^\s*\d+'[bh][?z]+:", text, re.MULTILINE)
    assert all(each.startswith(f"my_{name}") for each in re.findall(r"^module (.*)", text, re.M))
    assert not re.findall(r"\$(?:signal|like|signature)\S*", text), "give each signal a name"
    verilator.verilate(
        ["--lint-only", "-Wall", "--default-language", "1364-2001", "out.v"], tmp_path
    )
    if shutil.which("iverilog"):
        subprocess.run(
            ["iverilog", "-g2001", "-s", f"my_{name}", "-o", "out", "out.v"],
            cwd=tmp_path,
            check=True,
        )


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs iverilog")
@pytest.mark.parametrize("language", ["-g2001", "-g2012"])
def test_outputs_are_not_x_at_time_0_in_icarus(tmp_path, language):
    class Half(wiring.Component):
        i: wiring.In(2)
        o: wiring.Out(8)

        def elaborate(self, platform):
            m = Module()
            with m.Switch(self.i):
                for case in range(3):
                    with m.Case(case):
                        m.d.comb += self.o[:4].eq(5 + case)
            return m

    (tmp_path / "half.v").write_text(
        to_verilog(Half(), "half")
        + """module bench; reg [1:0] i = 1; wire [7:0] o; half h(.i(i), .o(o));
        initial #1 $display("%h", o); endmodule"""
    )
    subprocess.run(["iverilog", language, "-o", "out", "half.v"], cwd=tmp_path, check=True)
    assert subprocess.check_output(["vvp", "out"], cwd=tmp_path, text=True) == "06\n"


def test_the_header_gives_fields_and_only_real_parameters(mindgate, tmp_path):
    assert mindgate.json("export", "cyton")["parameters"] == {}
    lines = [line.strip("/ ") for line in (tmp_path / "cyton.v").read_text().splitlines()]
    start = lines.index("output  o_payload[27:0]") + 1
    assert lines[start:][:3] == ["[23:0] value (signed)", "[26:24] channel", "[27] after_gap"]


def test_parameters_and_settings_from_the_command_line(mindgate, tmp_path):
    assert mindgate.json("export", "ping", "--set", "sensors=2")["parameters"]["sensors"] == 2
    assert "input [1:0] echo;" in (tmp_path / "ping.v").read_text()
    mindgate.json("export", "wheelchair", "--set", "drive=pwm", "--set", "telemetry=False")
    ports = re.search(r"module wheelchair\((.*)\)", (tmp_path / "wheelchair.v").read_text())[
        1
    ].split(", ")
    assert "pwm" in ports
    assert not {"dac_data", "tx"} & set(ports)


def test_an_output_that_nothing_drives_is_still_an_output():
    assert "output awake;" in to_verilog(Pilot(PilotSettings(profile="classic")), "pilot")


def test_the_name_is_also_that_of_the_file(mindgate, tmp_path):
    got = mindgate.json("export", "ticker", "--name", "Slow")
    assert (got["module"], got["verilog"]) == ("Slow", "Slow.v")
    assert "module Slow(" in (tmp_path / "Slow.v").read_text()


@pytest.mark.parametrize("name", ["", "2nd", "a.b", "wire", "logic"])
def test_a_name_that_verilog_does_not_allow_is_refused(mindgate, tmp_path, name):
    assert "cannot name a module" in mindgate.refusal("export", "ticker", "--name", name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "arguments",
    ["thinkgear --set count_width=0", "ping --set sensors=1", "wheelchair --preset smallest"],
)
def test_an_export_with_signals_of_no_bits_passes_lint_too(mindgate, tmp_path, arguments):
    mindgate.json("export", *arguments.split(), "-o", "out.v")
    verilator.verilate(["--lint-only", "-Wall", "out.v"], tmp_path)
