"""A 128x64 OLED on an SSD1306 (Solomon Systech datasheet rev 1.5), over four-wire SPI."""

import numpy as np

from mindgate.gateware.display.raster import COLUMNS, PAGES

from ..device import Stopwatch, Trace, Violation
from .panel import Panel

_ARGUMENTS = {0x20: 1, 0x21: 2, 0x22: 2, 0x81: 1, 0x8D: 1, 0xA8: 1, 0xD3: 1, 0xD5: 1, 0xD9: 1}
_ARGUMENTS |= {0xDA: 1, 0xDB: 1}
# Commands that differ only in their low bits, by the mask of those bits.
_FAMILIES = {0xAE: 1, 0xA0: 1, 0xA4: 1, 0xA6: 1, 0xC0: 8, 0x40: 63, 0x2E: 0}
_AFTER_RESET = {0xAE: [0], 0xA0: [0], 0xA4: [0], 0xA6: [0], 0xC0: [0], 0x40: [0]}
_AFTER_RESET |= {0x8D: [0x10], 0x20: [2], 0xA8: [63], 0xD3: [0], 0xDA: [0x12]}
_UPRIGHT = _AFTER_RESET | {0xAE: [1], 0xA0: [1], 0xC0: [8], 0x8D: [0x14], 0x20: [0]}


class Ssd1306Panel(Panel):
    """Shows its memory once it is set up as the usual modules need, and is dark until then.

    Any breach of the serial timing or of the reset sequence is a violation. Only horizontal
    addressing of the whole screen is modelled.
    """

    def __init__(self, *, prefix: str = "oled_", seed: int = 0, film_hz: float = 0) -> None:
        super().__init__(seed=seed, film_hz=film_hz)
        self.watches = tuple(prefix + name for name in ("sck", "mosi", "dc", "cs_n", "reset_n"))
        self._clock, self._data, self._select, self._reset = (Stopwatch() for _ in range(4))
        self._bits = np.zeros(0, np.int64)
        self.reset()

    def reset(self) -> None:
        self._state = dict(_AFTER_RESET)
        self._command: list[int] = []
        self._address = 0

    @property
    def frame(self) -> bytes:
        lit = _UPRIGHT.items() <= self._state.items()
        return bytes(self._memory) if lit else bytes(PAGES * COLUMNS)

    def observe(self, trace: Trace) -> None:
        sck, mosi, dc, cs_n, reset_n = self.watches
        (deselected, selected), (released, _) = trace.edges(cs_n), trace.edges(reset_n)
        rose = trace.edges(sck)[0] & (trace[cs_n] == 0)
        new_data, new_reset = trace.changed(mosi, dc), trace.changed(reset_n)
        since_clock, period = self._clock.since(trace, rose)
        since_data, _ = self._data.since(trace, new_data)
        since_select, _ = self._select.since(trace, selected)
        since_reset, reset_width = self._reset.since(trace, new_reset)
        for rows, message in [
            (rose & (period < 100e-9), "clock period under 100 ns"),
            (rose & (since_data < 15e-9), "data or D/C set-up under 15 ns"),
            (new_data & (since_clock < 15e-9), "data or D/C hold under 15 ns"),
            (rose & (since_select < 20e-9), "CS set-up under 20 ns"),
            (deselected & (since_clock < 10e-9), "CS hold under 10 ns"),
            (released & (np.minimum(reset_width, trace.t) < 3e-6), "reset under 3 us"),
            (rose & ((trace[reset_n] == 0) | (since_reset < 3e-6)), "clock within 3 us of reset"),
        ]:
            trace.forbid(rows, f"SSD1306: {message}")
        if new_reset.any():
            self.reset()
            self._bits = self._bits[:0]
            rose[: np.flatnonzero(new_reset)[-1]] = False

        counted = len(self._bits) + rose.cumsum()
        trace.forbid(deselected & (counted % 8 != 0), "SSD1306: deselected within a byte")
        bits = np.append(self._bits, trace[mosi][rose])
        ends = np.flatnonzero(rose & (counted % 8 == 0))
        whole, self._bits = np.split(bits, [8 * len(ends)])
        writes = np.packbits(whole).tolist(), trace[dc][ends].tolist(), trace.t[ends].tolist()
        for byte, is_data, time in zip(*writes, strict=True):
            if is_data:
                self._write(byte, time)
            else:
                self._obey(byte, time)

    def _write(self, byte: int, time: float) -> None:
        if self._state[0x20] == [0]:
            self._memory[self._address] = byte
            self._address = (self._address + 1) % len(self._memory)
            if self._address == 0:
                self._end_frame(time)

    def _obey(self, byte: int, time: float) -> None:
        code, *arguments = self._command = [*self._command, byte]
        if len(arguments) < _ARGUMENTS.get(code, 0):
            return
        self._command = []
        if code not in _ARGUMENTS:
            family = next((base for base, mask in _FAMILIES.items() if code & ~mask == base), None)
            if family is None:
                raise Violation(
                    f"SSD1306: {code:02X} is no command that is modelled, at {time:.9f} s"
                )
            code, arguments = family, [code - family]
        if (code, arguments) == (0xAE, [1]) and self._state[0x8D] != [0x14]:
            raise Violation(f"SSD1306: display on before the charge pump, at {time:.9f} s")
        if code in (0x21, 0x22):
            if arguments != [0, COLUMNS - 1 if code == 0x21 else PAGES - 1]:
                raise Violation(f"SSD1306: the window is not the whole screen, at {time:.9f} s")
            self._address = 0
        self._state[code] = arguments
