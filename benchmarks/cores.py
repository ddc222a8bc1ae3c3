"""Builds each core alone with `mindgate build`, and fails if one has outgrown its record.

With `--record` it rewrites the record, from which `python -m docs.generate` writes the manual's sizes.
"""

import argparse
import os
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed

from mindgate.host.catalog import CORES, MAIN_CORES
from trials.common import ROOT
from trials.synthesis import SIZES, Sizes, build, complaints, read_record, write_record

RECORD = ROOT / "benchmarks" / "core_sizes.json"
BUILDS = [
    *(
        f"{core} {board}"
        for core in CORES
        if core != "planner"
        for board in ("icebreaker", "xc3s500e")
    ),
    # Neither of those has enough block RAM for it.
    "planner ulx3s",
    *(f"{core} {board}" for core in MAIN_CORES for board in ("tang_nano_9k", "ulx3s")),
    "thinkgear icebreaker --set bands=true",
]
COVERING = "knn icebreaker", "thinkgear xc3s500e", "ping tang_nano_9k", "motor ulx3s"
"""One of each flow."""
_KEPT = *SIZES, "flip_flops", "fmax_mhz", "clock_mhz"


def recorded() -> dict[str, Sizes]:
    """By "CORE BOARD [FLAGS]"."""
    return read_record(RECORD)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true")
    parser.add_argument("--covering", action="store_true", help="only one core for each flow")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="builds at once")
    parser.add_argument("only", nargs="*", metavar="CORE", help="default: all")
    options = parser.parse_args()
    if unknown := set(options.only) - CORES.keys():
        parser.error(f"{min(unknown)} is no core")
    names = COVERING if options.covering else BUILDS
    names = [name for name in names if name.split()[0] in (options.only or CORES)]

    record, built = recorded(), {}
    with ThreadPoolExecutor(options.jobs) as pool:
        jobs = {pool.submit(build, name, kept=_KEPT): name for name in names}
        for job in as_completed(jobs):
            built[jobs[job]] = sizes = job.result()
            if options.record and "error" not in sizes:
                record[jobs[job]] = sizes
                write_record(RECORD, record, BUILDS)
    if found := complaints(record, built):
        sys.exit("\n".join([*found, "If that is meant: python -m benchmarks.cores --record"]))


if __name__ == "__main__":
    main()
