"""`mindgate sim`."""

import argparse
import logging
import time
from pathlib import Path

from mindgate.gateware.errors import InputError
from mindgate.sim.board import CLOCK_HZ, Compiled
from mindgate.sim.rigs.run import Options, Run

from ..catalog import SYSTEMS
from ..console import print_json, print_table, progress_bar
from ..documents import load_room, load_settings
from ..files import check_writable
from ..recordings import has_attention, headset_bytes, read_recording
from .options import Verbs, add_replay, add_system, add_verb, bounded, hints, waveform_file

_FILM_HZ = 8
_log = logging.getLogger(__name__)


def add_parsers(verbs: Verbs) -> None:
    parser = add_verb(verbs, "sim", run)
    add_system(parser)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="a recording a headset")
    add_replay(parser)
    parser.add_argument(
        "--seed", type=bounded(int, 0, 2**32), default=0, help="of all that is generated"
    )
    parser.add_argument("--seconds", type=bounded(float, 0.5, 86400), help="stop after this long")
    parser.add_argument("--room", type=Path, metavar="FILE.toml", help="wheelchair: the floor plan")
    parser.add_argument("--map", type=Path, metavar="FILE.png", help="wheelchair: draw the ride")
    parser.add_argument("--gif", type=Path, metavar="FILE.gif", help="film the display")


def run(options: argparse.Namespace) -> None:
    """Run a whole system on the virtual board."""
    from mindgate.sim.rigs.wheelchair import simulate
    from mindgate.sim.world.room import DEFAULT_ROOM

    from ..pictures import save_film, save_map

    for path in filter(None, (options.map, options.gif)):
        check_writable(path)
    recordings = [r for path in options.files for r in read_recording(path, hints(options))]
    if len(recordings) > 2:
        raise InputError(f"the wheelchair takes one or two headsets, not {len(recordings)}")
    if options.attention is None and recordings and not any(map(has_attention, recordings)):
        _log.warning("the recording has no attention values, so nothing will move: see --attention")
    if options.map and recordings and not options.room:
        raise InputError("--map needs a room: give one with --room, or leave the recording out")
    kind = SYSTEMS[options.system]
    settings = load_settings(
        kind.settings_class,
        options.config,
        profile=options.profile,
        headsets=len(recordings) or None,
    )
    room = load_room(options.room or DEFAULT_ROOM) if options.room or not recordings else None

    with waveform_file(options.vcd) as vcd:
        compiled = Compiled(
            kind(clock_hz=CLOCK_HZ, settings=settings), clock_hz=CLOCK_HZ, trace=bool(vcd)
        )
        total = options.seconds or max((r.duration_s for r in recordings), default=None)
        started = time.perf_counter()
        with progress_bar("Simulating", total) as progress:
            result, chair = simulate(
                compiled,
                Options(
                    streams=[headset_bytes(r, options.attention) for r in recordings],
                    seed=options.seed,
                    limit_s=options.seconds,
                    film_hz=_FILM_HZ if options.gif else 0,
                    vcd=vcd,
                    progress=progress,
                ),
                room,
            )
        wall_s = time.perf_counter() - started
    source = "recording" if recordings else "generated signal and model rider"
    if options.gif:
        save_film(result.film, result.simulated_s, options.gif)
    if options.map and chair:
        title = f"{settings.profile}, {source}: {result.simulated_s:.0f} s"
        save_map(chair, result.events, title, options.map)
    _print(options, result, source, wall_s)


def _print(options: argparse.Namespace, result: Run, source: str, wall_s: float) -> None:
    times = {"simulated_s": round(result.simulated_s, 3), "wall_s": round(wall_s, 3)}
    if options.json:
        return print_json({"events": result.events, **times, "source": source, **result.summary})
    print(f"{options.system}, from a {source}")
    print_table(
        (f"{event['t']:8.2f} s", event["kind"], _details(event))
        for event in result.events
        if event["kind"] not in ("blink", "cue", "speed")
    )
    counts = {
        kind: sum(e["kind"] == kind for e in result.events) for kind in ("blink", "cue", "move")
    }
    print(", ".join(f"{count} {kind}s" for kind, count in counts.items()))
    if result.summary:
        print(_details(result.summary))
    print(f"{result.simulated_s:.1f} s simulated in {wall_s:.1f} s")


def _details(values: dict[str, object]) -> str:
    return ", ".join(f"{key}: {value}" for key, value in values.items() if key not in ("t", "kind"))
