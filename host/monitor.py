"""What is on a serial port, as it arrives: a board's telemetry, or a headset's own bytes."""

import collections
from typing import Any

import numpy as np

from mindgate.gateware.io.telemetry import RECORD_BYTES, Kind
from mindgate.gateware.parts.reporter import State
from mindgate.protocols.keypads import Keypad
from mindgate.protocols.scan import LIDARS, WHOLE_S, Scan
from mindgate.protocols.telemetry import Announcements, RecordReader, Records, Spectra, Typist
from mindgate.protocols.thinkgear import parse

from .facts import facts_of, in_order, stop_reason

_WALLS = ("ahead", "on the left"), ("behind", "on the right")
_BARS = "▁▂▃▄▅▆▇█"


class View:
    """`facts` are the latest of everything, in words. `feed` gives the events in some more bytes."""

    def __init__(self) -> None:
        self.facts: dict[str, Any] = {}
        self.scan = Scan(WHOLE_S)
        self.samples = collections.Counter[int]()
        self._waves = collections.defaultdict[int, collections.deque[int]](
            lambda: collections.deque(maxlen=1024)
        )

    def feed(self, data: bytes, now: float) -> list[dict[str, Any]]:
        raise NotImplementedError

    def as_recorded(self, data: bytes, now: float) -> bytes:
        """What goes into a recording for these bytes."""
        return data

    def _add_samples(self, headset: int, samples: list[int]) -> None:
        if samples:
            self.samples[headset] += len(samples)
            self._waves[headset].extend(samples)
            wave = np.array(self._waves[headset])
            columns = np.array_split(wave, min(48, len(wave)))
            heights = [
                int(np.clip(part[np.abs(part).argmax()] / 128 + 4, 0, 7)) for part in columns
            ]
            self.facts[f"signal {headset + 1}"] = "".join(_BARS[height] for height in heights)


class HeadsetView(View):
    """A headset needs no gateware to be watched, so this reads its packets in Python."""

    def __init__(self) -> None:
        super().__init__()
        self._rest, self._bad = b"", 0

    def feed(self, data: bytes, now: float) -> list[dict[str, Any]]:
        parsed = parse(data := self._rest + data)
        self._rest, self._bad = data[parsed.consumed :], self._bad + parsed.bad_packets
        self._add_samples(0, parsed.raw)
        for status in parsed.status:
            self.facts |= {name.replace("_", " "): value for name, value in status.items()}
        self.facts["bad packets"] = self._bad
        return []

    def as_recorded(self, data: bytes, now: float) -> bytes:
        """A line of a time-stamped hex log, which keeps the gaps that a binary capture loses."""
        return f"{now:.3f}:  {data.hex(' ').upper()}\n".encode()


class BoardView(View):
    """`keypad` is a speller's, where its stimulus codes are not in the usual order."""

    def __init__(self, keypad: Keypad | None = None) -> None:
        super().__init__()
        self._reader, self._announcements = RecordReader(), Announcements()
        self._spectra, self._typist = Spectra(), Typist(keypad)
        self._desk = False
        self._called = 0
        self._cut: int | None = None
        self._run = {Kind.STATE.value: 0, Kind.SECOND_STATE.value: 0}

    def feed(self, data: bytes, now: float) -> list[dict[str, Any]]:
        records = self._reader.feed(data)
        self.scan.feed(records)
        self.facts["system"] = self._reader.system or "not known yet"
        if Kind.DESK_PROGRESS in records.kinds:
            self._desk, self.facts["build"] = True, "desk: no actuator pin can be on"
        for headset in (0, 1):
            samples = records.of(Kind.SAMPLE_0 + headset)[1]
            self._add_samples(headset, samples.astype(np.int16).tolist())
        self._add_samples(0, ((first := records.of(Kind.CHANNEL_0)[1]) - first[:1] >> 3).tolist())
        for kind, value in dict(
            zip(records.kinds.tolist(), records.values.tolist(), strict=True)
        ).items():
            self.facts |= facts_of(kind, value, self._reader.system, desk=self._desk)
        # A port that is opened in the middle of a record has lost nothing.
        if self._cut is None and len(records.kinds):
            self._cut = min(self._reader.skipped, RECORD_BYTES - 1)
        self.facts["damaged bytes"] = self._reader.skipped - (self._cut or 0)
        if "way" in self.facts and "phase" in self.facts and self.facts["manoeuvre"] == "none":
            # The state record has only the nearest of another menu's angles.
            self.facts["phase"] = self.facts["phase"].partition(":")[0]
        if Kind.OUTLINE in records.kinds:
            self._measure_walls()
        events = self._events(records)
        self.facts = in_order(self.facts)
        return sorted(events, key=lambda event: event["t"])

    def _measure_walls(self) -> None:
        for lidar, places in enumerate(_WALLS):
            for beside, place in enumerate(places):
                said = "no straight wall"
                if wall := self.scan.wall(lidar, beside=bool(beside)):
                    said = "a wall at {:.3f} m, turned {:+.1f}°".format(*wall)
                self.facts[f"lidar {LIDARS[lidar]}, {place}"] = said

    def _events(self, records: Records) -> list[dict[str, Any]]:
        events: list[dict[str, Any]] = []
        for time, kind, value in records.among(Kind.BLINK, Kind.CLASSIFIED, Kind.CALL, *self._run):
            if kind == Kind.BLINK:
                events.append({"t": time, "kind": "blink"})
            elif kind == Kind.CALL:
                if self._called != value & 1:
                    self._called = value & 1
                    events.append({"t": time, "kind": "call" if self._called else "call_ended"})
            elif kind == Kind.CLASSIFIED:
                events.append({"t": time, "kind": "classified", "class": value + 1})
            else:
                before = any(self._run.values())
                self._run[kind] = State.from_bits(value).run
                if before != any(self._run.values()):
                    stop = {"kind": "stop", "reason": stop_reason(value)}
                    events.append({"t": time} | (stop if before else {"kind": "move"}))
        for _, powers, _ in self._spectra.feed(records):
            self.facts["band powers"] = ", ".join(
                f"{name} {power:.0f}" for name, power in powers.items()
            )
        events += self._typist.feed(records)
        if keypad := self._typist.keypad:
            labels = keypad.labels()
            rows = (labels[n : n + keypad.columns] for n in range(0, len(labels), keypad.columns))
            self.facts |= {"keys": "\n".join(" | ".join(row) for row in rows), "text": keypad.text}
        for each in self._announcements.feed(records):
            events.append({"t": each.t, "kind": "identified", "name": each.name})
        return events
