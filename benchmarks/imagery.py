"""Imagery on real recordings."""

from collections.abc import Sequence
from pathlib import Path

from mindgate.gateware import Imagery, ImagerySettings
from mindgate.host.recordings import Hints
from mindgate.host.systems.imagery import read_cues
from mindgate.host.training import imagery
from mindgate.host.training.chance import scored
from mindgate.sim.board import Compiled, VirtualBoard
from mindgate.sim.rigs.base import Options
from mindgate.sim.rigs.cyton import CLOCK_HZ, ImageryRig
from trials.common import recordings

from .common import in_parallel, table

CLASSES = ["T1", "T2"]
TASKS = {"imagery": "Fists or feet", "hands": "Left or right fist"}
VARIANTS = {
    "Plain PCA": ImagerySettings(method="pca", pca="plain"),
    "`classic`": ImagerySettings(profile="classic"),
}


def _trials(paths: Sequence[Path], settings: ImagerySettings) -> imagery.Trials:
    sessions = [read_cues(path, Hints(), delay=0) for path in paths]
    return imagery.cut_trials(sessions, CLASSES, settings)


def score(train: Sequence[Path], test: Path, settings: ImagerySettings) -> int:
    """The trials of a run that the whole system gets right."""
    unseen = read_cues(test, Hints(), delay=0)
    unseen.marks = [mark for mark in unseen.marks if mark.label in CLASSES]
    design = Imagery(clock_hz=CLOCK_HZ, model=imagery.fit(_trials(train, settings), settings))
    with VirtualBoard(Compiled(design, clock_hz=CLOCK_HZ)) as board:
        return ImageryRig(board, design, Options(), unseen).run().summary["right"]


def _splits(runs: Sequence[Path]) -> list[tuple[list[Path], Path]]:
    return [([run for run in runs if run != held], held) for held in runs]


def _scores(runs: Sequence[Path], settings: ImagerySettings) -> list[int]:
    return in_parallel(score, [(*split, settings) for split in _splits(runs)])


def _person(runs: Sequence[Path]) -> tuple[str, ...]:
    """The default makes the very model that naming its choice would, so that is replayed once."""
    default = ImagerySettings()
    right = {name: _scores(runs, ImagerySettings(method=name)) for name in ("csp", "pca")}
    chosen = [imagery.fit(_trials(train, default), default).method for train, _ in _splits(runs)]
    labels = _trials(runs, default).labels.tolist()
    guessing = scored([[labels.count(label), 0] for label in (0, 1)])["chance_range"]
    return (
        f"{sum(right[name][run] for run, name in enumerate(chosen))} of {len(labels)}",
        ", ".join(chosen).upper(),
        *(str(sum(each)) for each in right.values()),
        " to ".join(str(round(each * len(labels))) for each in guessing),
    )


def report() -> str:
    """Imagery"""
    people: dict[tuple[str, str], list[Path]] = {}
    for folder, task in TASKS.items():
        for path in recordings(f"{folder}/*.edf"):
            people.setdefault((path.stem[:4], task), []).append(path)
    rows = [(*person, *_person(runs)) for person, runs in people.items()]
    heading = "Person", "Imagines", "Default", "Its choice for each run", "CSP", "PCA", "Chance"
    first = recordings("imagery/*.edf")
    variants = (f"{name} gets {sum(_scores(first, each))}" for name, each in VARIANTS.items())
    return f"""
Trials classified rightly (Schalk et al., PhysioNet eegmmidb). Each run of 15 trials is replayed through
the whole system, with a model trained on that person's other runs. Chance is the range of 95 % of
guessers; with so few trials, a difference of three or four means little.

{table(heading, rows)}
PCA is diagonal, on log power. {" and ".join(variants)} for S001.

**PCA's band, window and overlap of blocks were chosen on S001's trials.** CSP's constants were fixed
before it was scored on anyone, **but one choice was changed after scoring S004 and S005**. With a common
average reference, which it no longer has, they scored 24 and 21. So these figures may flatter it."""
