"""Rewrites the generated pages: `python -m docs.generate`."""

import logging
import warnings

from amaranth.hdl import UnusedElaboratable

from mindgate.host.catalog import CORES
from mindgate.host.files import write_text
from trials.common import ROOT

from . import PAGES, rewrite
from .cores import core_page
from .diagram import diagram
from .scenes import SCENES
from .timing import drawing, is_current


def main() -> None:
    logging.getLogger("mindgate").setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", category=UnusedElaboratable)
    rewrite(*PAGES)
    for name in CORES:
        write_text(ROOT / f"docs/cores/{name}.md", core_page(name))
    for name, scene in SCENES.items():
        if not is_current(path := ROOT / f"docs/cores/{name}.svg", scene()):
            write_text(path, drawing(scene()))
    write_text(ROOT / "docs/wiring.svg", diagram())


if __name__ == "__main__":
    main()
