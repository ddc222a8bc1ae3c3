"""`mindgate sim`."""

import argparse
import collections
import contextlib
import dataclasses
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mindgate.gateware.errors import InputError
from mindgate.sim.board import Compiled, VirtualBoard
from mindgate.sim.rigs.base import WORLDS, Options, Run

from ..console import describe, print_json, print_table, progress_bar
from ..files import check_writable
from ..interactive import require_terminal, ride
from ..live import open_headset
from ..onlooker import Onlooker
from ..pictures import save_film, save_map
from ..pty import offer_port
from ..report.plots import scan_view
from ..report.run import RunReport
from ..ride_film import save_ride
from ..systems import SYSTEMS
from ..warned import warn, with_warnings
from .options import (
    Verbs,
    add_replay,
    add_system,
    add_verb,
    bounded,
    chosen_settings,
    hints,
    require_distinct,
    waveform_file,
)
from .rider_options import add_rider
from .sim_desk import run_desk

_FILM_HZ = 8
_FREQUENT = ("blink", "cue", "speed", "attention")


def add_parsers(verbs: Verbs) -> None:
    parser = add_verb(
        verbs,
        "sim",
        run,
        "wheelchair --preset home --interactive",
        "wheelchair examples/first.bin --report ride.html",
        "racer --set lanes=1 --seconds 20",
    )
    add_system(parser)
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="one recording per headset (default: a generated scenario)",
    )
    add_replay(parser)
    parser.add_argument(
        "--seed",
        type=bounded(int, 0, 2**32),
        default=0,
        help="the random seed of the generated scenario (default: 0)",
    )
    parser.add_argument(
        "--seconds", type=bounded(float, 0.5, 86400), help="stop after this much simulated time"
    )
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="write a report with plots of the run"
    )
    parser.add_argument(
        "--gif", type=Path, metavar="FILE.gif", help="save the display as an animation"
    )
    parser.add_argument(
        "--pty",
        action="store_true",
        help="run in real time, with the telemetry on a pseudo-terminal for `mindgate monitor`",
    )
    parser.add_argument(
        "--desk",
        action="store_true",
        help="with --pty: simulate a board with a desk build, for `mindgate play`",
    )
    parser.add_argument(
        "--interactive", action="store_true", help="wheelchair, bed: control it from the keyboard"
    )
    parser.add_argument("--room", type=Path, metavar="FILE.toml", help="wheelchair: the floor plan")
    parser.add_argument(
        "--world",
        choices=WORLDS,
        help="wheelchair: honest adds weight, friction, slip and the chair's own echoes "
        '(default: ideal, but always honest with drive = "servo")',
    )
    parser.add_argument(
        "--map", type=Path, metavar="FILE.png", help="wheelchair: draw a map of the ride"
    )
    parser.add_argument(
        "--animation",
        type=Path,
        metavar="FILE.gif",
        help="wheelchair: film the room and the display, sped up to last 30 s at most",
    )
    parser.add_argument("--brief", action="store_true", help="print the totals, and not each event")
    add_rider(parser)


def _check(options: argparse.Namespace) -> None:
    """Refuse what can be refused before any long work."""
    host = SYSTEMS[options.system]
    for flag in {flag for each in SYSTEMS.values() for flag in each.flags} - set(host.flags):
        if (given := getattr(options, flag)) is not None and given is not False:
            raise InputError(f"--{flag.replace('_', '-')} does not apply to the {host.name}")
    if options.interactive:
        if options.files or options.json or options.pty:
            raise InputError("--interactive takes no recording, no --json and no --pty")
        require_terminal()
    outputs = [options.map, options.animation, options.gif, options.report, options.vcd]
    inputs = [options.config, options.model, options.room, options.wearer, options.contact]
    require_distinct(outputs, [*options.files, *inputs])
    for path in filter(None, outputs):
        check_writable(path)


