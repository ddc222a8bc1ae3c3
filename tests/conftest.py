import gc
import json
import logging
from pathlib import Path
from types import SimpleNamespace

import hypothesis
import pytest

from mindgate.host.cli import main
from mindgate.sim.front_end import compile_front_end
from mindgate.sim.pytest_plugin import SIMULATORS
from trials.common import DATA

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60
)
hypothesis.settings.load_profile("seeded")

# Elaboration makes millions of objects. At Python's default of 700, collecting takes half its time.
gc.set_threshold(100_000)


def pytest_addoption(parser):
    """Short names for the plugin's options, which it cannot claim in other people's projects."""
    parser.addoption("--simulator", dest="bench_simulator", choices=SIMULATORS, default="verilator")
    parser.addoption("--waves", dest="bench_waves", action="store_true")


@pytest.fixture(autouse=True)
def fresh_log(monkeypatch):
    """What a test hears must not depend on the tests before it, the cache or the clock."""
    log = logging.getLogger("mindgate")
    monkeypatch.setattr(log, "handlers", [])
    monkeypatch.setattr(log, "propagate", True)
    log.setLevel(logging.NOTSET)
    for slow_work in "sim.compiler", "boards.yowasp", "host.console":
        log.getChild(slow_work).setLevel(logging.WARNING)


@pytest.fixture(scope="session")
def data() -> Path:
    if not DATA.is_dir():
        pytest.skip("the real recordings are not here: set MINDGATE_DATA")
    return DATA


@pytest.fixture(scope="session")
def front_end():
    return compile_front_end()


@pytest.fixture
def mindgate(capsys, tmp_path, monkeypatch):
    """The command line, run in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    def as_json(*arguments):
        done = run(*arguments, "--json")
        assert done.status == 0, done.err
        return json.loads(done.out)

    def refusal(*arguments):
        done = run(*arguments)
        lines = [
            line for line in done.err.splitlines() if not line.startswith(("note:", "warning:"))
        ]
        assert (done.status, done.out, len(lines)) == (2, "", 1), done
        return lines[0]

    run.json, run.refusal = as_json, refusal
    return run
