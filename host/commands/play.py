"""`mindgate play`."""

import argparse
import contextlib
import dataclasses
import itertools
import json
import logging
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import serial

from mindgate.boards.catalog import BOARDS
from mindgate.gateware.errors import InputError
from mindgate.gateware.io.telemetry import BAUD
from mindgate.gateware.parts.desk import fingerprint, headset_baud
from mindgate.protocols.keypads import Keypad
from mindgate.sim.people.subjects import imagery_session, p300_calibration
from mindgate.sim.people.wearer import Wearer

from .. import ports
from ..console import print_json
from ..dashboard import Dashboard
from ..errors import CheckFailed
from ..files import check_writable, write_text
from ..keyboard import has_keyboard
from ..play import headsets
from ..play.board import Build, Sender, identify
from ..play.compare import compare
from ..play.feeds import Feed, Keyboard, Timed, Typing, with_marks
from ..play.report import report, verdict
from ..play.session import Session
from ..systems import SYSTEMS
from ..systems.base import Trained
from .options import (
    Verbs,
    add_choices,
    add_model,
    add_reading,
    add_settings,
    add_verb,
    bounded,
    chosen_settings,
    hints,
    named,
    require_distinct,
)

_GENERATED_S = 30.0
_CUE_SAMPLES = 25
_log = logging.getLogger(__name__)


def add_parsers(verbs: Verbs) -> None:
    parser = add_verb(
        verbs, "play", run, "/dev/ttyUSB1", "/dev/ttyUSB1 examples/first.bin --compare"
    )
    parser.add_argument("port", help="the board's serial port, such as /dev/ttyUSB1 or COM3")
    parser.add_argument(
        "file", nargs="?", type=Path, help="a recording (default: make blinks with the keyboard)"
    )
    parser.add_argument("--headset", metavar="PORT", help="relay a live headset, or its dongle")
    parser.add_argument(
        "--headset-type",
        choices=headsets.TYPES,
        help="the type of the headset, if it is not recognised",
    )
    parser.add_argument(
        "--compare", action="store_true", help="compare the board's results with the simulator's"
    )
    parser.add_argument(
        "--check", action="store_true", help="with --compare: exit with status 1 if they differ"
    )
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE.txt",
        help="where --compare writes its report (default: play-report.txt)",
    )
    parser.add_argument(
        "--feed",
        metavar="PORT",
        help="for an ordinary build: the serial adapter on its headset pin. Motors can turn",
    )
    parser.add_argument(
        "--yes", action="store_true", help="with --feed: do not ask for confirmation"
    )
    parser.add_argument("--seconds", type=bounded(float, 0.1, 1e7), help="stop after this long")
    parser.add_argument(
        "--attention",
        type=bounded(int, 0, 100),
        metavar="N",
        help="the attention to report, if the signal has none",
    )
    parser.add_argument(
        "--seed",
        type=bounded(int, 0, 2**32),
        default=0,
        help="the random seed of generated signals (default: 0)",
    )
    parser.add_argument(
        "--baud",
        type=bounded(int, 300, 4_000_000),
        help="the baud rate of the telemetry (default: detect it)",
    )
    parser.add_argument(
        "--system", type=named("system", SYSTEMS), help="refuse a board that runs any other system"
    )
    add_settings(parser)
    add_choices(parser)
    add_model(parser)
    add_reading(parser)


def _check(options: argparse.Namespace) -> None:
    if options.file and options.headset:
        raise InputError("give a recording or --headset, not both")
    needs = {"headset_type": "headset", "report": "compare", "check": "compare", "yes": "feed"}
    for flag, needed in needs.items():
        if getattr(options, flag) and not getattr(options, needed):
            raise InputError(f"--{flag.replace('_', '-')} needs --{needed}")
    if options.headset and options.headset in (options.port, options.feed):
        raise InputError("--headset must be the headset's own port")
    if options.compare:
        options.report = options.report or Path("play-report.txt")
        require_distinct([options.report], [options.file, options.model, *(options.config or ())])
        check_writable(options.report)


def _check_build(options: argparse.Namespace, build: Build) -> None:
    board, desk = f"{options.port}: the board", build.fingerprint is not None
    if options.system not in (None, build.system):
        raise InputError(f"{board} runs the {build.system}, not the {options.system}")
    if desk and options.feed:
        raise InputError(f"{board} has a desk build, which listens on its own port: omit --feed")
    if not desk and (options.compare or not options.feed):
        other = "" if options.compare else ", or name an adapter on its headset pin with --feed"
        raise InputError(
            f"{board} has an ordinary build of the {build.system}: build it with --desk{other}"
        )


def _as_built(settings: Any, trained: Trained, build: Build) -> Any | None:
    """The settings that give the board's fingerprint: these, or these fitted to some board's pins."""
    fits = {pair for board in BOARDS.values() for pair in board.settings.items()}
    pairs = sorted(pair for pair in fits if hasattr(settings, pair[0]))
    for count in range(len(pairs) + 1):
        for changes in itertools.combinations(pairs, count):
            with contextlib.suppress(InputError):
                candidate = dataclasses.replace(settings, **dict(changes))
                if fingerprint(candidate, trained.model) == build.fingerprint:
                    return candidate
    return None


