"""`mindgate monitor`."""

import argparse
import contextlib
import itertools
import logging
import os
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import serial
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from mindgate.gateware.errors import InputError
from mindgate.gateware.io.telemetry import BAUD
from mindgate.sim.reference.thinkgear import parse

from ..console import describe, print_json
from ..monitor import BoardView, HeadsetView, View
from ..recordings.telemetry import is_telemetry
from .options import Verbs, add_verb, bounded

_RATES = (BAUD, 57600, 115200, 19200, 9600)
_TRY_S = 1.2
_SPEAKERS = ("espeak-ng", "espeak", "say")
_log = logging.getLogger(__name__)


def add_parsers(verbs: Verbs) -> None:
    parser = add_verb(verbs, "monitor", run)
    parser.add_argument("port", help="a serial port, such as /dev/ttyUSB0 or COM3")
    parser.add_argument(
        "--baud", type=bounded(int, 300, 4_000_000), help="default: try the usual ones"
    )
    parser.add_argument(
        "--record", type=Path, metavar="FILE", help="save what comes, to a new file"
    )
    parser.add_argument("--speak", action="store_true", help="say each name that is identified")
    parser.add_argument("--seconds", type=bounded(float, 0.1, 1e7), help="stop after this long")


def _open(options: argparse.Namespace) -> serial.Serial:
    try:
        return serial.Serial(options.port, options.baud or BAUD, timeout=0.02)
    except (OSError, ValueError) as error:
        cause = (
            os.strerror(code) if (code := getattr(error, "errno", None)) else "it is no serial port"
        )
        raise InputError(f"{options.port}: cannot open it: {cause}") from None


def _arrivals(port: serial.Serial, seconds: float | None) -> Iterator[tuple[float, bytes]]:
    """Bytes as they come, and none every 20 ms that they do not, until the port goes."""
    began = time.monotonic()
    try:
        while seconds is None or time.monotonic() - began < seconds:
            # A read that fails loses what it had, so ask only for what is there.
            data = port.read(port.in_waiting or 1)
            yield time.monotonic() - began, data
    except OSError:
        _log.warning("%s has gone", port.port)


def _recognise(
    arrivals: Iterator[tuple[float, bytes]], port: serial.Serial, baud: int | None
) -> tuple[View | None, list[tuple[float, bytes]]]:
    """Listen, at one rate after another, until the bytes make sense. Gives those heard so far too."""
    heard: list[tuple[float, bytes]] = []
    rates, since = itertools.cycle(_RATES[1:] + _RATES[:1]), None
    for now, data in arrivals:
        if data:
            heard = [*heard[-2000:], (now, data)]
            since = now if since is None else since
            recent = b"".join(piece for _, piece in heard)[-4096:]
            if len(recent) > 60 and is_telemetry(recent):
                return BoardView(), heard
            if len((parsed := parse(recent)).raw) >= 2 or parsed.status:
                return HeadsetView(), heard
        if not baud and since is not None and now - since > _TRY_S:
            port.baudrate, since = next(rates), None
    return None, heard


@contextlib.contextmanager
def _recorder(path: Path | None) -> Iterator[Callable[[bytes], object]]:
    """Unbuffered, so that the file is whole however the program ends."""
    if path is None:
        yield len
        return
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("xb", buffering=0)
    except OSError as error:
        raise InputError(f"{path}: cannot start a recording: {error.strerror}") from None
    with file:
        try:
            yield file.write
        finally:
            if not file.tell():
                path.unlink()


def _speaker() -> Callable[[str], None]:
    program = next(filter(None, map(shutil.which, _SPEAKERS)), None)
    if program is None:
        _log.warning("found none of %s, so names will not be spoken", ", ".join(_SPEAKERS))

    def speak(name: str) -> None:
        if program:
            # On standard input a name is only ever text, whatever it begins with.
            quiet = {"input": name.encode() + b"\n", "capture_output": True}
            threading.Thread(target=subprocess.run, args=([program],), kwargs=quiet).start()

    return speak


def _table(facts: dict[str, Any]) -> Table:
    table = Table.grid(padding=(0, 2))
    for name, value in facts.items():
        table.add_row(Text(name, "bold"), Text(str(value)))
    return table


def run(options: argparse.Namespace) -> None:
    """Watch a board's telemetry, or a headset, on a serial port."""
    speak = _speaker() if options.speak else None
    console = Console(file=sys.stderr if options.json else sys.stdout)
    events, view = [], None
    with (
        _open(options) as port,
        _recorder(options.record) as record,
        contextlib.suppress(KeyboardInterrupt),
        Live(Text("Listening..."), console=console, transient=True, refresh_per_second=8) as live,
    ):
        arrivals = _arrivals(port, options.seconds)
        view, heard = _recognise(arrivals, port, options.baud)
        for now, data in itertools.chain(heard, arrivals) if view else ():
            if view and data:
                record(view.as_recorded(data, now))
                for event in view.feed(data, now):
                    events.append(event)
                    console.print(Text(f"{event['t']:8.2f} s  {event['kind']}  {describe(event)}"))
                    if speak and event.get("name"):
                        speak(event["name"])
                live.update(_table(view.facts))
                # Take the next bytes in one piece, rather than one at a time.
                time.sleep(0.01)
    if view is None:
        raise InputError(
            f"{options.port}: heard neither telemetry nor a headset: check wiring and --baud"
        )
    if options.json:
        print_json({"events": events, "samples": list(view.samples.values()), "latest": view.facts})
    else:
        console.print(_table(view.facts))
