"""`files/table-3-10.csv` has the figures of Table 3-10 in the identity report (see docs/identity.md)."""

import json
from pathlib import Path

import numpy as np
import pytest

from mindgate.gateware import InputError
from mindgate.host.training.feature_table import read_feature_table
from tests.shared import blinking

FILES = Path(__file__).with_name("files")
TABLE = FILES / "table-3-10.csv"


def test_the_published_table(mindgate):
    got = mindgate.json("train", "identity", "--table", TABLE, "-o", "model")
    assert (got["accuracy"], got["confusion"]) == (1, [[10, 0, 0], [0, 10, 0], [0, 0, 10]])
    assert [row["f"] for row in got["anova"]] == pytest.approx(
        [18.2675, 18.1256, 42.4448, 3.762], abs=1e-4
    )
    assert (got["chance"], got["chance_range"], got["above_chance"]) == (1 / 3, [1 / 6, 0.5], True)
    said = mindgate("train", "identity", "--table", TABLE, "-o", "model").out
    for words in "42.4448", "Chance: 33.3%", "does not carry over to another day", "12 of 65":
        assert words in said
    assert "no better than chance" not in said


def test_the_table_as_a_spreadsheet_saves_it(mindgate, tmp_path):
    text = (
        "Table 3-10;;;;\r\n\r\n"
        + TABLE.read_text().replace(",", ";").replace(".", ",")
        + ";;;;\r\n"
    )
    (tmp_path / "t.csv").write_bytes(text.encode("utf-16"))
    mindgate.json("train", "identity", "--table", "t.csv", "-o", "a")
    mindgate.json("train", "identity", "--table", TABLE, "-o", "b")
    assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text()


def save(path, noise, seed, seconds=20):
    np.savetxt(path, blinking(seconds, [], noise=noise, seed=seed), "%d", header="raw", comments="")


@pytest.mark.slow
def test_enrols_from_recordings_and_holds_them_out_whole(mindgate, tmp_path):
    """Zoë's second recording is like Li's, which shows only if no window of it is trained on."""
    people = [("Zoë", 20), ("Zoë", 200), ("李", 150), ("李", 152)]
    for seed, (_, noise) in enumerate(people):
        save(tmp_path / f"{seed}.csv", noise, seed, seconds=30)
    got = mindgate.json(
        "train", "identity", *(f"{name}={n}.csv" for n, (name, _) in enumerate(people)), "-o", "m"
    )
    assert (got["folds"], got["confusion"][0]) == (2, [0, 6])
    assert not got["above_chance"]
    save(tmp_path / "new.csv", 151, 9, seconds=10)
    events = mindgate.json("sim", "identity", "new.csv", "--model", "m")["events"]
    assert [event["name"] for event in events] == ["李"]


def test_a_model_of_format_1_still_opens(mindgate):
    assert "Wrote" in mindgate("export", "identity", "--model", FILES / "identity-1.json").out


def test_says_when_it_uses_the_example(mindgate):
    assert "generated example" in mindgate("sim", "identity", "--seconds", 1).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.csv -o m", "say whose it is"),
        ("A=a.csv -o m", "at least two people"),
        ("A=a.csv B=a.csv -o m", "given twice"),
        ("A=a.csv B=short.csv -o m", "no unbroken 10 s"),
        ("A=a.csv B=short.csv -o a.csv", "would overwrite"),
        ("-o m", "either recordings"),
    ],
)
def test_bad_enrolments(mindgate, tmp_path, arguments, message):
    save(tmp_path / "a.csv", 20, 0)
    save(tmp_path / "short.csv", 20, 0, seconds=5)
    assert message in mindgate.refusal("train", "identity", *arguments.split())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "this mindgate reads 1"),
        ({"system": "speller"}, "a model for speller"),
        ({"format": "other"}, "not a model file"),
        ({"model": {"gain": [1, 1]}}, "did you mean 'gains'?"),
        ({"model": {"gains": [1, 5000]}}, "between 0 and 4095"),
        ({"model": {"templates": [[1, "2"]] * 30}}, "must be a whole number"),
        ({"model": {"labels": [7] * 30}}, "label must be between 0 and 2"),
    ],
)
def test_bad_models(mindgate, tmp_path, change, message):
    model = json.loads((FILES / "identity-1.json").read_text())
    model |= change | {"model": model["model"] | change.get("model", {})}
    (tmp_path / "m").write_text(json.dumps(model))
    assert message in mindgate.refusal("sim", "identity", "--model", "m")


def table_with(tmp_path, text):
    (tmp_path / "table.csv").write_text(text)
    return read_feature_table(tmp_path / "table.csv", [])


def test_numbered_features_may_come_in_any_order(tmp_path):
    examples, names = table_with(
        tmp_path, "name,feature 4,feature 3,feature 2,feature 1\nA,1,9000,2,8000\nB,1,7000,2,6000\n"
    )
    assert names == [f"feature {n}" for n in (1, 2, 3, 4)]
    assert [each.sums for each in examples] == [(8000, 9000), (6000, 7000)]


@pytest.mark.parametrize(
    ("cell", "message"),
    [("1.202", "line 2: '1.202' could be thousands"), ("x", "line 2, column a")],
)
def test_a_doubtful_cell_in_the_first_row_is_named(tmp_path, cell, message):
    with pytest.raises(InputError, match=message):
        table_with(tmp_path, f"name,a,b\nA,{cell},500\nA,950,600\nB,900,700\n")
