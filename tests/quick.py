"""`make quick`, as a pytest plugin: the benches of the main cores, and tests that compile nothing."""

import inspect

import pytest

from mindgate.host.catalog import CORES, MAIN_CORES, ROOT, bench_file

BENCHES = {ROOT / bench_file(name): CORES[name] for name in MAIN_CORES}
TESTS = [
    "tests/test_layout.py::test_a_folder_imports_only_from_those_below_it",
    "tests/gateware/test_catalog.py",
    "tests/sim/test_devices.py",
    "tests/test_docs.py::test_the_generated_pages_are_current",
    "tests/test_docs.py::test_a_timing_diagram_is_what_the_core_does_now",
    "tests/test_docs.py::test_every_link_leads_to_a_file_and_its_heading",
]


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config):
    config.args = [*map(str, BENCHES), *(str(ROOT / each) for each in TESTS)]


def _is_its_bench(item, core):
    return "bench" in item.fixturenames and f"{core.__name__}(" in inspect.getsource(item.function)


def pytest_collection_modifyitems(items):
    items[:] = [i for i in items if i.path not in BENCHES or _is_its_bench(i, BENCHES[i.path])]
