"""`mindgate config`."""

import argparse
import dataclasses

from ..catalog import SYSTEMS
from ..console import print_json
from ..documents import VERSION, load_settings, settings_template
from .options import Verbs, add_system, add_verb


def add_parsers(verbs: Verbs) -> None:
    add_system(add_verb(verbs, "config", run))


def run(options: argparse.Namespace) -> None:
    """Print a commented settings file."""
    kind = SYSTEMS[options.system].settings_class
    settings = load_settings(kind, options.config, profile=options.profile)
    if options.json:
        print_json({"version": VERSION, **dataclasses.asdict(settings)})
    else:
        print(settings_template(options.system, settings), end="")
