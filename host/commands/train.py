"""`mindgate train`."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mindgate.gateware.classify.knn import METRICS
from mindgate.gateware.errors import InputError
from mindgate.sim.front_end import compile_front_end, decode

from ..console import print_json, print_table
from ..documents import load_settings
from ..files import check_writable
from ..models import save_model
from ..recordings import headset_bytes, read_recording
from ..report.page import write_page
from ..systems import SYSTEMS
from ..systems.base import Trained
from ..training import identity
from ..training.feature_table import read_feature_table
from .options import (
    Verbs,
    add_reading,
    add_settings,
    add_verb,
    bounded,
    hints,
    named,
    require_distinct,
)

Training = tuple[Any, dict[str, Any]]


def add_parsers(verbs: Verbs) -> None:
    parser = add_verb(verbs, "train", run)
    parser.add_argument(
        "system", type=named("trainable system", _TRAINERS), help=", ".join(_TRAINERS)
    )
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="recordings; NAME=FILE for identity"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL")
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="plot what was found")
    add_settings(parser)
    add_reading(parser)
    group = parser.add_argument_group("identity")
    group.add_argument(
        "--table", type=Path, metavar="FILE.csv", help="features in place of recordings"
    )
    group.add_argument("-k", "--k", type=bounded(int, 1, 7), default=3, help="neighbours that vote")
    group.add_argument("--metric", choices=METRICS, default="squared")


def _train_identity(options: argparse.Namespace, settings: Any) -> Training:
    if bool(options.table) == bool(options.files):
        raise InputError("give either recordings, as NAME=FILE, or --table")
    if options.table:
        examples, labels = read_feature_table(options.table, list(hints(options).channels))
        return identity.train(examples, labels, k=options.k, metric=options.metric)
    examples, seen = [], set()
    for argument in options.files:
        name, equals, text = argument.partition("=")
        if not (equals and name.strip()):
            raise InputError(f"{argument}: say whose it is, as NAME={argument}")
        path = Path(text).expanduser()
        if path.resolve() in seen:
            raise InputError(f"{path} is given twice, and would be tested on itself")
        seen.add(path.resolve())
        recording = read_recording(path, hints(options))[0]
        decoded = decode(compile_front_end(), headset_bytes(recording, None))
        if not (found := identity.windows(decoded, max_poor_signal=settings.max_poor_signal)):
            raise InputError(f"{path}: it has no unbroken 10 s of good contact")
        examples += [identity.example(name.strip(), path, window) for window in found]
    return identity.train(examples, identity.FEATURES, k=options.k, metric=options.metric)


_TRAINERS: dict[str, Callable[[argparse.Namespace, Any], Training]] = {"identity": _train_identity}


def run(options: argparse.Namespace) -> None:
    """Make a model from recordings, and score it on those held out."""
    host = SYSTEMS[options.system]
    sources = [
        options.table,
        options.config,
        *(Path(text.split("=", 1)[-1]) for text in options.files),
    ]
    require_distinct([options.output, options.report], sources)
    for path in filter(None, (options.output, options.report)):
        check_writable(path)
    settings = load_settings(host.settings_class, options.config, profile=options.profile)
    model, found = _TRAINERS[host.name](options, settings)
    save_model(options.output, host.name, model, found)
    if options.report:
        facts = {
            "Accuracy on what was held out": f"{found['accuracy']:.1%}",
            "Folds": found["folds"],
        }
        figures = host.figures(None, None, Trained(model, found))
        write_page(options.report, f"Training: {host.name}", facts=facts, figures=figures)
    if options.json:
        print_json({**found, "model": str(options.output)})
    else:
        _print(found, options.output)


def _print(found: dict[str, Any], path: Path) -> None:
    names = found.get("names", ())
    if "anova" in found:
        print("Features: the mean of each person, and one-way ANOVA")
        print_table(
            (
                (row["feature"], *(f"{mean:.6g}" for mean in row["means"]))
                + ((f"{row['f']:.4f}", f"{row['p']:.2g}") if row["f"] is not None else ("", ""))
                for row in found["anova"]
            ),
            ("", *names, "F", "p"),
        )
    if "confusion" in found:
        print("Confusion: a row for the truth, a column for what the gateware said")
        print_table(
            ((name, *row) for name, row in zip(names, found["confusion"], strict=True)),
            ("", *names),
        )
    print(f"Accuracy {found['accuracy']:.1%}, over {found['folds']} folds held out in turn")
    if "accuracy_with_rejection" in found:
        print(f"With rejection on, {found['accuracy_with_rejection']:.1%}")
    print(f"Wrote {path}")
