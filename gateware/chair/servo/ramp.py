"""From the speeds that are asked for to those that the wheels should have now."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...io.motor import wheel_level
from ...timing import Ticker
from ..motion import Command
from .keys import FINE, SPEED, ServoKeys


class PairRamp(wiring.Component):
    """Moves both `targets` to the `command` along a straight line, so that they arrive together.

    The wheel with further to go sets the pace, and the other follows by Bresenham's method. While
    `driving` is low the targets are seven eighths of the `measured` speeds: a wheel that is braking
    has lost about that much by the time a new duty reaches it.
    """

    command: In(Command)
    driving: In(1)
    measured: In(data.ArrayLayout(SPEED, 2))
    targets: Out(data.ArrayLayout(SPEED, 2))
    asked: Out(data.ArrayLayout(8, 2))
    """Each wheel's level in the command."""

    def __init__(self, settings: ServoKeys, *, clock_hz: float) -> None:
        self._ticker = Ticker(clock_hz=clock_hz, hz=settings.fine(2 * settings.acceleration_m_s2))
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ticker = self._ticker
        command, targets = self.command, self.targets
        # Each of these registers settles within a few cycles of a step, and then rests.
        falls = Signal(2)
        gaps = [Signal(SPEED.width, name=f"gap_{n}") for n in (0, 1)]
        for n in 0, 1:
            level = self.asked[n]
            excess = Signal(signed(SPEED.width + 1))
            backward, asked = Signal(name=f"backward_{n}"), command.wheels.on[n]
            m.d.sync += [
                level.eq(Mux(asked, wheel_level(command.speed, command.trim, right=bool(n)), 0)),
                backward.eq(command.wheels.backward[n]),
                excess.eq(targets[n] + Mux(backward, FINE * level, -FINE * level)),
                falls[n].eq(~excess[-1]),
                gaps[n].eq(abs(excess)),
            ]
        right_leads = Signal()
        odd = Signal()
        m.d.sync += right_leads.eq(gaps[1] > gaps[0])
        long, short = Mux(right_leads, gaps[1], gaps[0]), Mux(right_leads, gaps[0], gaps[1])
        slows = Cat(falls[n] ^ targets[n][-1] for n in (0, 1)).bit_select(right_leads, 1)
        owed = Signal(signed(SPEED.width + 1))
        both = ~owed[-1] & short.any()

        with m.If(~self.driving):
            m.d.sync += owed.eq(0)
            for target, measured in zip(targets, self.measured, strict=True):
                m.d.sync += target.eq(measured - (measured >> 3))
        with m.Elif(self._ticker.tick & long.any()):
            m.d.sync += odd.eq(~odd)
            with m.If(slows | odd):
                m.d.sync += owed.eq(owed + short - Mux(both, long, 0))
                for n in 0, 1:
                    with m.If(both | (right_leads == n)):
                        m.d.sync += targets[n].eq(targets[n] + Mux(falls[n], -1, 1))
        return m
