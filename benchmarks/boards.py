"""Builds every system for every board that it fits, and fails if one has outgrown its record.

With `--record` it tries them all, and rewrites the record, from which `python -m docs.generate`
writes the manual's sizes.
"""

import argparse
import os
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed

from mindgate.boards.catalog import BOARDS
from mindgate.host.systems import SYSTEMS
from trials.builds import BUILDS, COVERING, ROWS, is_excused
from trials.common import ROOT
from trials.synthesis import Sizes, build, complaints, read_record, write_record

RECORD = ROOT / "benchmarks" / "sizes.json"
_VERIFIED = "wheelchair icebreaker", "bed ice40_hx8k_b_evn"
"""A check of the whole table also runs these bitstreams beside their RTL."""


def recorded() -> dict[str, Sizes]:
    """By "SYSTEM BOARD [FLAGS]". One that does not fit has only `error`."""
    return read_record(RECORD)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true")
    parser.add_argument(
        "--covering", action="store_true", help="only a few builds, which cover the rest"
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="builds at once")
    parser.add_argument("only", nargs="*", metavar="NAME", help="systems and boards; default: all")
    options = parser.parse_args()
    if unknown := set(options.only) - {*SYSTEMS, *ROWS}:
        parser.error(f"{min(unknown)} is no system, and no board with a row of its own")
    systems, boards = (set(options.only) & set(kind) or set(kind) for kind in (SYSTEMS, BOARDS))
    record = recorded()
    names = [
        name
        for name in (COVERING if options.covering else BUILDS)
        if name.split()[0] in systems and name.split()[1] in boards
        if options.record or options.covering or "error" not in record.get(name, {})
    ]
    verified = () if options.record or options.covering else _VERIFIED

    built = {}
    with ThreadPoolExecutor(options.jobs) as pool:
        names.sort(key=lambda name: name not in verified)
        jobs = {
            pool.submit(build, name, *["--verify"] * (name in verified)): name for name in names
        }
        for job in as_completed(jobs):
            name, sizes = jobs[job], job.result()
            if not (options.record and is_excused(name, sizes)):
                built[name] = sizes
            if options.record and ("error" not in sizes or name not in built):
                record[name] = sizes
                write_record(RECORD, record, BUILDS)
    if found := complaints(record, built):
        sys.exit("\n".join([*found, "If that is meant: python -m benchmarks.boards --record"]))


if __name__ == "__main__":
    main()
