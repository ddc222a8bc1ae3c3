from pathlib import Path

import pytest

from mindgate.boards import catalog


@pytest.mark.parametrize(("board", "clock_mhz"), [("ice40_hx8k_b_evn", 12), ("ulx3s", 25)])
def test_builds_without_native_tools_in_a_temporary_folder(
    mindgate, tmp_path, monkeypatch, board, clock_mhz
):
    """Report 18."""
    monkeypatch.setenv("PATH", "")
    got = mindgate.json("build", "wheelchair", "--board", board, "-o", tmp_path / "with space")
    assert Path(got["bitstream"]).stat().st_size > 50_000
    assert got["fmax_mhz"] > got["clock_mhz"] == clock_mhz
    assert 1000 < got["logic_cells"] < got["capacity"]["logic_cells"]
    assert len(set(got["pins"].values())) == len(got["pins"])


def test_failed_timing_fails_the_build_and_keeps_the_last_bitstream(
    mindgate, tmp_path, monkeypatch
):
    platform = type(catalog.make_platform(catalog.BOARDS["ice40_hx8k_b_evn"]))
    monkeypatch.setattr(platform, "default_clk_frequency", 400e6)
    (tmp_path / "top.bin").write_text("the last good one")
    done = mindgate("build", "wheelchair", "--board", "ice40_hx8k_b_evn", "-o", tmp_path, "--json")
    assert (done.status, done.out) == (1, "")
    assert "timing fails" in done.err
    assert (tmp_path / "top.bin").read_text() == "the last good one"
