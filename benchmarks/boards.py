"""Builds every system for every board that it fits, and fails if one has outgrown its record.

With `--record` it tries them all, and rewrites the record and the table in docs/boards.md.
"""

import argparse
import itertools
import json
import re
import sys
from typing import Any

from mindgate.boards.catalog import BOARDS
from mindgate.host.files import write_text
from mindgate.host.systems import SYSTEMS

from .common import ROOT, in_parallel, table
from .synthesis import build_system

RECORD = ROOT / "benchmarks" / "sizes.json"
PAGE = ROOT / "docs" / "boards.md"
GROWTH = 1.05
_SIZES = "logic_cells", "block_ram", "multipliers"
_EVERYWHERE = "wheelchair", "bed", "identity"

Sizes = dict[str, Any]


def recorded() -> dict[str, Sizes]:
    """By "system board". One that does not fit has only `error`."""
    record: dict[str, Sizes] = json.loads(RECORD.read_text())
    return record


def complaints(record: dict[str, Sizes], built: dict[str, Sizes]) -> list[str]:
    found = []
    for name, now in built.items():
        if "error" in now:
            found.append(f"{name}: {now['error']}")
        elif name not in record:
            found.append(f"{name}: no size is recorded")
        else:
            found += [
                f"{name}: {now[key]} {key.replace('_', ' ')}, and {record[name][key]} recorded"
                for key in _SIZES
                if now[key] > GROWTH * record[name][key]
            ]
    return found


def _build(name: str) -> Sizes:
    system, board = name.split()
    result = build_system(system, board, {})
    kept = {key: result[key] for key in (*_SIZES, "fmax_mhz", "error") if key in result}
    print(name, kept, flush=True)
    return kept


def _cell(sizes: Sizes) -> str:
    if "error" in sizes:
        return "too slow" if "timing" in sizes["error"] else "no room"
    fmax = f", {sizes['fmax_mhz']:.0f} MHz" if sizes["fmax_mhz"] else ""
    return " / ".join(str(sizes[key]) for key in _SIZES) + fmax


def _write(record: dict[str, Sizes]) -> None:
    lines = (f"{json.dumps(name)}: {json.dumps(sizes)}" for name, sizes in record.items())
    write_text(RECORD, "{\n" + ",\n".join(lines) + "\n}\n")
    rows = [
        (f"`{board}`", *(_cell(record[f"{system} {board}"]) for system in SYSTEMS))
        for board in BOARDS
    ]
    sizes = table(("Board", *map(str.capitalize, SYSTEMS)), rows)
    marks = r"(?s)(?<=<!-- sizes -->\n).*?(?=<!-- end -->)"
    write_text(PAGE, re.sub(marks, lambda _: sizes, PAGE.read_text()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true")
    parser.add_argument("systems", nargs="*", metavar="SYSTEM", help="default: all")
    options = parser.parse_args()
    record = recorded()
    names = [
        name
        for name in map(" ".join, itertools.product(options.systems or SYSTEMS, BOARDS))
        if options.record or "error" not in record.get(name, {})
    ]
    built = dict(zip(names, in_parallel(_build, zip(names)), strict=True))
    if options.record:
        record |= built
        _write(record)
        built = {name: each for name, each in built.items() if name.startswith(_EVERYWHERE)}
    if found := complaints(record, built):
        sys.exit("\n".join([*found, "If that is meant: python -m benchmarks.boards --record"]))


if __name__ == "__main__":
    main()
