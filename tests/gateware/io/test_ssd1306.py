import cocotb
import pytest

from mindgate.gateware import Ssd1306
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.devices.ssd1306 import Ssd1306Panel
from tests.gateware.io.viewer import frames, show

PICTURE = bytes([0x00, 0xFF, *((n * 7 + n // 128) % 256 for n in range(1022))])


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def draws_and_recovers_from_an_upset(dut):
    bench = await Bench.start(dut)
    panel = bench.plug(Ssd1306Panel(prefix=""))
    cocotb.start_soon(show(bench, PICTURE))
    await frames(bench, panel, 1)
    assert panel.frame == PICTURE
    if bench.parameters["upset"]:
        panel.reset()
        assert not any(panel.frame)
        await frames(bench, panel, 1)
        assert panel.frame == PICTURE


@pytest.mark.parametrize(("clock_hz", "upset"), [(20e6, False), (230_400, True)])
def test_ssd1306(bench, clock_hz, upset):
    bench(Ssd1306(clock_hz=clock_hz, spi_hz=10e6), clock_hz=clock_hz, upset=upset)
