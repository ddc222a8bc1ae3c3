import cocotb
import pytest

from mindgate.gateware import SevenSegment
from mindgate.gateware.display.digits import RateMeter
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.devices.indicators import Digits


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def digits_show_every_value(dut):
    bench = await Bench.start(dut)
    model = bench.plug(Digits(**bench.parameters))
    for values, text in [(0x3210, "0123"), (0x7654, "4567"), (0xBA98, "89A "), (0xFFFF, "    ")]:
        bench.set(values=values)
        await bench.wait(0.017)
        assert model.text == text
    bench.set(values=0x1111)
    await bench.wait(0.01)
    assert bench["segment"] ^ 0x7F * bench.parameters["segment_active_low"] == 0b0000110


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def meter_counts_a_second_and_saturates(dut):
    bench = await Bench.start(dut)
    for events, digits in [(0, 0x0000), (1209, 0x9021), (10_050, 0x9999)]:
        bench.set(event=1)
        await bench.cycles(events)
        bench.set(event=0, tick=1)
        await bench.cycles(250)
        bench.set(tick=0)
        assert bench["digits"] == digits


@pytest.mark.parametrize("inverted", [False, True])
def test_seven_segment(bench, inverted):
    polarity = {"segment_active_low": inverted, "digit_active_low": not inverted}
    bench(SevenSegment(clock_hz=40e3, **polarity), "digits_.*", clock_hz=40e3, **polarity)


def test_rate_meter(bench):
    bench(RateMeter(), "meter_.*")