def run(options: argparse.Namespace) -> None:
    """Simulate a whole system, with models of the devices on its pins."""
    _check(options)
    host = SYSTEMS[options.system]
    settings = chosen_settings(options, host.name)
    if options.gif and getattr(settings, "display", "none") == "none":
        raise InputError("--gif needs a 128x64 display, and these settings have none")
    trained = host.trained(options.model, settings)
    if options.desk:
        return run_desk(options, settings, trained)
    inputs = host.inputs(options, hints(options), settings, trained)
    warn(
        f"{key} has no effect on this run, whose input needs {json.dumps(inputs.settings[key])}"
        for key, value in dict(options.set).items()
        if inputs.settings.get(key, value) != value
    )
    settings = dataclasses.replace(settings, **inputs.settings)
    clock_hz = host.clock_for(settings)
    design = host.design(clock_hz=clock_hz, settings=settings, trained=trained)
    scenario = Options(
        streams=inputs.streams,
        seed=options.seed,
        limit_s=options.seconds,
        film_hz=_FILM_HZ if options.gif or options.animation or options.report else 0,
        keyboard=options.interactive,
        world=options.world or "ideal",
        display=bool(options.gif or options.animation or options.report or options.interactive),
    )
    source = "recording" if inputs.streams or options.wearer else "generated signal"
    source = "live headset" if options.headset else source

    with contextlib.ExitStack() as stack:
        headset = stack.enter_context(open_headset(options.headset)) if options.headset else None
        vcd = stack.enter_context(waveform_file(options.vcd))
        recipe = clock_hz, settings, trained.model
        compiled = Compiled(design, clock_hz=clock_hz, trace=bool(vcd), recipe=recipe)
        rig: Any = host.rig(
            stack.enter_context(VirtualBoard(compiled, vcd=vcd)), design, scenario, inputs
        )
        if getattr(rig, "rider", None):
            source += " and model rider"
        report = RunReport(rig, lanes=host.has_lanes) if options.report else None
        scans = (report or options.animation) and getattr(settings, "lidars", False)
        onlooker = Onlooker(rig) if scans else None
        after_step: Callable[[float], bool | None]
        if options.interactive:
            after_step = stack.enter_context(ride(rig, headset))
        elif options.pty:
            after_step = stack.enter_context(offer_port(rig, quiet=options.json))
        else:
            after_step = stack.enter_context(
                progress_bar("Simulating", options.seconds or inputs.duration_s)
            )
        started = time.perf_counter()
        result = rig.run(after_step)
        wall_s = time.perf_counter() - started

    title = f"{host.name.capitalize()}, from a {source}"
    if options.gif:
        save_film(result.film, result.simulated_s, options.gif)
    if options.map:
        save_map(rig.chair, result.events, f"{title}: {result.simulated_s:.0f} s", options.map)
    if options.animation:
        save_ride(rig.chair, result, options.animation, onlooker)
    if report:
        figures = host.figures(rig, result, trained)
        if onlooker and onlooker.scan.outline:
            figures["Scan"] = scan_view(rig.chair, onlooker.scan)
        report.write(options.report, title, result, options.files, figures)
    if options.json:
        times = {"simulated_s": round(result.simulated_s, 3), "wall_s": round(wall_s, 3)}
        print_json(
            with_warnings({"events": result.events, **times, "source": source, **result.summary})
        )
    else:
        _print(title, result, wall_s, brief=options.brief)


def _print(title: str, result: Run, wall_s: float, *, brief: bool) -> None:
    print(title)
    if not brief:
        rare = (event for event in result.events if event["kind"] not in _FREQUENT)
        print_table((f"{event['t']:8.2f} s", event["kind"], describe(event)) for event in rare)
    counts = collections.Counter(
        event["kind"] for event in result.events if event["kind"] != "speed"
    )
    print("Events: " + (describe(counts) or "none"))
    if figures := {key: value for key, value in result.summary.items() if key != "failure"}:
        print(describe(figures))
    if "failure" in result.summary:
        print(result.summary["failure"])
    print(f"{result.simulated_s:.1f} s simulated in {wall_s:.1f} s")
