"""Runs the benchmarks named on the command line, or all, and puts their results in the manual."""

import importlib
import logging
import sys
import time
import warnings

from amaranth.hdl import UnusedElaboratable

from docs import generate
from trials.common import NoRecordings

from . import record
from .record import SECTIONS


def main() -> None:
    logging.getLogger("mindgate").setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", category=UnusedElaboratable)
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"no benchmark {', '.join(unknown)}: choose from {', '.join(SECTIONS)}")
    for name in sys.argv[1:] or SECTIONS:
        report, started = importlib.import_module(f"benchmarks.{name}").report, time.monotonic()
        try:
            section = f"## {report.__doc__}\n\n{report().strip()}\n"
        except NoRecordings as error:
            print(f"Kept the last figures for {name}: {error}")
            continue
        print(f"{section}\n({time.monotonic() - started:.0f} s)\n", flush=True)
        record.write(name, section)
        generate.rewrite("performance.md", "performance-other.md", "../README.md")


if __name__ == "__main__":
    main()
