"""`mindgate config`."""

import argparse
import dataclasses

from mindgate.boards.catalog import find_board

from ..console import print_json
from ..documents import VERSION, load_settings, settings_template
from ..systems import SYSTEMS
from .options import Verbs, add_system, add_verb


def add_parsers(verbs: Verbs) -> None:
    parser = add_verb(verbs, "config", run)
    add_system(parser)
    parser.add_argument("--board", help="start from this board's defaults")


def run(options: argparse.Namespace) -> None:
    """Print a commented settings file."""
    kind = SYSTEMS[options.system].settings_class
    settings = load_settings(
        kind,
        options.config,
        find_board(options.board).settings if options.board else None,
        profile=options.profile,
    )
    if options.json:
        print_json({"version": VERSION, **dataclasses.asdict(settings)})
    else:
        print(settings_template(options.system, settings), end="")
