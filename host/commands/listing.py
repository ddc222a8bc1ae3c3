"""`mindgate list`."""

import argparse

from mindgate.boards.catalog import BOARDS, make_platform

from ..catalog import CORES, summary
from ..console import print_json, print_table
from ..systems import SYSTEMS
from .options import Verbs, add_verb


def add_parsers(verbs: Verbs) -> None:
    add_verb(verbs, "list", run)


def run(options: argparse.Namespace) -> None:
    """Name the systems, cores and boards."""
    lists = {
        "systems": {name: summary(host.design_class) for name, host in SYSTEMS.items()},
        "cores": {name: summary(core) for name, core in CORES.items()},
        "boards": {name: make_platform(board).device for name, board in BOARDS.items()},
    }
    if options.json:
        return print_json({kind: list(names) for kind, names in lists.items()})
    for kind, names in lists.items():
        print(kind.capitalize())
        print_table(names.items())
