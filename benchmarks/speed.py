"""How fast the virtual board runs."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
import numpy as np

from mindgate.sim.board import VirtualBoard
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.cocotb_runner import run_bench
from mindgate.sim.device import Device
from mindgate.sim.devices.headset import status_packet, steady_stream
from mindgate.sim.devices.ks0108 import Ks0108Panel
from mindgate.sim.devices.motors import Motors
from mindgate.sim.devices.serial import SerialSource
from mindgate.sim.devices.sonar import KINDS, Sonars

from .common import compiled, table

_BOARD_S, _ICARUS_S = 60.0, 0.5
_STATUS = status_packet(poor_signal=0, attention=80, meditation=50)


def _samples(seconds: float) -> Any:
    return np.random.default_rng(1).integers(-40, 40, round(512 * seconds))


def _devices(seconds: float) -> Iterator[Device]:
    for bit in range(2):
        yield SerialSource("headset", steady_stream(_samples(seconds), _STATUS), bit=bit)
    yield Sonars(4, lambda sensor, now: 2.0, kind=KINDS["ping"])
    yield Motors()
    yield Ks0108Panel()


@cocotb.test()
async def under_cocotb(dut: Any) -> None:
    bench = await Bench.start(dut)
    bench.set(estop=0)
    for device in _devices(_ICARUS_S):
        bench.plug(device)
    started = time.process_time()
    await bench.wait(_ICARUS_S)
    Path(bench.parameters["result"]).write_text(str(time.process_time() - started))


def _rates(folder: Path) -> tuple[float, float]:
    """Simulated seconds for each second of processor time: the virtual board's, and Icarus's."""
    model = compiled("wheelchair")
    with VirtualBoard(model) as board:
        board.set("estop", 0)
        for device in _devices(_BOARD_S):
            board.plug(device)
        started = time.process_time()
        board.run(_BOARD_S)
        spent = time.process_time() - started
    run_bench(
        model.design,
        module=__name__,
        tests="under_cocotb",
        clock_hz=model.clock_hz,
        parameters={"result": str(folder / "seconds")},
        folder=folder,
        simulator="icarus",
    )
    return _BOARD_S / spent, _ICARUS_S / float((folder / "seconds").read_text())


def report() -> str:
    """Simulation speed"""
    with tempfile.TemporaryDirectory() as name:
        board, icarus = _rates(Path(name))
    rows = [
        ("Virtual board", f"{board:.1f}", f"{board / icarus:.0f}"),
        ("cocotb with Icarus", f"{icarus:.3f}", 1),
    ]
    return f"""
The complete wheelchair at the virtual board's 230.4 kHz clock, with the same models of two headsets,
four sensors, the motors and the display under both. Times are processor time, without compiling.

{table(("Simulator", "Times real time", "Times Icarus"), rows)}"""
