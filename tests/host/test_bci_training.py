"""`mindgate train speller` and `train imagery`, and the models that they write."""

import dataclasses
import json

import numpy as np
import pytest

from mindgate.gateware import ImagerySettings, SpellerSettings
from mindgate.gateware.speller.flasher import COMMON_CODE, RARE_CODE
from mindgate.host.training import imagery, speller
from mindgate.sim.people.subjects import MOVEMENTS, imagery_session
from mindgate.sim.reference import bci as reference
from tests.subjects import CALIBRATION, FILES, save_csv, save_edf, spelling


def test_a_speller_is_trained_and_spells_another_recording(mindgate, tmp_path):
    save_csv(tmp_path / "a.csv", spelling(0, CALIBRATION))
    found = mindgate.json("train", "speller", "a.csv", "-o", "m", "--folds", 0)
    assert (found["accuracy"], found["p300_s"]) == (None, pytest.approx(0.328, abs=0.02))
    save_csv(tmp_path / "b.csv", spelling(1, [(2, 7), (3, 4), (1, 6), (1, 4)]), target=False)
    got = mindgate.json("sim", "speller", "b.csv", "--model", "m", "--report", "r.html")
    assert (got["source"], got["text"]) == ("recording", "我")
    assert "Mean epoch at Pz" in (tmp_path / "r.html").read_text()


def test_spelled_stands_in_for_a_target_column(mindgate, tmp_path):
    save_csv(tmp_path / "a.csv", spelling(0, CALIBRATION))
    save_csv(tmp_path / "b.csv", spelling(0, CALIBRATION), target=False)
    mindgate.json("train", "speller", "a.csv", "-o", "a", "--folds", 0)
    mindgate.json("train", "speller", "b.csv", "-o", "b", "--folds", 0, "--spelled", "ㄅㄗㄥㄎ")
    assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text()


def test_an_oddball_test_needs_no_target_column(mindgate, tmp_path):
    session = spelling(0, CALIBRATION[:2])
    codes = {"0": COMMON_CODE, "1": RARE_CODE}
    session.marks = [dataclasses.replace(mark, code=codes[mark.label]) for mark in session.marks]
    save_csv(tmp_path / "a.csv", session, target=False)
    found = mindgate.json("train", "speller", "a.csv", "-o", "m")
    assert (found["accuracy"], found["p300_s"]) == (None, pytest.approx(0.328, abs=0.02))


def test_a_held_out_letter_is_not_trained_on(monkeypatch):
    """The gateware is left out here, since each fold would be a build."""
    fit, fitted, spelt = speller.fit, [], []

    def wanted(session):
        blocks = speller.letters(session)
        return [tuple(sorted({m.code for m in block if m.label == "1"})) for block in blocks]

    def spell(session, *_):
        spelt.append(wanted(session))
        return [(block, {"codes": [1, 4]}) for block in speller.letters(session)]

    monkeypatch.setattr(speller, "spell", spell)
    monkeypatch.setattr(speller, "fit", lambda s, x: fitted.append(wanted(s[0])) or fit(s, x))
    _, found = speller.train([spelling(0, CALIBRATION)], SpellerSettings(), 2)
    halves = [CALIBRATION[:2], CALIBRATION[2:]]
    assert (fitted, spelt, found["accuracy"]) == ([CALIBRATION, *halves[::-1]], halves, 0.25)


@pytest.mark.slow
def test_imagery_is_trained_and_classifies_another_recording(mindgate, tmp_path):
    save_edf(tmp_path / "a.edf", imagery_session(0, 8))
    mindgate.json("train", "imagery", "a.edf", "-o", "m", "--folds", 0)
    save_edf(tmp_path / "b.edf", imagery_session(1, 2))
    got = mindgate.json("sim", "imagery", "b.edf", "--model", "m", "--report", "r.html")
    assert (got["right"], got["trials"]) == (2, 2)
    assert "Confusion in this run" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("pca", ["diagonal", "plain"])
def test_pca_scores_chance_on_labels_that_mean_nothing(monkeypatch, pca):
    """Elements chosen on the scored trials would do far better. The model stands in for the core."""

    def classify(model, trials):
        features = np.array([reference.features(model, trial) for trial in trials.signals])
        return np.linalg.norm(features[:, None] - model.centroids, axis=2).argmin(axis=1)

    monkeypatch.setattr(imagery, "classify", classify)
    settings = ImagerySettings(method="pca", pca=pca)
    real = imagery.cut_trials([imagery_session(0, 24)], MOVEMENTS, settings)
    assert imagery.train(real, settings, 2)[1]["accuracy"] > 0.85
    noise = np.random.default_rng(0).integers(-500, 500, (24, 8, 512))
    trials = imagery.Trials(MOVEMENTS, real.channels, 0, noise, np.arange(24) % 2)
    model, found = imagery.train(trials, settings, 2)
    assert found["accuracy"] < 0.7 < 0.85 < np.mean(classify(model, trials) == trials.labels)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("speller", "give the recordings"),
        ("speller plain.csv", "is there a target column"),
        ("speller plain.csv --spelled ㄅㄅ", "2 symbols, and the recordings 1"),
        ("speller plain.csv --spelled Q", "not on any key"),
        ("speller plain.csv --folds 1", "0, or 2 or more"),
        ("imagery cues.edf", "fewer than three trials"),
        ("imagery cues.edf --classes feet", "two or more labels"),
        ("imagery cues.edf plain.csv", "choose the matching channels"),
    ],
)
def test_bad_training(mindgate, tmp_path, arguments, message):
    save_csv(tmp_path / "plain.csv", spelling(0, CALIBRATION[:1], rounds=1), target=False)
    save_edf(tmp_path / "cues.edf", imagery_session(0, 2))
    assert message in mindgate.refusal("train", *arguments.split(), "-o", "m")
    assert not (tmp_path / "m").exists()


@pytest.mark.parametrize(
    ("system", "change", "message"),
    [
        ("speller", {"weights": [[0] * 23] * 8}, "8 channels of 24 weights"),
        ("speller", {"weights": [[4000] * 24] * 8}, "12 bits"),
        ("speller", {"p300_s": 0.9}, "p300_s"),
        ("speller", {"low_pass_hz": 0.5}, "above high_pass_hz"),
        ("imagery", {"channels": list("abcdefghi")}, "a Cyton has 8"),
        ("imagery", {"centroids": [[1], [2]]}, "must be 7 values"),
        ("imagery", {"shift": 99}, "shift"),
        ("imagery", {"shift": None}, "it has no shift"),
    ],
)
def test_bad_models(mindgate, tmp_path, system, change, message):
    file = json.loads((FILES / f"{system}-1.json").read_text())
    (tmp_path / "m").write_text(json.dumps(file | {"model": file["model"] | change}))
    assert message in mindgate.refusal("sim", system, "--model", "m")
