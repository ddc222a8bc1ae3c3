"""The front end that systems share: headset pins in; samples, status and blinks out."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring

from ..control.guard import Guard
from ..dsp.blink import Blink, BlinkMerge
from ..headset.link import Link
from ..headset.receiver import Receiver
from ..settings import Checked, setting
from .base import Pins

ESTOP_PINS = Pins("estop", "i", "emergency stop: normally closed, to ground", idle=1)
HEARTBEAT_PINS = Pins("heartbeat", "o", "125 Hz, for a watchdog that cuts motor power")
CUE_PINS = Pins("cue", "o", "lamp, and beeper with its own oscillator", ("lamp", "beeper"))


@dataclass(frozen=True, kw_only=True)
class SensesSettings(Checked):
    """The headset link and the blink detector."""

    baud: int = setting(57600, "Rate of each headset's serial line.", choices=(57600, 115200))
    sample_timeout_s: float = setting(0.25, "Stop after this long with no sample.", 0.05, 0.25)
    status_timeout_s: float = setting(1.5, "Stop after this long with no status.", 1.1, 2.5)
    blink_floor: int = setting(48, "Blink threshold in a quiet signal, smoothed counts.", 16, 500)


class Senses:
    """A receiver and a blink detector for each headset, and the guard that judges them."""

    def __init__(
        self, settings: SensesSettings, *, clock_hz: float, headsets: int, actuators: int
    ) -> None:
        self.receivers = [Receiver(clock_hz=clock_hz, baud=settings.baud) for _ in range(headsets)]
        self._detectors = [Blink(floor=settings.blink_floor) for _ in range(headsets)]
        self.merge = BlinkMerge(channels=headsets)
        self.guard = Guard(
            clock_hz=clock_hz,
            actuators=actuators,
            headsets=headsets,
            sample_timeout_s=settings.sample_timeout_s,
            status_timeout_s=settings.status_timeout_s,
        )
        self.pins = Pins(
            "headset", "i", "TX of the headset's receiver", range(headsets), idle=1, among=range(2)
        )

    @property
    def samples(self) -> Sequence[tuple[Value, Signal]]:
        """For each headset, a strobe and the sample that it marks."""
        return [(r.raw.valid & r.raw.ready, r.raw.payload) for r in self.receivers]

    def wire(self, m: Module, *, headset: Signal, estop: Signal) -> None:
        m.submodules.guard = guard = self.guard
        m.submodules.blink_merge = merge = self.merge
        for index, (receiver, detector) in enumerate(
            zip(self.receivers, self._detectors, strict=True)
        ):
            m.submodules[f"receiver_{index}"] = receiver
            m.submodules[f"blink_{index}"] = detector
            wiring.connect(m, receiver.raw, detector.i)
            wiring.connect(m, receiver.status, guard.status[index])
            m.d.comb += [
                receiver.rx.eq(headset[index]),
                detector.enable.eq(guard.health[index].link == Link.GOOD),
                merge.blinks[index].eq(detector.blink),
            ]
        m.d.comb += [
            guard.estop.eq(estop),
            guard.samples.eq(Cat(strobe for strobe, _ in self.samples)),
            merge.tick.eq(guard.tick),
        ]
