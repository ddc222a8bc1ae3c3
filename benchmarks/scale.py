"""The time and memory that long recordings take."""

import subprocess
import sys
import tempfile
from pathlib import Path

from trials.long_files import AMPLIFIER, FORMATS, SESSION, write

from .common import in_parallel, table

MINUTES = (10, 100)
_CSV = next(iter(FORMATS))
_DECODE, _SIM = ["decode", "--json"], ["sim", "wheelchair", "--report", "report.html"]
_START = [*_SIM, "--seconds", "5"]
_OPENINGS = dict.fromkeys([*FORMATS, AMPLIFIER], _START) | {
    SESSION: ["sim", "speller", *_START[2:]]
}
# A child's peak memory counts its parent's at the fork, so a bare interpreter starts the command.
_METER = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


def cost(arguments: list[str], name: str, minutes: int) -> str:
    """Run a command on a generated file."""
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder, "long"), name, 60 * minutes)
        words = 2 if arguments[0] == "sim" else 1
        command = ["-m", "mindgate.host", *arguments[:words], "long", *arguments[words:]]
        run = subprocess.run(
            [sys.executable, "-c", _METER, sys.executable, *command],
            cwd=folder,
            capture_output=True,
            text=True,
            check=True,
        )
    status, seconds, kilobytes = map(float, run.stdout.split())
    if status:
        raise RuntimeError(f"{name}, {minutes} minutes: exit status {status:.0f}: {run.stderr}")
    return f"{seconds:.0f} s, {kilobytes * 1024 / 1e6:.0f} MB"


def report() -> str:
    """Long recordings"""
    # These compile the models.
    cost(_DECODE, _CSV, 2)
    for name, arguments in _OPENINGS.items():
        cost(arguments, name, 2)
    jobs = [(each, _CSV, minutes) for minutes in MINUTES[::-1] for each in (_SIM, _DECODE)]
    jobs += [(each, name, length) for name, each in _OPENINGS.items() for length in MINUTES]
    costs = iter(in_parallel(cost, jobs))
    whole = [(f"{minutes} minutes", next(costs), next(costs)) for minutes in MINUTES[::-1]]
    opened = [(name, next(costs), next(costs)) for name in _OPENINGS]
    return f"""
Processor time and peak memory, without compiling, on a generated signal. First, whole runs on a CSV:

{table(("Length", "`sim wheelchair --report`", "`decode --json`"), whole[::-1])}
Then each format, read whole by `sim wheelchair --report --seconds 5`:

{table(("Format", *(f"{minutes} minutes" for minutes in MINUTES)), opened)}"""
