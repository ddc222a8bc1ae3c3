import random

import cocotb

from mindgate.gateware.io.bno085 import Bno085
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.devices.gyro import Gyro, packet
from mindgate.sim.devices.serial import Burst, SerialSource

CLOCK_HZ = 460_800


async def hear(dut, data):
    bench = await Bench.start(dut)
    yaws, bad = bench.collect("o"), bench.strobes("bad")
    bench.plug(SerialSource("rx", [Burst.at(0, data)], baud=115_200))
    await bench.wait((len(data) + 3) / 11_520)
    return yaws, len(bad)


def near(yaws, degrees, within=3):
    errors = (y - d * 65536 / 360 for y, d in zip(yaws, degrees, strict=True))
    return all(abs((error + 32768) % 65536 - 32768) <= within for error in errors)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def converts_every_yaw(dut):
    chance = random.Random(0)
    degrees = [0, 0.01, -0.01, 90, -90, 179.99, 180, -179.99]
    degrees += [chance.randrange(-18000, 18000) / 100 for _ in range(12)]
    # An index that looks like the header is among them.
    yaws, bad = await hear(dut, b"".join(packet(160 + n, d) for n, d in enumerate(degrees)))
    assert near(yaws, degrees) and not bad


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def drops_damaged_packets_and_finds_its_place_again(dut):
    flipped = bytearray(packet(1, 20))
    flipped[4] ^= 4
    data = b"\xaa\x00" + packet(0, 10) + flipped + packet(2, 30)
    data += packet(3, 40)[:9] + packet(4, 50) + packet(5, 60)
    yaws, bad = await hear(dut, data)
    assert near(yaws, [10, 30, 60]) and bad == 2


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def follows_the_model(dut):
    bench = await Bench.start(dut)
    yaws = bench.collect("o")
    bench.plug(Gyro(lambda time: max(0, time) * 10), gyro="rx")
    await bench.wait(0.045)
    assert near(yaws, [0, 0, 5.73, 11.46, 17.19], within=45)


def test_bno085(bench):
    bench(Bno085(clock_hz=CLOCK_HZ), clock_hz=CLOCK_HZ)
