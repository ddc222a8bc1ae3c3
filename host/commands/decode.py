"""`mindgate decode` and `mindgate blinks`."""

import argparse
import json
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mindgate.gateware.errors import InputError
from mindgate.gateware.headset.thinkgear import STATUS_CODES
from mindgate.sim.front_end import Decoded, compile_front_end, decode
from mindgate.sim.lidar_front_end import compile_lidar, decode_lidar

from ..console import print_json, print_table, progress_bar
from ..recordings import LidarCapture, Recording, headset_bytes, read_first, read_first_or_lidar
from ..warned import with_warnings
from .options import (
    Verbs,
    add_replay,
    add_verb,
    chosen_settings,
    hints,
    require_distinct,
    waveform_file,
)

_BLOCK = 1 << 16


def add_parsers(verbs: Verbs) -> None:
    for name, run in (("decode", run_decode), ("blinks", run_blinks)):
        parser = add_verb(
            verbs, name, run, "examples/first.bin", "examples/eyes.edf --channels Fp1 --json"
        )
        parser.add_argument("file", type=Path, help="a recording")
        parser.add_argument(
            "--config",
            type=Path,
            action="append",
            metavar="FILE.toml",
            help="a settings file of the wheelchair or of a rider",
        )
        add_replay(parser)


def _decode(options: argparse.Namespace, recording: Recording) -> Decoded:
    settings = chosen_settings(options, "wheelchair")
    with waveform_file(options.vcd) as vcd:
        compiled = compile_front_end(blink_floor=settings.blink_floor, trace=bool(vcd))
        with progress_bar("Replaying", recording.duration_s) as progress:
            bursts = headset_bytes(recording, options.attention)
            return decode(compiled, bursts, vcd=vcd, progress=progress)


def _print_long_json(
    key: str, rows: NDArray[Any], listed: Callable[[Any], list[Any]], rest: Mapping[str, object]
) -> None:
    """Hours of rows would take gigabytes as one list."""
    sys.stdout.write(f'{{"{key}": [')
    for start in range(0, len(rows), _BLOCK):
        sys.stdout.write((", " if start else "") + str(listed(rows[start : start + _BLOCK]))[1:-1])
    print("], " + json.dumps(with_warnings(rest))[1:])


def _print_ranges(series: Mapping[str, NDArray[Any]]) -> None:
    ranges = [
        (name, np.min(v), f"{np.mean(v):.1f}", np.max(v)) for name, v in series.items() if len(v)
    ]
    if ranges:
        print_table(ranges, ("", "minimum", "mean", "maximum"))


def _in_degrees(points: NDArray[np.uint16]) -> list[list[float]]:
    return [[angle / 100, mm, intensity] for angle, mm, intensity in points.tolist()]


def _run_lidar(options: argparse.Namespace, lidar: LidarCapture) -> None:
    with waveform_file(options.vcd) as vcd:
        compiled = compile_lidar(trace=bool(vcd))
        with progress_bar("Replaying", lidar.duration_s) as progress:
            scanned = decode_lidar(compiled, lidar.capture.blocks(), vcd=vcd, progress=progress)
    points, good, bad = scanned.points, scanned.packets, scanned.bad_packets
    if options.json:
        counts = {"packets": good, "bad_packets": bad}
        return _print_long_json("points", points, _in_degrees, counts)
    returns = points[points[:, 1] > 0]
    print(
        f"{good} lidar packets, {bad} bad packets, {len(points)} points, "
        f"{len(points) - len(returns)} with no return"
    )
    _print_ranges({"millimetres": returns[:, 1], "intensity": returns[:, 2]})


def run_decode(options: argparse.Namespace) -> None:
    """Decode a recording, or a lidar's bytes, with the simulated UART and packet parser."""
    require_distinct([options.vcd], [options.file, options.config])
    recording = read_first_or_lidar(options.file, hints(options))
    if isinstance(recording, LidarCapture):
        return _run_lidar(options, recording)
    decoded = _decode(options, recording)
    raw = decoded.raw
    if options.json:
        rest = {"status": decoded.status, "bad_packets": decoded.bad_packets}
        return _print_long_json("raw", raw, np.ndarray.tolist, rest)
    print(
        f"{len(raw)} samples, {len(decoded.status)} status packets, {decoded.bad_packets} bad packets"
    )
    series = {"raw": raw} | {
        name: np.array([each[name] for each in decoded.status if each[name] is not None])
        for name in STATUS_CODES
    }
    _print_ranges(series)


def run_blinks(options: argparse.Namespace) -> None:
    """Find the blinks in a recording with the simulated blink detector."""
    require_distinct([options.vcd], [options.file, options.config])
    decoded = _decode(options, read_first(options.file, hints(options)))
    if not len(decoded.raw):
        raise InputError(f"{options.file}: it has no raw signal to find blinks in")
    times = [round(time, 4) for time in decoded.blinks]
    if options.json:
        return print_json(with_warnings({"blinks": times}))
    print(f"{len(times)} blinks, at these times in seconds:" if times else "0 blinks")
    for start in range(0, len(times), 10):
        print("".join(f"{time:9.2f}" for time in times[start : start + 10]))
