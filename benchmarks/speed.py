"""How fast the virtual board runs."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
import numpy as np

from mindgate.gateware import Wheelchair
from mindgate.sim.board import Compiled, VirtualBoard
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.cocotb_runner import run_bench
from mindgate.sim.device import Device
from mindgate.sim.devices.headset import status_packet, steady_stream
from mindgate.sim.devices.ks0108 import Ks0108Panel
from mindgate.sim.devices.motors import Motors
from mindgate.sim.devices.serial import SerialSource
from mindgate.sim.devices.sonar import KINDS, Sonars
from trials.common import ROOT, compiled

from .common import table

_BOARD_S, _ICARUS_S = 60.0, 0.5
_RIDE = "sim wheelchair --preset home --room sim/world/flat.toml --seconds 90"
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


def _on_the_board(model: Compiled) -> float:
    """Simulated seconds for each second of processor time."""
    with VirtualBoard(model) as board:
        board.set("estop", 0)
        for device in _devices(_BOARD_S):
            board.plug(device)
        started = time.process_time()
        board.run(_BOARD_S)
        return _BOARD_S / (time.process_time() - started)


def _under_icarus(model: Compiled) -> float:
    with tempfile.TemporaryDirectory() as name:
        result = Path(name) / "seconds"
        run_bench(
            model.design,
            module=__name__,
            tests="under_cocotb",
            clock_hz=model.clock_hz,
            parameters={"result": str(result)},
            folder=Path(name),
            simulator="icarus",
        )
        return _ICARUS_S / float(result.read_text())


def _ride(*flags: str) -> tuple[float, float]:
    """The simulated time of the command, and its processor time."""
    command = [sys.executable, "-m", "mindgate.host", *_RIDE.split(), "--json", *flags]
    before = os.times()
    said = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    after = os.times()
    spent = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    return json.loads(said)["simulated_s"], spent


def report() -> str:
    """Simulation speed"""
    gated = compiled("wheelchair")
    design = Wheelchair(clock_hz=gated.clock_hz)
    rates = {
        "Virtual board": _on_the_board(gated),
        "The same under Verilator, which clocks all the logic in every cycle": _on_the_board(
            Compiled(design, clock_hz=gated.clock_hz, gated=False)
        ),
        "cocotb with Icarus": (icarus := _under_icarus(gated)),
    }
    rows = [
        (name, f"{rate:.{1 if rate > 1 else 3}f}", f"{rate / icarus:.0f}")
        for name, rate in rates.items()
    ]
    _ride("--seconds", "0.5")  # Compiles it.
    ride_s, spent_s = _ride()
    return f"""
The complete wheelchair at the virtual board's 230.4 kHz clock, with the same models of two headsets,
four sensors, the motors and the display under each. Times are processor time, without compiling.

{table(("Simulator", "Times real time", "Times Icarus"), rows)}

`mindgate {_RIDE}` simulates {ride_s:.0f} s in {spent_s:.0f} s, which is
{ride_s / spent_s:.1f} times real time. That is the whole home chair at 921.6 kHz, with its lidars,
the honest world and the model rider. Drawing the display, for a report or an animation, is slower."""