def _recording(options: argparse.Namespace, system: str, settings: Any, trained: Trained) -> Feed:
    # `sim` has flags that `play` lacks, and none of them is given.
    given = argparse.Namespace(**dict.fromkeys(SYSTEMS[system].flags) | vars(options))
    given.files = [options.file]
    reading = settings
    if system == "speller" and settings.rows == settings.columns == 6:
        # A board must be built for the Latin matrix, but the file still says which codes are its rows.
        reading = dataclasses.replace(settings, rows=3, columns=4)
    inputs = SYSTEMS[system].inputs(given, hints(options), reading, trained)
    if len(inputs.streams) > 1:
        _log.warning("%s: only its first headset is played", options.file)
    if not (session := inputs.extras.get("session")):
        return Timed(inputs.streams[0])
    feed = Timed(_marked(inputs.streams[0], session.marks, system))
    if options.feed:
        _log.warning("%s: its stimuli cannot reach the pins of an ordinary build", options.file)
    elif unlike := [
        f"{name} = {json.dumps(value)}"
        for name, value in inputs.settings.items()
        if name in ("stimuli", "rows", "columns") and getattr(settings, name) != value
    ]:
        _log.warning("to spell what %s holds, build with %s", options.file, ", ".join(unlike))
    elif session.keys:
        feed.keypad = Keypad(session.keys)
    return feed


def _marked(bursts: Any, marks: Any, system: str) -> Any:
    if system == "imagery":
        marks = [dataclasses.replace(mark, length=_CUE_SAMPLES, code=1) for mark in marks]
    return with_marks(bursts, marks)


def _generated(options: argparse.Namespace, system: str, settings: Any) -> Feed:
    if system == "speller" and settings.stimuli == "matrix":
        return Typing(settings, options.seed)
    if system in ("speller", "imagery"):
        seed = options.seed
        session = p300_calibration(seed) if system == "speller" else imagery_session(seed, 20)
        return Timed(_marked(session.bursts(), session.marks, system))
    wearer = Wearer(seed=options.seed, attention=options.attention or 70)
    return Keyboard(wearer, desk=not options.feed) if has_keyboard() else Timed(wearer.stream())


def _ask(options: argparse.Namespace, system: str) -> None:
    if options.yes or not SYSTEMS[system].design_class.phases:
        return
    print(
        f"This is an ordinary build of the {system}: what is played can MOVE IT. Nobody may be on "
        "it, its wheels must be off the ground, and the emergency stop must be in reach.\n"
        "Type yes to go on: ",
        end="",
        file=sys.stderr,
        flush=True,
    )
    if sys.stdin is None or sys.stdin.readline().strip().lower() != "yes":
        print(file=sys.stderr)
        raise InputError("nothing was sent")


@contextlib.contextmanager
def _output(options: argparse.Namespace, port: serial.Serial, baud: int) -> Iterator[serial.Serial]:
    if options.feed not in (None, options.port):
        with ports.open_port(options.feed, baud) as adapter:
            yield adapter
    elif options.feed and port.baudrate != baud:
        raise InputError(
            f"to send and receive through one adapter, build with telemetry_baud = {baud}"
        )
    else:
        yield port


def run(options: argparse.Namespace) -> None:
    """Send a recording, the keyboard's blinks or a live headset to a board."""
    _check(options)
    dashboard = Dashboard(quiet=options.json)
    with contextlib.ExitStack() as stack:
        port = stack.enter_context(ports.open_port(options.port, options.baud or BAUD))
        build = identify(port, options.baud)
        _check_build(options, build)
        host, seconds = SYSTEMS[build.system], options.seconds
        try:
            settings = chosen_settings(options, host.name)
            needed = options.model or options.compare or options.file
            trained = host.trained(options.model, settings) if needed else Trained()
            feed = _recording(options, host.name, settings, trained) if options.file else None
        except InputError as error:
            raise InputError(f"the board runs the {host.name}: {error}") from None
        built = _as_built(settings, trained, build) if options.compare else None
        settings, baud = built or settings, headset_baud(settings)
        output = stack.enter_context(_output(options, port, baud))
        if options.feed:
            _ask(options, host.name)
        source = options.file.name if options.file else "a live headset"
        if options.headset:
            is_cyton, cues = (
                not hasattr(settings, "baud"),
                host.name == "imagery" and not options.feed,
            )
            feed = stack.enter_context(
                headsets.live(
                    options.headset, is_cyton=is_cyton, kind=options.headset_type, cues=cues
                )
            )
        elif feed is None:
            feed = _generated(options, host.name, settings)
            source = "the keyboard" if feed.keys else "a generated signal"
            seconds = seconds or (None if feed.keys else _GENERATED_S)
        session = Session(port, build, Sender(output, baud), dashboard, keep=options.compare)
        _log.info("Playing %s to the %s on %s.", source, host.name, options.port)
        session.play(feed, seconds)

    samples = list(session.view.samples.values())
    result = {"system": host.name, "source": source, "events": dashboard.events}
    result |= {"samples": samples, "latest": session.facts}
    if not options.json:
        dashboard.print(session.facts)
    if options.compare:
        comparison = compare(session.transcript, host, settings, trained)
        if built is None:
            comparison.notes.append(
                "the board was built with other settings, another model or another version: give "
                "the --config, --preset, --profile and --model that it was built with"
            )
        about = {"system": host.name, "fingerprint": f"{build.fingerprint:06X}", "played": source}
        write_text(options.report, report(comparison, about, settings))
        compared = {name: dataclasses.asdict(each) for name, each in comparison.findings.items()}
        result |= {"same": comparison.same, "compared": compared, "notes": comparison.notes}
        result["report"] = str(options.report)
        if not options.json:
            print("\n".join(["", *verdict(comparison), f"Wrote {options.report}"]))
    if options.json:
        print_json(result)
    if options.check and not result["same"]:
        raise CheckFailed(f"the board and the simulator differ: see {options.report}")
