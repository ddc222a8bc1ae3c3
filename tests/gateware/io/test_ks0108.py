import cocotb
import pytest

from mindgate.gateware import Ks0108
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.devices.ks0108 import Ks0108Panel
from tests.gateware.io.viewer import frames, show


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def columns_twice(dut):
    """A fast host lost writes in olikraus/u8g2. The panel also recovers from a reset."""
    bench = await Bench.start(dut)
    picture = bytes(range(128)) * 8
    panel = bench.plug(Ks0108Panel(prefix="", **bench.parameters))
    cocotb.start_soon(show(bench, picture))
    await frames(bench, panel, 1)
    assert panel.frame == picture
    panel.reset()
    assert not any(panel.frame)
    await frames(bench, panel, 1)
    assert panel.frame == picture


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def two_pixels(dut):
    """A pixel each side of the join. Panels' selects differ, as users of olikraus/u8g2 found."""
    bench = await Bench.start(dut)
    picture = bytearray(1024)
    picture[63], picture[7 * 128 + 64] = 0x01, 0x80
    panel = bench.plug(Ks0108Panel(prefix="", seed=3, **bench.parameters))
    cocotb.start_soon(show(bench, picture))
    await frames(bench, panel, 1)
    assert panel.frame == picture


@pytest.mark.parametrize(
    ("clock_hz", "tests", "options"),
    [
        (230_400, ".*", {}),
        (12e6, "columns_twice", {"busy_s": 12e-6}),
        (230_400, "two_pixels", {"select_active_low": True}),
        (230_400, "two_pixels", {"swap_halves": True, "busy_s": 8e-6}),
    ],
    ids=["slowest", "fast", "active-low", "swapped"],
)
def test_ks0108(bench, clock_hz, tests, options):
    bench(Ks0108(clock_hz=clock_hz, **options), tests, clock_hz=clock_hz, **options)
