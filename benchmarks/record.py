"""The record of results: a file for each benchmark, from which the manual takes its figures."""

import importlib
import re

from mindgate.host.files import write_text
from trials.common import ROOT

SECTIONS = (
    "home",
    "home_course",
    "rooms",
    "places",
    "hostile",
    "home_starts",
    "blinks",
    "starts",
    "stops",
    "course",
    "slow_rider",
    "drive",
    "honest",
    "faults",
    "bed",
    "call",
    "identity",
    "analyser",
    "speller",
    "imagery",
    "sizes",
    "speed",
    "scale",
)
OTHERS = "identity", "analyser", "speller", "imagery", "speed", "scale"
"""These are not about the chair or the bed, and have a page of their own."""
FOLDER = ROOT / "benchmarks" / "results"


def write(name: str, section: str) -> None:
    write_text(FOLDER / f"{name}.md", section)


def read(name: str) -> str:
    path = FOLDER / f"{name}.md"
    if not path.exists():
        title = importlib.import_module(f"benchmarks.{name}").report.__doc__
        return (
            f"## {title}\n\n**There are no figures yet.** `make bench ONLY={name}` measures them.\n"
        )
    return path.read_text(encoding="utf-8")


def sections() -> str:
    return "\n".join(read(name) for name in SECTIONS if name not in OTHERS)


def other_sections() -> str:
    return "\n".join(map(read, OTHERS))


def headlines() -> str:
    """Each sentence that a benchmark gave to `common.headline`, as a list."""
    found = re.findall(r"^> (.+)$", sections(), re.MULTILINE)
    return "\n\n".join(f"- {sentence}" for sentence in found)
