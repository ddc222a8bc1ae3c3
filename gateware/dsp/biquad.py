"""A cascade of filter sections with one adder and no multiplier."""

import functools
import math
from collections.abc import Iterator

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..errors import InputError, require
from ..logic import saturate
from . import filters
from .filters import COEFFICIENT_BITS, Section


def _step_layout(node_bits: int) -> data.StructLayout:
    """One cycle: read a value, add it or take it away, and perhaps halve the sum or store it."""
    return data.StructLayout(
        {"delay": 2, "node": node_bits, "add": 1, "negate": 1, "halve": 1, "store": 1}
    )


def _signed_digits(value: int) -> Iterator[tuple[int, int]]:
    """The fewest powers of two, each with a sign, that sum to `value`."""
    power = 0
    while value:
        if value & 1:
            sign = 2 - value % 4
            yield power, sign
            value -= sign
        value, power = value >> 1, power + 1


def _program(node: int, section: Section) -> Iterator[dict[str, int]]:
    """Horner's rule over the bits of all five coefficients at once, from the least.

    The bits that each halving drops are dropped for good, which rounds the exact sum down.
    """
    taps = [(node, delay, c) for delay, c in enumerate(section.b)]
    taps += [(node + 1, delay, -c) for delay, c in enumerate(section.a, 1)]
    digits = [(power, sign, n, delay) for n, delay, c in taps for power, sign in _signed_digits(c)]
    for power in range(COEFFICIENT_BITS + 1):
        # The few digits above the point are added that many times.
        steps = [
            {"node": n, "delay": delay, "add": 1, "negate": int(sign < 0)}
            for own, sign, n, delay in digits
            if min(own, COEFFICIENT_BITS) == power
            for _ in range(2 ** (own - power))
        ] or [{}]
        yield from steps[:-1]
        yield steps[-1] | {"halve": int(power < COEFFICIENT_BITS)}
    yield {"node": node + 1, "store": 1}
    # The next section must not read this result before it is written.
    yield {}


@functools.cache
def _size(sections: tuple[Section, ...]) -> tuple[int, int]:
    """Bits above and below the sample, from the sums of impulse responses, which bound any signal."""
    impulse = [1.0] + [0.0] * 20_000
    response, gain = impulse, 1.0
    errors: list[list[float]] = []
    for section in sections:
        response = section.filter(response)
        gain = max(gain, sum(map(abs, response)))
        errors = [section.filter(error) for error in errors]
        errors.append(section.filter(impulse, poles_only=True))
    noise = sum(sum(map(abs, error)) for error in errors)
    return math.ceil(math.log2(gain + 0.01)), math.ceil(math.log2(noise)) + 2


