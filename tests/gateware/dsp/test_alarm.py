import cocotb

from mindgate.gateware import AmplitudeAlarm
from mindgate.sim.cocotb_bench import Bench

AT = [200, -200] * 32
OVER = [*AT[:-1], -201]


async def feed(bench, samples):
    """The lamp after each sample, with samples as close as they may be."""
    lamp = []
    for sample in samples:
        await bench.pulse(i_valid=1, i_payload=sample)
        await bench.cycles()
        lamp.append(bench["lamp"])
    return lamp


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def one_count_over_flashes_for_half_a_block(dut):
    bench = await Bench.start(dut)
    assert not any(await feed(bench, AT + [0] * 63 + [12_800]))
    for block in OVER, [-32768] * 64, [32767] * 64:
        assert await feed(bench, block + [0] * 64) == [0] * 63 + [1] * 32 + [0] * 33


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def three_blocks_of_eight_are_sustained(dut):
    bench = await Bench.start(dut)
    sustained = ""
    for over in "1001000100000":
        await feed(bench, OVER if int(over) else AT)
        sustained += str(bench["sustained"])
    assert sustained == "0000000100000"


def test_alarm(bench):
    bench(AmplitudeAlarm(threshold=200))
