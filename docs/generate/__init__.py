"""The generated parts of the README and the manual."""

import re
from collections.abc import Callable

from benchmarks import record
from mindgate.host.files import write_text
from trials.common import ROOT

from . import commands, cores, pins, proofs, settings, sizes, stops

PAGES: dict[str, tuple[Callable[[], str], ...]] = {
    "../README.md": (cores.main_table, record.headlines),
    "cores.md": (cores.index,),
    "parts.md": (pins.pins,),
    "performance.md": (record.sections,),
    "performance-other.md": (record.other_sections,),
    "reference/commands.md": (commands.flags,),
    "reference/proofs.md": (proofs.rules,),
    "reference/settings.md": (settings.systems,),
    "reference/sizes.md": (sizes.boards,),
    "reference/stops.md": (stops.reasons,),
}
"""What writes each generated part of a page, in order."""
_PART = re.compile(
    r"(<!-- `python -m docs.generate` writes .*? -->\n).*?(\n<!-- end -->\n|\Z)", re.DOTALL
)


def page(name: str) -> str:
    """A page as it should be: its own text, and the generated parts where its markers say."""
    text, parts = (ROOT / "docs" / name).read_text(encoding="utf-8"), iter(PAGES[name])
    assert len(_PART.findall(text)) == len(PAGES[name]), f"{name} has lost a marker"
    return _PART.sub(lambda found: f"{found[1]}\n{next(parts)().strip()}\n{found[2]}", text)


def rewrite(*names: str) -> None:
    for name in names:
        write_text(ROOT / "docs" / name, page(name))
