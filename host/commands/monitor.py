"""`mindgate monitor`."""

import argparse
import contextlib
import itertools
import logging
import shutil
import subprocess
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mindgate.gateware.errors import InputError
from mindgate.protocols.scan import LIDARS

from .. import ports
from ..console import print_json
from ..dashboard import Dashboard
from ..files import recorder
from ..monitor import BoardView, HeadsetView, View
from ..scan_view import REACH_M, draw_scan
from .options import Verbs, add_verb, bounded

_VIEWS: dict[str, Callable[[], View]] = {"telemetry": BoardView, "headset": HeadsetView}
_SPEAKERS = ("espeak-ng", "espeak", "say")
_log = logging.getLogger(__name__)


def add_parsers(verbs: Verbs) -> None:
    parser = add_verb(verbs, "monitor", run, "/dev/ttyUSB1 --record ride.bin")
    parser.add_argument("port", help="a serial port, such as /dev/ttyUSB0 or COM3")
    parser.add_argument(
        "--baud",
        type=bounded(int, 300, 4_000_000),
        help="the baud rate (default: try the usual rates)",
    )
    parser.add_argument(
        "--record", type=Path, metavar="FILE", help="save the received data to a new file"
    )
    parser.add_argument(
        "--speak",
        action="store_true",
        help="identity: speak the name of each person who is identified",
    )
    parser.add_argument(
        "--scan",
        type=bounded(float, 0.5, 12),
        metavar="METRES",
        help="a chair with lidars: show only its scan, this far each way "
        f"(default: {REACH_M:g} m, with everything else)",
    )
    parser.add_argument("--seconds", type=bounded(float, 0.1, 1e7), help="stop after this long")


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


def _shown(view: View, reach_m: float | None) -> tuple[dict[str, Any], Any]:
    """The facts, and the scan if there is one."""
    if not view.scan.outline:
        return view.facts, None
    facts = {k: v for k, v in view.facts.items() if not reach_m or k.startswith("lidar")}
    return facts, draw_scan(view.scan, reach_m or REACH_M)


def run(options: argparse.Namespace) -> None:
    """Watch a board's telemetry, or a headset, on a serial port."""
    speak = _speaker() if options.speak else None
    dashboard, rates = (
        Dashboard(quiet=options.json),
        [options.baud] if options.baud else ports.RATES,
    )
    view: View | None = None
    with (
        ports.open_port(options.port, rates[0]) as port,
        recorder(options.record) as record,
        contextlib.suppress(KeyboardInterrupt),
        dashboard.live(),
    ):
        try:
            arrivals = ports.arrivals(port, options.seconds)
            kind, heard = ports.recognise(arrivals, port, rates)
            view = _VIEWS[kind]() if kind else None
            for now, data in itertools.chain(heard, arrivals) if view else ():
                if view and data:
                    record(view.as_recorded(data, now))
                    dashboard.show(events := view.feed(data, now), *_shown(view, options.scan))
                    for event in events:
                        if speak and event.get("name"):
                            speak(event["name"])
                    # Take the next bytes in one piece, rather than one at a time.
                    time.sleep(0.01)
        except ports.Gone as error:
            _log.warning("%s", error)
    if view is None:
        raise InputError(
            f"{options.port}: heard neither telemetry nor a headset: check wiring and --baud"
        )
    if options.scan and not view.scan.outline:
        _log.warning("ignored --scan: no scan came, which needs a chair with lidars = true")
    if not options.json:
        return dashboard.print(*_shown(view, options.scan))
    samples = list(view.samples.values())
    found: dict[str, object] = {
        "events": dashboard.events,
        "samples": samples,
        "latest": view.facts,
    }
    if view.scan.outline:
        places = (view.scan.returns(lidar)[1].round(3).tolist() for lidar in range(len(LIDARS)))
        found["scan"] = dict(zip(LIDARS, places, strict=True))
    print_json(found)
