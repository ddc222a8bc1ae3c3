import cocotb
import pytest

from mindgate.gateware import InputError
from mindgate.gateware.display.bars import FLOOR, GAP, Bars
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.devices.panel import pixels

CHARTS = [[*range(12), *[GAP] * 116], [GAP, 4, 4, 126, *[GAP] * 124]]


async def heights(bench, chart):
    """Of the first 13 columns, on pages 2 to 4."""
    frame = bytearray(1024)
    for page in range(2, 5):
        for column in range(13):
            bench.set(chart=chart, raster_page=page, raster_column=column)
            await bench.cycles(4)
            frame[128 * page + column] = bench["raster_pixels"]
    columns = pixels(bytes(frame))[16:40, :13].T.tolist()
    assert all(column == sorted(column) for column in columns), "a bar has a hole or floats"
    return [sum(column) for column in columns]


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def bars(dut):
    bench = await Bench.start(dut)
    assert await heights(bench, 0) == [0] * 13
    logs = [0, FLOOR - 1, FLOOR + 511, *(FLOOR + 512 * n for n in (1, 7, 8, 9, 23, 24, 25, 64))]
    await bench.send("i", [index << 16 | log for index, log in enumerate([*logs, 65_535])])
    assert await heights(bench, 0) == [0, 0, 0, 1, 7, 8, 9, 23, 24, 24, 24, 24, 0]
    await bench.send("i", [4 << 16 | FLOOR + 1024, 126 << 16 | FLOOR + 512])
    assert await heights(bench, 1) == [0, 2, 2, 1] + [0] * 9
    await bench.send("i", [index << 16 | 65_535 for index in (GAP, 128 + 4, 255)])
    assert await heights(bench, 1) == [0, 2, 2, 1] + [0] * 9, "an index out of range was drawn"
    for page in range(8):
        await bench.pulse(raster_page=page)
        assert bench["inside"] == (2 <= page <= 4)


def test_bars(bench):
    bench(Bars(CHARTS, first_page=2, pages=3))


@pytest.mark.parametrize("columns", [127, 129])
def test_refuses_a_chart_of_another_width(columns):
    with pytest.raises(InputError, match="columns of a chart"):
        Bars([CHARTS[0], [0] * columns], first_page=2, pages=3)
