"""Diagonal or plain PCA, the elements that contribute most, and a centroid for each class."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mindgate.gateware import ImageryModel, ImagerySettings, InputError
from mindgate.gateware.classify.projection import POINTS, WEIGHT_BITS, Projection, block_starts
from mindgate.gateware.headset.cyton import CHANNELS, SAMPLE_HZ
from mindgate.gateware.systems.imagery import DROPPED_BITS, nearest_centroid, offset_filter
from mindgate.sim.cores import CoreBoard, compile_core
from mindgate.sim.devices.cyton import Session
from mindgate.sim.reference import bci as reference

from .filtering import filtered

Array = NDArray[Any]
_CLASSIC_HZ = 1, 50
_CYCLES_A_BLOCK = 45_000


@dataclass(frozen=True)
class Trials:
    """`signals` is trials x channels x samples, as `Projection` gets them."""

    classes: Sequence[str]
    channels: Sequence[str]
    delay: int
    signals: Array
    labels: Array

    def only(self, rows: Array) -> "Trials":
        return Trials(
            self.classes, self.channels, self.delay, self.signals[rows], self.labels[rows]
        )


def cut_trials(
    sessions: Sequence[Session], classes: Sequence[str], settings: ImagerySettings
) -> Trials:
    delay, samples = round(settings.delay_s * SAMPLE_HZ), round(settings.trial_s * SAMPLE_HZ)
    samples = min([samples, *(each.marks[0].length - delay for each in sessions if each.separate)])
    if samples < POINTS:
        raise InputError(
            f"its trials last {samples / SAMPLE_HZ:.2f} s, and it takes 2.05: is the rate right?"
        )
    signals, labels = [], []
    for session in sessions:
        counts = filtered(offset_filter(), session, DROPPED_BITS)
        for mark in session.marks:
            trial = counts[:, mark.start + 1 + delay :][:, :samples]
            if mark.label in classes and trial.shape[1] == samples:
                signals.append(trial)
                labels.append(classes.index(mark.label))
    if few := [name for n, name in enumerate(classes) if labels.count(n) < 3]:
        found = dict.fromkeys(
            mark.label for session in sessions for mark in session.marks if mark.label
        )
        raise InputError(
            f"{few[0]} has under three trials; the labels are: {', '.join(list(found)[:12]) or 'none'}"
        )
    return Trials(classes, sessions[0].names, delay, np.array(signals), np.array(labels))


def _class_means(values: Array, labels: Array) -> Array:
    return np.array([values[labels == label].mean(axis=0) for label in np.unique(labels)])


def _separation(values: Array, labels: Array) -> Array:
    """The spread between the classes over that within them."""
    means = _class_means(values, labels)
    return means.std(axis=0) / ((values - means[labels]).std(axis=0) + 1e-9)


def _components(rows: Array, labels: Array, settings: ImagerySettings) -> Array:
    """The leading eigenvectors of the covariance of the class means, in columns."""
    means = _class_means(rows, labels)
    if settings.pca == "diagonal":
        means = np.array(
            [[np.roll(row, -index) for index, row in enumerate(mean)] for mean in means]
        )
    differences = (means - means.mean(axis=0)).reshape(-1, means.shape[-1])
    return np.linalg.svd(differences, full_matrices=False)[2][: settings.components].T


def _contributions(elements: Array, labels: Array) -> Array:
    """How often each element alone puts a left-out trial in its class. Separation breaks the ties."""
    hits = np.zeros(elements.shape[1:])
    for left_out, label in enumerate(labels):
        others = np.arange(len(labels)) != left_out
        hits += (
            np.abs(_class_means(elements[others], labels[others]) - elements[left_out]).argmin(
                axis=0
            )
            == label
        )
    separation = _separation(elements, labels)
    return hits + separation / (1 + separation)


def fit(
    trials: Trials, settings: ImagerySettings, *, most_channels: int = CHANNELS
) -> ImageryModel:
    """Of more than `most_channels`, it keeps those whose power differs most between the classes."""
    low, high = (settings.low_hz, settings.high_hz) if settings.assist else _CLASSIC_HZ
    first, last = (round(hz * POINTS / SAMPLE_HZ) for hz in (low, high))
    if not first < last:
        raise InputError("high_hz must be above low_hz")
    power = np.log(
        np.abs(np.fft.rfft(trials.signals[..., :POINTS])[..., first : last + 1]).mean(axis=2) + 1
    )
    kept = np.sort(np.argsort(-_separation(power, trials.labels), kind="stable")[:most_channels])

    shape = {"waveform": not settings.assist, "first_bin": first, "last_bin": last}
    rows = np.array([reference.rows(trial[kept], **shape) for trial in trials.signals])  # type: ignore[arg-type]
    exact = _components(rows, trials.labels, settings)
    components = np.rint(exact * (2 ** (WEIGHT_BITS - 1) - 1) / np.abs(exact).max()).astype(
        np.int64
    )
    elements = rows @ components
    order = np.argsort(-_contributions(elements, trials.labels).ravel(), kind="stable")[
        : settings.elements
    ]
    chosen = elements.reshape(len(rows), -1)[:, order]
    offsets = np.rint(chosen.mean(axis=0)).astype(np.int64)
    # Room for trials four times as far out as any of these.
    shift = max(0, math.ceil(math.log2(np.abs(chosen - offsets).max() + 1)) - 13)
    return ImageryModel(
        classes=list(trials.classes),
        channels=[trials.channels[index] for index in kept],
        delay=trials.delay,
        samples=trials.signals.shape[2],
        components=components.T.tolist(),
        elements=np.transpose(np.unravel_index(order, elements.shape[1:])).tolist(),
        offsets=offsets.tolist(),
        shift=shift,
        centroids=np.rint(32768 + _class_means(chosen - offsets, trials.labels) / 2**shift)
        .astype(int)
        .tolist(),
        **shape,  # type: ignore[arg-type]
    )


def project(model: ImageryModel, signals: Array) -> list[list[int]]:
    """Each trial's features, from `Projection` in simulation."""
    cycles = len(model.elements) * (
        len(block_starts(model.samples)) * _CYCLES_A_BLOCK + 6 * model.samples
    )
    features = []
    with CoreBoard(compile_core(Projection(model))) as board:
        for trial in signals:
            board.send("i", (trial.T.ravel() & 0xFFFF).tolist())
            features.append(board.receive(after=cycles))
    return features


