"""The pins that tell a rider what is asked of them."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ..dialogue.attendant import Prompt
from ..dialogue.call import CallSettings
from ..display.call import with_call
from ..display.text import Field
from ..io.telemetry import Kind
from .base import Pins, ports_of


class CuePins(wiring.Component):
    """The lamp and the beeper, a cycle after the cue, and the pin of the call for help.

    The lamp is steady. The beeper tells a rider who cannot see the display what an answer would do.
    To start a move it trills, 32 ms on and 32 ms off. To call for help it gives pips, 128 ms on and
    128 ms off. Otherwise it is steady.
    """

    def __init__(self, *, call: bool) -> None:
        self._call = call
        self.pins = [
            Pins("cue", "o", "lamp, and beeper with its own oscillator", ("lamp", "beeper"))
        ]
        if call:
            self.pins.append(Pins("call", "o", "call for help, high for on; needs a pull-down"))
        super().__init__({"tick": In(1), "prompt": In(Prompt), **ports_of(self.pins)})

    def shown(self, fields: Sequence[Field]) -> Sequence[Field]:
        """A system's picture, with the call over it if there is one."""
        return with_call(fields, self.prompt) if self._call else fields

    @property
    def records(self) -> dict[Kind, Value]:
        """What telemetry says of the call."""
        return {Kind.CALL: Cat(self.prompt.calling, self.prompt.asking)} if self._call else {}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        prompt = self.prompt
        age = Signal(6)
        m.d.sync += age.eq(Mux(prompt.cue, age + self.tick, 0))
        pause = Mux(prompt.asking, age[5], prompt.confirming & age[3])
        m.d.sync += self.cue.eq(Cat(prompt.cue, prompt.cue & ~pause))
        if self._call:
            m.d.comb += self.call.eq(prompt.calling)
        return m


def prompt_taps(prompt: Prompt, settings: CallSettings) -> dict[str, Value]:
    """What the virtual board logs of the dialogue."""
    names = "reason", "awake", *(["asking"] if settings.call else [])
    return {name: prompt[name] for name in names}
