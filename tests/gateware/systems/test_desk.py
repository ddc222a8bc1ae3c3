"""Desk builds, from their pins."""

import re

import numpy as np
import pytest
from amaranth.hdl import Fragment

from mindgate.gateware import InputError, Range, Stop
from mindgate.gateware.io.desk_port import BUFFER_BYTES, KEY, Command, Progress
from mindgate.gateware.io.telemetry import Kind
from mindgate.gateware.parts.desk import Desk, fingerprint
from mindgate.gateware.parts.reporter import Hazards, State
from mindgate.host.systems import SYSTEMS
from mindgate.protocols.telemetry import RecordReader
from mindgate.sim.board import Compiled, VirtualBoard
from mindgate.sim.devices.headset import raw_packets, steady_stream
from mindgate.sim.devices.panel import read_row
from mindgate.sim.devices.serial import Burst
from mindgate.sim.rigs.desk import CLOCK_HZ, DeskRig
from tests.release.surface import make_system
from tests.shared import GOOD, blinking


def desk(name, **settings):
    return Desk(make_system(name, SYSTEMS[name].settings_class(**settings), CLOCK_HZ))


def command(**fields):
    return KEY + bytes([Command.const(fields).as_bits()])


@pytest.fixture(scope="module")
def chair():
    return Compiled(desk("wheelchair", profile="classic"), clock_hz=CLOCK_HZ)


def run(compiled, bursts, seconds, **options):
    pieces = []
    with VirtualBoard(compiled) as board:
        rig = DeskRig(board, compiled.design, pieces.append, bursts, **options)
        board.run(seconds)
    return rig, RecordReader().feed(b"".join(pieces))


def last(records, kind):
    return int(records.of(kind)[1][-1])


def test_the_chair_drives_off_while_its_pins_stay_off(chair):
    """The rig fails if a held pin leaves its level."""
    bursts = [*steady_stream(blinking(2, [0.7, 1.4]), GOOD), Burst.at(2.1, command(stop=1))]
    rig, records = run(chair, bursts, 2.2, film_hz=1)
    states = [State.from_bits(value) for value in records.of(Kind.STATE)[1].tolist()]
    assert max(state.run for state in states) == 0b11
    assert states[-1].reason == Stop.EMERGENCY_STOP
    assert Hazards.from_bits(last(records, Kind.HEALTH)).hazards[0] == Stop.EMERGENCY_STOP
    assert Range.from_bits(last(records, Kind.RANGES_SIDE) & 0x3FF).cm == 300
    assert last(records, Kind.DESK_BUILD) == chair.design.fingerprint
    assert "DESK" in read_row(rig.panel.frame, 0)
    assert {"relay", "heartbeat", "dac_data", "dac_wr_n", "sonar_oe"} <= chair.design.held.keys()


def test_a_restart_is_a_reset_and_a_burst_is_passed_on_whole(chair):
    samples = list(range(BUFFER_BYTES // 8))
    near_misses = KEY[:-1] + KEY[:2]
    data = near_misses + command(restart=1, code=21) + raw_packets(samples).tobytes()
    _, records = run(chair, [Burst.at(0, b"\xaa\xaa\x90"), Burst.at(0.3, data)], 0.45)
    progress = Progress.from_bits(last(records, Kind.DESK_PROGRESS))
    assert (progress.run, progress.count) == (21, BUFFER_BYTES)
    assert progress.ticks == pytest.approx(0.146 * 250, abs=1)
    assert [records.of(Kind.SAMPLE_0 + n)[1].tolist() for n in (0, 1)] == [samples] * 2
    assert last(records, Kind.DROPPED) == 0


def test_escapes_are_dropped_only_while_they_are_asked_for(chair):
    samples = [0x1803, 0x181B, 0x1818, 0x1B1B, 0x18, 0x051B]
    plain = raw_packets(samples).tobytes()
    escaped = re.sub(rb"(?<=\x18)(?=[\x03\x1b])", b"\x1b", plain)
    pieces = [
        plain,
        command(restart=1, escapes=1) + escaped,
        command(stop=1) + escaped,
        command(escapes=1) + plain,
    ]
    _, records = run(chair, [Burst.at(0.05 * n, each) for n, each in enumerate(pieces)], 0.3)
    assert records.of(Kind.SAMPLE_0)[1].tolist() == samples * 4
    assert Progress.from_bits(last(records, Kind.DESK_PROGRESS)).count == 3 * len(plain) + 12
    assert Hazards.from_bits(last(records, Kind.HEALTH)).hazards[0] == Stop.EMERGENCY_STOP

    again = command(restart=1, escapes=1) + command(restart=1) + plain
    assert run(chair, [Burst.at(0, again)], 0.1)[1].of(Kind.SAMPLE_0)[1].tolist() == samples


@pytest.mark.slow
def test_the_busiest_port_drops_nothing():
    """The analyser's results cannot wait for two records, and a PC catches up at the line's rate."""
    data = b"".join(burst.data.tobytes() for burst in steady_stream(blinking(3, []), GOOD))
    stream = Burst(0.02 + np.arange(len(data)) / 5645, np.frombuffer(data, np.uint8))
    compiled = Compiled(desk("analyser"), clock_hz=CLOCK_HZ)
    _, records = run(compiled, [Burst.at(0, command(restart=1, code=1)), stream], 2.8)
    assert len(records.of(Kind.LEVEL)[1]) > 128
    assert last(records, Kind.DROPPED) == 0


@pytest.mark.parametrize("name", SYSTEMS)
def test_every_system_keeps_its_pins_and_holds_its_actuators(name):
    design = desk(name)
    assert [g.places for g in design.pins] == [g.places for g in design.system.pins]
    moves = name in ("wheelchair", "bed", "racer")
    assert {key: design.held[key] for key in {"relay", "heartbeat"} & design.held.keys()} == (
        {"relay": 0, "heartbeat": 0} if moves else {}
    )
    Fragment.get(design, None)


def test_off_follows_the_settings_and_so_does_the_fingerprint():
    assert desk("bed", relay_active_low=True).held["relay"] == 0b11
    kind = SYSTEMS["wheelchair"].settings_class
    prints = [fingerprint(kind(ramp_s=seconds), None) for seconds in (3, 3.0, 3.5)]
    assert prints[0] == prints[1] != prints[2]
    with pytest.raises(InputError, match="needs telemetry"):
        desk("bed", telemetry=False)
