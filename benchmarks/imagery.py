"""Imagery on real recordings."""

from pathlib import Path

from mindgate.gateware import Imagery, ImagerySettings
from mindgate.host.recordings import Hints
from mindgate.host.systems.imagery import read_cues
from mindgate.host.training import imagery
from mindgate.sim.board import Compiled, VirtualBoard
from mindgate.sim.rigs.base import Options
from mindgate.sim.rigs.cyton import CLOCK_HZ, ImageryRig

from .common import in_parallel, recordings, table

CLASSES = ["T1", "T2"]
MODES = {
    "Log power, diagonal PCA (default)": ImagerySettings(),
    "Log power, plain PCA": ImagerySettings(pca="plain"),
    "`classic`: waveform and magnitudes, diagonal PCA": ImagerySettings(profile="classic"),
}


def score(train: Path, test: Path, settings: ImagerySettings) -> tuple[int, int]:
    seen, unseen = (read_cues(path, Hints(), delay=0) for path in (train, test))
    model = imagery.fit(imagery.cut_trials([seen], CLASSES, settings), settings)
    unseen.marks = [mark for mark in unseen.marks if mark.label in CLASSES]
    design = Imagery(clock_hz=CLOCK_HZ, model=model)
    with VirtualBoard(Compiled(design, clock_hz=CLOCK_HZ)) as board:
        return ImageryRig(board, design, Options(), unseen).run().summary["right"], len(
            unseen.marks
        )


def report() -> str:
    """Imagery"""
    first, second = recordings("imagery/*.edf")
    rows = []
    for name, settings in MODES.items():
        scores = in_parallel(score, [(first, second, settings), (second, first, settings)])
        rows.append((name, "{} of {}".format(*map(sum, zip(*scores, strict=True)))))
    return f"""
Both fists against both feet, one person, two runs (Schalk et al., PhysioNet eegmmidb). Each run is
replayed through the whole system with a model trained on the other. **The band, the window and the
overlap of blocks were chosen on these same 30 trials**; with 30 trials, a difference of two or three
means little. Chance is 15.

{table(("Method", "Right"), rows)}"""
