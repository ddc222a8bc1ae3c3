"""The generated pages are current, and their examples work as printed."""

import inspect
import re
import shlex
import shutil
import subprocess

import pytest
from amaranth import Module, Signal, Value
from amaranth.back import rtlil

from docs import generate
from docs.generate.cores import core_page, documentation
from docs.generate.diagram import diagram, wires
from docs.generate.scenes import SCENES
from docs.generate.timing import is_current, wavejson
from mindgate.host.catalog import CORES, MAIN_CORES
from tests.manual.pages import PAGES
from trials.common import ROOT
from trials.synthesis import read_record

PROOFS = "reference/proofs.md"


def read(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def example(core, language):
    (code,) = re.findall(rf"```{language}\n(.*?)```", read(f"cores/{core}.md"), re.DOTALL)
    return code


def test_the_generated_pages_are_current():
    expected = {name: generate.page(name) for name in generate.PAGES.keys() - {PROOFS}}
    expected |= {f"cores/{name}.md": core_page(name) for name in CORES}
    stale = [name for name, text in expected.items() if read(name) != text]
    assert stale == [], "run `python -m docs.generate`"
    assert {path.stem for path in (ROOT / "docs/cores").iterdir()} == CORES.keys()


@pytest.mark.slow
def test_the_list_of_proved_rules_is_current():
    assert read(PROOFS) == generate.page(PROOFS), "run `python -m docs.generate`"


@pytest.mark.parametrize("core", MAIN_CORES)
def test_a_timing_diagram_is_what_the_core_does_now(core):
    path = ROOT / f"docs/cores/{core}.svg"
    assert is_current(path, SCENES[core]()), "run `python -m docs.generate`"


def test_a_diagram_keeps_every_change_and_numbers_its_cycles():
    """From the docstring: the result follows the last feature, in cycle 2, by 4 x 2 + 9 + 8."""
    waves = wavejson(SCENES["knn"]())
    lanes = {lane["name"]: lane for lane in waves["signal"]}
    assert waves["head"]["tock"].split(" ")[lanes["o_valid"]["wave"].index("1")] == "27"
    assert (lanes["i_payload"]["data"], lanes["o_payload.label"]["data"]) == (["12", "11"], ["2"])
    assert lanes["i_valid"]["wave"] == "01.0|....."
    assert not is_current(ROOT / "docs/cores/ping.svg", SCENES["knn"]())


def test_the_main_cores_have_recorded_sizes():
    boards = "icebreaker", "tang_nano_9k", "xc3s500e"
    assert {f"{core} {board}" for core in MAIN_CORES for board in boards} <= read_record(
        ROOT / "benchmarks" / "core_sizes.json"
    ).keys()


def links(page):
    """The file and the heading of each link that stays in the repository."""
    found = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8"))
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in found]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_its_heading():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_links_to_every_page():
    linked = {target for target, _ in links(ROOT / "README.md")}
    assert [
        page.name for page in PAGES[1:] if page.parent.name != "cores" and page not in linked
    ] == []


@pytest.mark.parametrize("core", CORES)
def test_a_core_explains_every_parameter_and_port(core):
    sections = documentation(CORES[core])[1]
    assert [name for entries in sections.values() for name, text in entries if not text] == []
    explained = {name for names, _ in sections.get("Parameters", ()) for name in names.split(", ")}
    assert explained == inspect.signature(CORES[core]).parameters.keys() - {
        "signature",
        "src_loc_at",
    }


def test_the_wiring_diagram_is_current_and_has_every_pin():
    assert read("wiring.svg") == diagram(), "run `python -m docs.generate`"
    assert all(f">{wire.name}<" in read("wiring.svg") for wire in wires())


@pytest.mark.parametrize("core", CORES)
def test_the_amaranth_example_elaborates(core):
    names = {}
    exec(example(core, "python"), names)
    m = Module()
    inputs = [Signal(64, name=name) for name in inspect.signature(names["example"]).parameters][1:]
    outputs = names["example"](m, *inputs)
    outputs = [Value.cast(out) for out in (outputs if isinstance(outputs, tuple) else [outputs])]
    pins = [Signal(out.shape(), name=f"out_{index}") for index, out in enumerate(outputs)]
    m.d.comb += [pin.eq(out) for pin, out in zip(pins, outputs, strict=True)]
    assert f"module \\top.{core}\n" in rtlil.convert(m, ports=[*inputs, *pins])


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs iverilog")
@pytest.mark.parametrize("core", CORES)
def test_the_verilog_example_compiles_against_its_export(mindgate, tmp_path, core):
    code = example(core, "verilog")
    mindgate.json(*shlex.split(code.splitlines()[0].removeprefix("// mindgate ")))
    (tmp_path / "example.v").write_text(code)
    done = subprocess.run(
        ["iverilog", "-g2001", "-Wall", "-s", "example", "-o", "out", "example.v", f"{core}.v"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    # A port of the wrong width, an input left floating and an undeclared wire are only warnings.
    assert "example.v" not in done.stderr
