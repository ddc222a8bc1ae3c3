"""`mindgate calibrate`."""

import argparse
import itertools
import logging
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mindgate.gateware.errors import InputError
from mindgate.gateware.headset.thinkgear import SAMPLE_HZ
from mindgate.gateware.systems.wheelchair import WheelchairSettings
from mindgate.sim.devices.headset import steady_stream
from mindgate.sim.devices.serial import Burst
from mindgate.sim.front_end import compile_front_end, decode

from .. import sitting
from ..calibration import SAFE_RATIO, Calibration, Cue, calibrate
from ..console import print_json, print_table, progress_bar
from ..documents import VERSION
from ..files import about, check_writable, recorder, write_text
from ..headset_signal import headset_signal, on_the_head
from ..live import open_headset
from ..recordings import read_first
from .options import Verbs, add_reading, add_verb, hints, require_distinct

_TOO_WEAK = (
    "These blinks are too weak to be safe: some will be missed, so the rider could fail to stop, "
    "and noise will be mistaken for blinks. Refit the headset and try again before anything can move."
)
_BAR = 40
_log = logging.getLogger(__name__)


def add_parsers(verbs: Verbs) -> None:
    parser = add_verb(
        verbs,
        "calibrate",
        run,
        "/dev/rfcomm0 -o rider.toml",
        "examples/recording.csv -o rider.toml",
    )
    parser.add_argument(
        "source", metavar="FILE_OR_PORT", help="a recording, or the serial port of a headset"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="RIDER.toml",
        help="the settings file to write, for --config",
    )
    parser.add_argument(
        "--record",
        type=Path,
        metavar="FILE.csv",
        help="with a port: also save the signal and the cues to a new file",
    )
    add_reading(parser)


def _is_port(source: str) -> bool:
    return Path(source).is_char_device() or bool(re.fullmatch(r"(?i)COM\d+|/dev/.*", source))


def _sit(options: argparse.Namespace) -> tuple[NDArray[np.int16], list[Cue]]:
    with recorder(options.record) as record:
        front_end = compile_front_end()
        with open_headset(options.source) as headset:
            try:
                data, cues = sitting.hold(headset.arrivals(), record)
            except KeyboardInterrupt:
                if options.record and options.record.stat().st_size:
                    _log.warning("what was recorded so far is in %s", options.record)
                raise
    decoded = decode(front_end, [Burst.at(0, data)])
    samples = on_the_head(decoded)
    if options.record and not np.array_equal(samples, decoded.raw):
        # The file has no column of contact, so the time off the head is blanked in it too.
        write_text(options.record, sitting.as_csv(samples, cues))
    return samples, cues


def _read(options: argparse.Namespace) -> tuple[NDArray[np.int16], list[Cue]]:
    if options.record:
        raise InputError("--record needs a headset's serial port, and this is a file")
    recording = read_first(Path(options.source), hints(options))
    samples = headset_signal(recording)
    cues = getattr(recording, "cues", [])
    return samples, [cue for cue in cues if cue[0] < len(samples) / SAMPLE_HZ - 1]


def _settings_file(result: Calibration) -> str:
    fields = WheelchairSettings.__dataclass_fields__
    lines = ["# One rider's settings, from `mindgate calibrate`. Give them to --config."]
    if result.too_weak:
        lines.append("# WARNING: this rider's blinks were too weak to be safe.")
    lines.append(f"version = {VERSION}")
    for name, value in result.settings.items():
        lines += ["", f"# {fields[name].metadata['doc']}", f"{name} = {value}"]
    return "\n".join(lines) + "\n"


def _show(result: Calibration) -> None:
    """A histogram of the pulses, in steps of 1.4 times from the noise up, split at the threshold."""
    marks = {"noise": result.noise, "threshold": result.threshold, "typical blink": result.height}
    highest = max(result.pulses.max(), result.threshold)
    ends = np.log2(np.array([result.noise, highest]) / result.threshold)
    edges = result.threshold * 2 ** (np.arange(np.floor(2 * ends[0]), 2 * ends[1] + 1.01) / 2)
    counts, _ = np.histogram(result.pulses, edges)
    rows = []
    for count, (low, high) in zip(counts, itertools.pairwise(edges), strict=True):
        bar = ("#" if low >= result.threshold else ".") * int(np.ceil(_BAR * count / counts.max()))
        here = [f"<- {name}, {level:.0f}" for name, level in marks.items() if low <= level < high]
        rows.append((f"{low:4.0f} to {high:4.0f}", f"{count:6}", bar, " ".join(here)))
    print("Pulses in the signal, by height (# is taken for a blink, and . is not):")
    print_table(rows, ("Counts", "Pulses", "", ""))


def run(options: argparse.Namespace) -> None:
    """Adjust the blink threshold and the timing of the dialogue to one rider."""
    require_distinct([options.output, options.record], [Path(options.source)])
    check_writable(options.output)
    samples, cues = (_sit if _is_port(options.source) else _read)(options)
    with about(Path(options.source)):
        result = calibrate(samples, cues)

    seconds = len(samples) / SAMPLE_HZ
    front_end = compile_front_end(blink_floor=result.settings["blink_floor"])
    with progress_bar("Checking", seconds) as progress:
        blinks = len(decode(front_end, steady_stream(samples, b""), progress=progress).blinks)
    write_text(options.output, _settings_file(result))

    for note in result.notes:
        _log.warning(note)
    if options.json:
        if result.too_weak:
            _log.warning(_TOO_WEAK)
        levels = {"noise": result.noise, "blink_height": round(result.height, 1)}
        print_json(
            {"settings": result.settings, "blinks": blinks, "too_weak": result.too_weak, **levels}
        )
        return
    _show(result)
    print(
        f"A typical blink is {result.height / result.noise:.0f} times the noise; {SAFE_RATIO} is the lowest "
        f"safe ratio. The gateware finds {blinks} blinks in {seconds:.0f} s with these settings:"
    )
    print_table(result.settings.items())
    if not cues:
        print(
            "There were no cues, so the pace keeps its defaults: calibrate from the headset's port to set it."
        )
    print(f"Wrote {options.output}")
    if result.too_weak:
        print(_TOO_WEAK)