class Biquads(wiring.Component):
    """High-pass, low-pass and notch filter, in fixed point, for one or more channels.

    The state is sized when the core is made: wide enough that no input overflows it, and fine enough
    that all its rounding together is under half a count. So the output is within one count of exact
    arithmetic, and dies away to exactly 0 with no limit cycle. An output too large for `width`
    saturates. With a high-pass, the first sample is taken to have always been there, so that an
    offset gives no start-up transient.

    A sample takes about 50 cycles per section; the attribute `cycles` has the exact number.
    The state is in block RAM.

    Parameters
    ----------
    sample_hz
        The sampling rate of each channel.
    high_pass_hz, low_pass_hz, notch_hz
        0 leaves a filter out. The first two are Butterworth; the low-pass is of order 2.
    high_pass_order
        1 or 2.
    band_pass_order
        If it is not 0, a Butterworth band-pass of this many sections (at most 4), from
        `high_pass_hz` to `low_pass_hz`, replaces the high-pass and the low-pass.
    notch_q
        The notch's frequency divided by its width.
    width
        The number of bits in a sample.
    channels
        The number of channels, which share the filter's coefficients and its arithmetic.

    Members
    -------
    i : In(stream of signed `width` bits)
        The channels in turn.
    o : Out(stream of signed `width` bits)
        The filtered samples, in the same order.
    """

    def __init__(
        self,
        *,
        sample_hz: float = 512.0,
        high_pass_hz: float = 0.96,
        high_pass_order: int = 2,
        low_pass_hz: float = 42.6,
        band_pass_order: int = 0,
        notch_hz: float = 60.0,
        notch_q: float = 5.0,
        width: int = 16,
        channels: int = 1,
    ) -> None:
        require("sample_hz", sample_hz, 50, 50e3)
        require("high_pass_order", high_pass_order, 1, 2)
        require("width", width, 4, 24)
        require("channels", channels, 1, 64)
        require("band_pass_order", band_pass_order, 0, 4)
        if not (high_pass_hz or low_pass_hz or notch_hz) or 0 < low_pass_hz <= high_pass_hz:
            raise InputError("there must be a filter, and low_pass_hz must be above high_pass_hz")
        self.sections = []
        if band_pass_order:
            self.sections += filters.band_pass(
                high_pass_hz, low_pass_hz, sample_hz, band_pass_order
            )
        else:
            if high_pass_hz:
                self.sections.append(filters.high_pass(high_pass_hz, sample_hz, high_pass_order))
            if low_pass_hz:
                self.sections.append(filters.low_pass(low_pass_hz, sample_hz))
        if notch_hz:
            self.sections.append(filters.notch(notch_hz, sample_hz, notch_q))
        self.primed, self._channels = bool(high_pass_hz), channels
        self._headroom, self.fraction_bits = _size(tuple(self.sections))
        self._steps = [
            step for n, section in enumerate(self.sections) for step in _program(n, section)
        ]
        self.cycles = len(self._steps) + 3
        port = stream.Signature(signed(width))
        super().__init__({"i": In(port), "o": Out(port)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fraction, width = self.fraction_bits, len(self.i.payload)
        state_width = self._headroom + width + fraction
        channel = Signal(range(self._channels + 1))
        node_bits = max(2, len(self.sections).bit_length())
        layout = _step_layout(node_bits)
        # Each node keeps its last values in four slots, which are addressed by the time.
        m.submodules.state = state = memory.Memory(
            shape=signed(state_width), depth=4 * self._channels << node_bits, init=[]
        )
        m.submodules.program = program = memory.Memory(
            shape=layout, depth=2 ** len(self._steps).bit_length(), init=self._steps
        )
        write = state.write_port()
        read = state.read_port()
        fetch = program.read_port()
        time = Signal(2)
        seen = Signal(2)
        running = Signal()
        fetched = Signal()

        m.d.comb += self.i.ready.eq(~running & ~fetched & ~self.o.valid)
        m.d.sync += fetched.eq(running)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += running.eq(1)
        with m.If(running):
            m.d.sync += fetch.addr.eq(fetch.addr + 1)
            with m.If(fetch.addr == len(self._steps) - 1):
                m.d.sync += [fetch.addr.eq(0), running.eq(0)]

        # From before the first sample the input is that sample, or else nothing, as are the others.
        step = fetch.data
        doing = Signal(layout)
        unborn = step.delay > seen
        m.d.comb += read.addr.eq(
            Cat((time - Mux(unborn, seen, step.delay))[:2], step.node, channel)
        )
        m.d.sync += doing.eq(Mux(fetched, step.as_value(), 0))
        with m.If(unborn & ~((step.node == 0) & self.primed)):
            m.d.sync += [doing.add.eq(0), doing.negate.eq(0)]

        total = Signal(signed(state_width + 4))
        operand = Mux(doing.add, read.data, 0) ^ doing.negate.replicate(state_width).as_signed()
        summed = total + operand + doing.negate
        m.d.sync += total.eq(Mux(doing.store, 0, Mux(doing.halve, summed >> 1, summed)))
        m.d.comb += [
            write.addr.eq(Cat(time, Mux(doing.store, doing.node, 0)[:node_bits], channel)),
            write.data.eq(Mux(doing.store, total, self.i.payload << fraction)),
            write.en.eq(doing.store | (self.i.valid & self.i.ready)),
        ]

        with m.If(doing.store & (doing.node == len(self.sections))):
            rounded = total[fraction:state_width].as_signed() + total[fraction - 1]
            m.d.sync += [
                self.o.payload.eq(saturate(rounded, width)),
                self.o.valid.eq(1),
                channel.eq(channel + 1),
            ]
            with m.If(channel == self._channels - 1):
                m.d.sync += [channel.eq(0), time.eq(time + 1), seen.eq(seen + ~seen[1])]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        return m