def classify(model: ImageryModel, trials: Trials) -> list[int]:
    """Each trial's class, from simulated gateware."""
    kept = [list(trials.channels).index(name) for name in model.channels]
    knn, labels = nearest_centroid(model), []
    with CoreBoard(compile_core(knn)) as board:
        for features in project(model, trials.signals[:, kept]):
            board.send("i", features)
            (bits,) = board.receive(after=len(features) * len(model.classes) + 64)
            labels.append(knn.o.payload.shape().from_bits(bits).label)
    return labels


def train(
    trials: Trials, settings: ImagerySettings, folds: int
) -> tuple[ImageryModel, dict[str, Any]]:
    """A model of all the trials, and how such models did on trials that took no part in any choice."""
    model, count = fit(trials, settings), len(trials.classes)
    place = np.array(
        [np.sum(trials.labels[:row] == label) for row, label in enumerate(trials.labels)]
    )
    folds = min(folds, int(np.bincount(trials.labels).min()))
    found: dict[str, Any] = {"accuracy": None, "folds": folds, "names": list(trials.classes)}
    if folds:
        confusion = np.zeros((count, count), int)
        for fold in range(folds):
            held = trials.only(place % folds == fold)
            np.add.at(
                confusion,
                (
                    held.labels,
                    np.array(classify(fit(trials.only(place % folds != fold), settings), held)),
                ),
                1,
            )
        found |= {
            "accuracy": float(confusion.trace() / confusion.sum()),
            "confusion": confusion.tolist(),
        }
    return model, found
