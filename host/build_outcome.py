"""What `mindgate build` tells its user."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth.build import Platform

from mindgate.boards.programming import Programmer
from mindgate.boards.report import Report
from mindgate.boards.top import Top
from mindgate.gateware.parts.desk import Desk

from .console import print_json, print_table
from .warned import with_warnings
from .wiring.table import print_wiring, wiring_facts

_VERIFIED = (
    "Verified: every pin of the bitstream matched the RTL in every cycle. The relay pins closed at "
    "{move_s:.2f} s. They opened {emergency_stop_us:.2f} us after an emergency stop, and "
    "{link_lost_s:.3f} s after the link was cut."
)
_log = logging.getLogger(__name__)


@dataclass
class Outcome:
    title: str
    top: Top
    platform: Platform
    report: Report
    bitstream: Path | None = None
    left: str | None = None
    """Why there is no bitstream, and what to do."""
    held: Sequence[str] | None = None
    """The actuator pins of a desk build, if the netlist showed them to be constant."""
    verified: dict[str, float] | None = None
    programmer: Programmer | None = None

    def _remarks(self) -> Iterator[str]:
        if isinstance(self.top.system, Desk):
            checked = ""
            if self.held:
                checked = f" Its {len(self.held)} actuator pins are tied to off in the netlist."
            yield f"This is a desk build, which can move nothing.{checked} Feed it with `mindgate play PORT`."
        if self.verified:
            yield _VERIFIED.format(
                **self.verified, emergency_stop_us=1e6 * self.verified["emergency_stop_s"]
            )
        if self.programmer:
            yield f"Programmed. {self.programmer.afterwards}"

    def print(self, *, as_json: bool, brief: bool = False) -> None:
        if as_json:
            for note in filter(None, [self.left, *self._remarks()]):
                _log.warning("%s", note)
            return print_json(
                {
                    "bitstream": self.bitstream and str(self.bitstream),
                    **_facts(self.report, self.top),
                    "desk": isinstance(self.top.system, Desk),
                    "held": self.held,
                    "verified": self.verified,
                    "programmed": self.programmer and (self.programmer.memory or "unknown"),
                    **with_warnings({}),
                }
            )
        if self.top.placed and not brief:
            print_wiring(self.top, self.platform)
        print(f"{self.title} ({self.report.chip})")
        print_table([*size_rows(self.report), ("bitstream", self.bitstream or self.left)])
        for remark in self._remarks():
            print(remark)


def size_facts(report: Report) -> dict[str, Any]:
    return {
        "logic_cells": None,
        **{name: usage.used for name, usage in report.usage.items()},
        "fmax_mhz": report.fmax_mhz,
        "clock_mhz": report.clock_mhz,
        "capacity": {name: usage.available for name, usage in report.usage.items()},
    }


def _facts(report: Report, top: Top) -> dict[str, Any]:
    return {
        **size_facts(report),
        **wiring_facts(top),
    }


def size_rows(report: Report) -> Iterator[tuple[str, str]]:
    names = {
        "logic_cells": "LUTs" if "flip_flops" in report.usage else "logic cells",
        "flip_flops": "flip-flops",
        "block_ram": "block RAM",
    }
    for name, usage in report.usage.items():
        if usage.available != 0:
            limit = f" of {usage.available}" if usage.available else ""
            yield names.get(name, name), f"{usage.used}{limit}"
    yield "clock", f"{report.clock_mhz:g} MHz"
    if report.fmax_mhz:
        yield "Fmax", f"{report.fmax_mhz:.1f} MHz"
