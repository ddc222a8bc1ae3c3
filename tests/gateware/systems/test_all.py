"""What holds for every system."""

import cocotb
import pytest

from mindgate.host.systems import SYSTEMS
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.devices.headset import steady_stream
from mindgate.sim.devices.ks0108 import Ks0108Panel
from mindgate.sim.devices.panel import read_headline
from mindgate.sim.devices.serial import SerialSource
from tests.shared import GOOD, blinking

HEADLINES = {"wheelchair": "ASLEEP", "bed": "ASLEEP", "identity": "WHO?"}


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def no_output_is_ever_x(dut):
    """From reset to a whole frame. Users of amaranth-lang/amaranth saw X that never cleared."""
    bench = await Bench.start(dut)
    headline = bench.parameters["headline"]
    if hasattr(dut, "estop"):
        bench.set(estop=0)
    bench.plug(SerialSource("headset", steady_stream(blinking(0.2, []), GOOD)))
    panel = bench.plug(Ks0108Panel()) if headline else None
    for _ in range(90):
        await bench.wait(0.001)
        bench.check_defined()
    assert not hasattr(dut, "relay") or bench["relay"] == 0
    assert not panel or read_headline(panel.frame) == headline


@pytest.mark.parametrize("name", SYSTEMS)
def test_bench(bench, name):
    host = SYSTEMS[name]
    settings = host.settings_class()
    design = host.design(
        clock_hz=host.clock_hz, settings=settings, trained=host.trained(None, settings)
    )
    bench(design, clock_hz=host.clock_hz, headline=HEADLINES.get(name))
