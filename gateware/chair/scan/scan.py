"""From the lidars' pins to points round the chair."""

import math

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...io.lidar import BAUD, TURN, Lidar
from ...io.uart import UartRx
from ...parts.base import Pins, ports_of
from ...rom import Rom
from ..mounts import lidar_mounts
from ..settings import ChairSettings
from .bins import BIN_BITS, FIRST, Bins
from .keys import BINS, Sight

PINS = Pins("lidar", "i", "TX of the lidar, whose PWM pin is grounded", ("front", "rear"), idle=1)
RAY_BITS = 9
RAYS = [
    tuple(
        round(2**RAY_BITS * f(-math.tau * (FIRST + (n + 0.5) * 2**BIN_BITS) / TURN))
        for f in (math.cos, math.sin)
    )
    for n in range(BINS)
]
"""The direction of each bin of the front lidar. Those of the rear one are opposite."""


def _fits(value: Value, width: int) -> Value:
    return value[width - 1 :].all() | ~value[width - 1 :].any()


class Scan(wiring.Component):
    """Both lidars, from their pins to `sight`. Each return gives a dot for every bin that it fills."""

    def __init__(self, settings: ChairSettings, *, clock_hz: float) -> None:
        self._settings, self.pins = settings, [PINS]
        self._uarts = [UartRx(clock_hz=clock_hz, baud=BAUD) for _ in PINS.labels]
        self.lidars = [Lidar() for _ in PINS.labels]
        self.bins = [Bins(degrees=n) for n in (settings.lidar_front_deg, settings.lidar_rear_deg)]
        super().__init__({"tick": In(1), "sight": Out(Sight), **ports_of(self.pins)})

    def elaborate(self, platform: object) -> Module:
        m, sight = Module(), self.sight
        for n, name in enumerate(PINS.labels):
            m.submodules[f"{name}_uart"] = uart = self._uarts[n]
            m.submodules[f"{name}_lidar"] = lidar = self.lidars[n]
            m.submodules[f"{name}_bins"] = bins = self.bins[n]
            wiring.connect(m, uart.o, lidar.i)
            wiring.connect(m, lidar.o, bins.i)
            m.d.comb += [
                uart.rx.eq(self.lidar[n]),
                Cat(lidar.tick, bins.tick).eq(self.tick.replicate(2)),
                bins.plausible.eq(lidar.plausible),
                sight.blind_ends[n].eq(bins.blind_end),
                sight.blind_sides[n].eq(bins.blind_side),
                sight.faults[n].eq(~lidar.healthy | bins.askew),
            ]
        self._place(m)
        return m

    def _place(self, m: Module) -> None:
        settings, dot, (front, rear) = self._settings, self.sight.dot, self.bins
        number, is_rear = dot.index[:9], dot.index[9]
        mm = Signal(signed(14))
        fill = Signal.like(front.fill)
        layout = data.StructLayout({"x": signed(RAY_BITS + 2), "y": signed(RAY_BITS + 2)})
        m.submodules.rays = rays = Rom(layout, [{"x": x, "y": y} for x, y in RAYS], number)
        factor = Signal(signed(RAY_BITS + 2))
        along = Signal(signed(14))
        mounts = [[round(1000 * metres) for metres in each[:2]] for each in lidar_mounts(settings)]

        def multiply() -> None:
            m.d.sync += along.eq(mm * factor >> RAY_BITS)

        with m.FSM():
            with m.State("wait"):
                excesses = settings.lidar_front_m, settings.lidar_rear_m
                for n, bins in enumerate((front, rear)):
                    with m.If(bins.o.valid & (~front.o.valid if n else 1)):
                        reach = bins.o.payload.mm - round(1000 * excesses[n])
                        m.d.comb += bins.o.ready.eq(1)
                        m.d.sync += [number.eq(bins.o.payload.bin), is_rear.eq(n)]
                        m.d.sync += [mm.eq(-reach if n else reach), fill.eq(bins.fill)]
                        m.next = "look up"

            with m.State("look up"):
                m.next = "ray"

            with m.State("ray"):
                m.d.sync += factor.eq(rays.data.x)
                m.next = "multiply"

            with m.State("multiply"):
                multiply()
                m.d.sync += factor.eq(rays.data.y)
                m.next = "x"

            with m.State("x"):
                multiply()
                x = along + Mux(is_rear, mounts[1][0], mounts[0][0])
                m.d.sync += [dot.place.x.eq(x), dot.near.eq(_fits(x, 12))]
                m.next = "y"

            with m.State("y"):
                y = along + Mux(is_rear, mounts[1][1], mounts[0][1])
                m.d.sync += [dot.place.y.eq(y), dot.near.eq(dot.near & _fits(y, 12))]
                m.next = "fill"

            with m.State("fill"):
                m.d.comb += self.sight.valid.eq(1)
                m.d.sync += fill.eq(fill - 1)
                with m.If(fill == 1):
                    m.next = "wait"
                with m.Else():
                    m.d.sync += number.eq(Mux(number.any(), number - 1, BINS - 1))
