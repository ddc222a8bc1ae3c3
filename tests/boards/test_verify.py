"""`build --verify`, on the smallest classic chair: it starts within seconds."""

import contextlib
import re
import shutil
import subprocess

import pytest

from mindgate.boards import flow, yowasp
from mindgate.host.systems import SYSTEMS
from mindgate.host.systems.base import Trained
from mindgate.host.verify import make_rig, ride
from mindgate.sim.board import VirtualBoard
from mindgate.sim.copies import in_a_copy
from trials.chairs import BARE_SWITCHED, SMALLEST
from trials.common import compiled

CHAIR = "build", "wheelchair", "--board", "ice40_hx8k_b_evn", "--verify"
SMALL = "--preset", "smallest", "--profile", "classic", "-o", "."
needs_icestorm = pytest.mark.skipif(not shutil.which("icebox_vlog"), reason="needs fpga-icestorm")
# For each entry of a LUT's table, its place among the 20 configuration bits of its logic cell.
LUT_BITS = 4, 14, 15, 5, 6, 16, 17, 7, 3, 13, 12, 2, 1, 11, 10, 0


def test_what_cannot_be_verified_is_refused_before_the_build(mindgate, monkeypatch, no_synthesis):
    assert "only iCE40" in mindgate.refusal("build", "bed", "--board", "ulx3s", "--verify")
    assert "no other system" in mindgate.refusal("build", "analyser", *CHAIR[2:])
    switched = (f"--set={name}={value}" for name, value in BARE_SWITCHED.items())
    assert "needs relay pins" in mindgate.refusal(*CHAIR, *switched)
    monkeypatch.setenv("PATH", "")
    assert "apt install fpga-icestorm" in mindgate.refusal(*CHAIR)
    assert no_synthesis == []


def test_a_copy_leaves_the_original_alone_and_passes_errors_on():
    items = [1]
    assert (in_a_copy(items.pop), items) == (1, [1])
    with pytest.raises(IndexError):
        in_a_copy([].pop)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("system", "settings", "within_s"),
    [
        ("wheelchair", {}, 30),
        ("bed", {}, 30),
        ("wheelchair", SMALLEST, 30),
        ("wheelchair", SMALLEST | {"profile": "classic"}, 3),
    ],
)
def test_the_ride_gets_through_the_dialogue(system, settings, within_s):
    """On the RTL alone, at the virtual board's clock."""
    model = compiled(system, **settings)
    with VirtualBoard(model) as board:
        found = ride(make_rig(board, model.design, SYSTEMS[system], Trained()))
    assert 0 < found["emergency_stop_s"] < 5 / model.clock_hz
    assert 0.1 < found["link_lost_s"] < 0.3
    assert found["move_s"] < within_s


@pytest.mark.slow
def test_the_ride_gives_the_same_where_there_is_no_fork(monkeypatch):
    model = compiled("wheelchair", **SMALLEST, profile="classic")

    @contextlib.contextmanager
    def start():
        with VirtualBoard(model) as board:
            yield make_rig(board, model.design, SYSTEMS["wheelchair"], Trained())

    with start() as rig:
        forked = ride(rig)
    monkeypatch.delattr("os.fork")
    with start() as rig:
        assert ride(rig, start) == forked


def deafen(folder, pin):
    """Flip the one bit that passes a high level at `pin` to the flip-flop behind it."""
    logic = subprocess.check_output(
        ["icebox_vlog", "-l", "-d", "ct256", "top.asc"], cwd=folder, text=True
    )
    (net,) = re.findall(rf"(?s)wire pin_{pin};(.*?)\n\n", logic)
    ((x, y, cell, place),) = re.findall(r"\((\d+), (\d+), 'lutff_(\d)/in_(\d)'\)", net)
    bit = LUT_BITS[1 << int(place)]
    lines = (folder / "top.asc").read_text().splitlines()
    row, column = lines.index(f".logic_tile {x} {y}") + 1 + 2 * int(cell) + bit // 10, 36 + bit % 10
    lines[row] = lines[row][:column] + "10"[int(lines[row][column])] + lines[row][column + 1 :]
    (folder / "top.asc").write_text("\n".join(lines) + "\n")
    yowasp.run("icepack", ["top.asc", "top.bin"], folder)


@pytest.mark.synthesis
@needs_icestorm
def test_the_bitstream_passes_and_with_one_bit_flipped_it_fails(mindgate, tmp_path, monkeypatch):
    build, built = flow.build, []

    def build_once(platform, top, folder, toolchain):
        if not built:
            built.append(build(platform, top, folder, toolchain))
        else:
            shutil.copy(tmp_path / "top.asc", folder)
            deafen(folder, next(wire.package_pin for wire in top.wires if wire.name == "estop"))
            good, bad = (
                int.from_bytes(each.joinpath("top.bin").read_bytes()[:-6])
                for each in (tmp_path, folder)
            )
            assert (good ^ bad).bit_count() == 1  # The last bytes are the checksum.
        return built[0]

    monkeypatch.setattr(flow, "build", build_once)
    verified = mindgate.json(*CHAIR, *SMALL)["verified"]
    assert verified["move_s"] > 0
    assert 0 < verified["emergency_stop_s"] < 1e-5
    assert 0.1 < verified["link_lost_s"] < 0.3

    bitstream = (tmp_path / "top.bin").read_bytes()
    done = mindgate(*CHAIR, *SMALL)
    assert done.status == 1
    (time,) = re.findall(r"does not match the design: .* differs at (\S+) s", done.err)
    assert float(time) > verified["move_s"]
    assert (tmp_path / "top.bin").read_bytes() == bitstream
