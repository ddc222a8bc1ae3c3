import cocotb
import pytest
from cocotb.triggers import Timer
from cocotbext.uart import UartSink

from mindgate.gateware import InputError, UartRx, UartTx
from mindgate.sim.cocotb_bench import Bench

BAUD = 57600


async def drive(dut, bits, rate=1.0):
    for bit in bits:
        dut.rx.value = bit
        await Timer(round(1e12 / BAUD / rate), "ps")


def frame(byte, stop=1):
    return [0, *(byte >> n & 1 for n in range(8)), stop]


@cocotb.test(timeout_time=1, timeout_unit="sec")
@cocotb.parametrize(rate=[0.98, 1.0, 1.02])
async def rx_back_to_back(dut, rate):
    """A UART in FPGAwars/FPGA-peripherals lost every second byte of a burst."""
    bench = await Bench.start(dut)
    got, errors = bench.collect("o"), bench.strobes("framing_error")
    sent = [*range(0x31, 0x39)] * 8 + [0x00, 0xFF, 0x00, 0xAA, 0x55, 0x80, 0x01]
    await drive(dut, [1, *(bit for byte in sent for bit in frame(byte)), 1], rate)
    assert (got, errors) == (sent, [])


@cocotb.test(timeout_time=1, timeout_unit="sec")
@cocotb.parametrize(rate=[0.98, 1.0, 1.02])
async def rx_every_phase(dut, rate):
    """The start edge at every phase. A UART in open-logic/open-logic slipped at one."""
    bench = await Bench.start(dut)
    got = bench.collect("o")
    phases = max(16, round(bench.clock_hz / BAUD))
    for phase in range(phases):
        await bench.cycles(4 + phase)
        await Timer(1 + round(phase / phases * 1e12 / bench.clock_hz), "ps")
        await drive(dut, frame(0x03), rate)
    await drive(dut, [1, 1])
    assert got == [0x03] * phases


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def rx_damage(dut):
    bench = await Bench.start(dut)
    got, errors = bench.collect("o"), bench.strobes("framing_error")
    await drive(dut, [1, 1])
    await drive(dut, [0], rate=4)  # A glitch of a quarter of a bit.
    await drive(dut, [1] * 12)
    assert (got, errors) == ([], [])
    await drive(dut, [*frame(0x5A, stop=0), 1, 1])
    assert (got, len(errors)) == ([], 1)
    await drive(dut, [0] * 100 + [1, 1])
    assert (got, len(errors)) == ([], 2)
    await drive(dut, [*frame(0xC3), 1])
    assert got == [0xC3]


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def tx_every_byte(dut):
    bench = await Bench.start(dut)
    sink = UartSink(dut.tx, baud=BAUD)
    sink.log.setLevel("WARNING")
    await bench.wait(30 / BAUD)
    assert bench["tx"] == 1
    began = bench.now
    await bench.send("i", range(256))
    assert (bench.now - began) * BAUD == pytest.approx(2550, rel=0.005), "idle between bytes"
    await bench.wait(12 / BAUD)
    assert list(sink.read_nowait()) == list(range(256))


@pytest.mark.parametrize("clock_hz", [230_400, 1.41e6, 12e6])
def test_rx(bench, clock_hz):
    tests = "rx_.*" if clock_hz < 12e6 else "rx_damage|rx_every_phase/rate=1.02"
    bench(UartRx(clock_hz=clock_hz), tests, clock_hz=clock_hz)


def test_tx(bench):
    bench(UartTx(clock_hz=460_800), "tx_.*", clock_hz=460_800)


@pytest.mark.parametrize("clock_hz", [100e3, 260e3, 430e3])
def test_refuses_a_clock_that_cannot_keep_the_rate(clock_hz):
    with pytest.raises(InputError, match="cannot keep 57600 baud"):
        UartRx(clock_hz=clock_hz)


def test_takes_every_clock_that_the_refusal_recommends():
    for clock_hz in [*range(4 * BAUD, 24 * BAUD, BAUD), *range(24 * BAUD, 80 * BAUD, 4999)]:
        assert UartRx(clock_hz=clock_hz).signature
