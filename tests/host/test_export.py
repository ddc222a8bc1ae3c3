import re
import shutil
import subprocess
from pathlib import Path

import pytest

from mindgate.host.catalog import CORES
from mindgate.host.systems import SYSTEMS
from mindgate.sim import verilator


@pytest.mark.parametrize("name", [*CORES, *SYSTEMS])
def test_every_export_is_clean_verilog_2001(mindgate, tmp_path, name):
    """Report 17: Verilator's lint, with only the named waivers. Report 19: no all-wildcard arm."""
    mindgate.json("export", name, "--clock", "12e6", "-o", "out.v")
    text = (tmp_path / "out.v").read_text()
    ports = re.search(rf"^module {name}\((.*)\);", text, re.MULTILINE)[1].split(", ")
    described = re.findall(r"^// (?:input|output) +(\w+)", text, re.MULTILINE)
    assert sorted(ports) == sorted(described)
    assert all(re.fullmatch("[a-z0-9]+(_[a-z0-9]+)*", port) for port in ports)
    assert not re.search(r"\.py\b|/(home|tmp|Users)/|" + re.escape(str(Path.home())), text)
    assert not re.search(r"^\s*\d+'[bh][?z]+:", text, re.MULTILINE)
    verilator.verilate(["--lint-only", "--default-language", "1364-2001", "out.v"], tmp_path)
    if shutil.which("iverilog"):
        subprocess.run(
            ["iverilog", "-g2001", "-s", name, "-o", "out", "out.v"], cwd=tmp_path, check=True
        )


def test_parameters_and_settings_from_the_command_line(mindgate, tmp_path):
    assert mindgate.json("export", "ping", "--set", "sensors=2")["parameters"]["sensors"] == 2
    assert "input [1:0] echo;" in (tmp_path / "ping.v").read_text()
    mindgate.json("export", "wheelchair", "--set", "drive=pwm", "--set", "telemetry=False")
    ports = re.search(r"module wheelchair\((.*)\)", (tmp_path / "wheelchair.v").read_text())[
        1
    ].split(", ")
    assert "pwm" in ports
    assert not {"dac_data", "tx"} & set(ports)
