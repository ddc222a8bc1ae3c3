"""Starts that nobody meant."""

import functools
import itertools
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from amaranth import Module, Signal
from amaranth.lib import wiring

from mindgate.gateware import Stop, WheelchairSettings
from mindgate.gateware.control.pilot import Pilot
from mindgate.gateware.control.restart import RestartLock
from mindgate.gateware.systems.base import System
from mindgate.gateware.systems.senses import Senses
from mindgate.host.recordings import read_recording
from mindgate.sim.board import CLOCK_HZ, Compiled, VirtualBoard
from mindgate.sim.devices.serial import Burst, SerialSource
from mindgate.sim.rigs.base import Event, EventLog, Options
from mindgate.sim.rigs.bed import BedRig

from .common import compiled, in_parallel, recordings, table

PATTERNS = {"Everyday": "everyday/*.csv", "Blinking on purpose": "blinks-cued/repeated-*"}


_read = functools.cache(read_recording)


class OpenFloor(System):
    """The wheelchair from its headset pin to the guard's output, with nothing ever in the way.

    Leaving out the sensors, motors and display makes ten hours a matter of minutes.
    """

    def __init__(self, profile: str) -> None:
        settings = WheelchairSettings(profile=profile, headsets=1)
        self._senses = senses = Senses(settings, clock_hz=CLOCK_HZ, headsets=1)
        self._pilot = Pilot(settings)
        super().__init__(
            CLOCK_HZ,
            settings,
            pins=[senses.pins],
            taps={
                "relay": senses.guard.run,
                "reason": senses.guard.reason,
                "blink": senses.merge.blink,
                "cue": self._pilot.cue,
                "awake": self._pilot.awake,
            },
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.pilot = pilot = self._pilot
        self._senses.wire(m, self.headset)
        guard, blink = self._senses.guard, self._senses.merge.blink
        wiring.connect(m, pilot.command, guard.command)
        m.d.comb += [pilot.tick.eq(guard.tick), pilot.blink.eq(blink), guard.estop.eq(0)]
        if not self.settings.assist:
            m.d.comb += guard.barred.eq(RestartLock(headsets=1).wire(m, guard, Signal(Stop)))
        return m


@functools.cache
def _model(system: str, profile: str) -> Compiled:
    if system == "wheelchair":
        return Compiled(OpenFloor(profile), clock_hz=CLOCK_HZ)
    return compiled(system, profile=profile, display="none", telemetry=False, digits=False)


def play(system: str, profile: str, bursts: Iterable[Burst]) -> tuple[list[Event], float]:
    """The events that these bytes cause, and how long they last."""
    model = _model(system, profile)
    with VirtualBoard(model) as board:
        if system != "wheelchair":
            return BedRig(board, model.design, Options(streams=[bursts])).run().events, board.now
        log = board.plug(EventLog(model.design))
        source = board.plug(SerialSource("headset", bursts))
        while not source.finished or board.now < source.free_at:
            board.run(board.now + 1)
        return log.events, board.now


def replay(
    system: str, profile: str, path: Path, repeat: int
) -> tuple[Counter[str], tuple[float, ...]]:
    """What happened in one replay, and the times of its cues.

    The cue generator runs from reset, so starting the recording later gives other cues.
    """
    delay = repeat * 0.00437
    bursts = (replace(b, times=b.times + delay) for b in _read(path)[0].bursts(100))
    events, seconds = play(system, profile, bursts)
    counts = Counter(event["kind"] for event in events)
    counts["seconds"] = int(seconds)
    return counts, tuple(round(e["t"] - delay, 2) for e in events if e["kind"] == "cue")


def measure(system: str, *, passes: int) -> str:
    """`assist` gets each everyday recording `passes` times."""
    rows = []
    for name, profile in itertools.product(PATTERNS, ("assist", "classic")):
        repeats = 1 if profile == "classic" else passes if name == "Everyday" else 3
        _model(system, profile)
        jobs = itertools.product([system], [profile], recordings(PATTERNS[name]), range(repeats))
        results = in_parallel(replay, jobs)
        total = sum((counts for counts, _ in results), Counter())
        hours = total["seconds"] / 3600
        sequences = len({cues for _, cues in results if cues})
        cues = f"{total['cue']}, in {sequences} sequences" if sequences else "none"
        starts = total["move"], f"{total['move'] / hours:.1f}"
        rows.append((name, f"`{profile}`", f"{hours:.2f}", cues, total["wake"], *starts))
    heading = "Recordings", "Profile", "Hours", "Cues given", "Wake-ups", "Starts", "Starts an hour"
    return f"""
Attention is held at 100. Everyday: ten minutes each of three MindWave wearers, one of whom is eating
(inyukwo1/MindwaveBCI). Blinking on purpose: a minute each of four wearers who blink on and on, five
seconds at a time (Jozwiakowska and Buchwald). `assist` gets each recording several times with
different cues, so its hours are the same half hour of behaviour over again. **The blink detector and
the answer window were tuned with these recordings in view.**

{table(heading, rows)}"""


def report() -> str:
    """Unintended starts of the wheelchair"""
    method = "Real recordings, from the headset pin to the guard's output, with nothing in the way."
    return method + measure("wheelchair", passes=21)
