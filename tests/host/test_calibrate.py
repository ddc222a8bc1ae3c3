import threading
import tomllib

import numpy as np
import pytest
import scipy

from mindgate.gateware import InputError, WheelchairSettings
from mindgate.host import sitting
from mindgate.host.calibration import SAFE_RATIO, calibrate
from mindgate.sim.people.person import Traits, generated
from mindgate.sim.reference import blink as reference
from mindgate.sim.riders.rider import Habits, sit
from tests.host.stand_in_headset import headset_port
from tests.shared import blinking

PEAKS = np.arange(2, 38, 2.3)
SLOW = Habits(reaction_s=(0.5, 1.0), gap_s=1.2)


def sat(habits, seed=0):
    cues, seconds = sitting.schedule(seed)
    return sit(generated(seed, Traits.drawn(seed)), habits, cues, seconds, seed=seed), cues


def test_weak_blinks_are_found_once_calibrated(mindgate, tmp_path):
    samples = blinking(40, PEAKS, height=75, noise=10)
    assert len(reference.blinks(samples)) < len(PEAKS) / 2
    np.savetxt(tmp_path / "weak.csv", samples, "%d")
    done = mindgate("calibrate", "weak.csv", "-o", "rider.toml")
    assert (done.status, "too weak" in done.out) == (0, False)
    assert "<- noise" in done.out and "<- typical blink" in done.out
    assert set(tomllib.loads((tmp_path / "rider.toml").read_text())) == {"version", "blink_floor"}
    found = mindgate.json("blinks", "weak.csv", "--config", "rider.toml")["blinks"]
    assert found == pytest.approx(PEAKS + 0.15, abs=0.15)


@pytest.mark.parametrize("height", [0, 60])
def test_blinks_that_drown_in_the_noise_are_too_weak(height):
    assert calibrate(blinking(120, np.arange(2, 118, 2.3), height=height, noise=70)).too_weak


def in_bursts(noise, height):
    """Blinks on a quiet forehead, with this noise for 6 s in every 20."""
    bursts = np.arange(len(noise)) % (20 * 512) < 6 * 512
    seconds = len(noise) / 512
    samples = blinking(seconds, np.arange(2, seconds - 2, 3.7), height=height) + noise * bursts
    return samples.round().astype(int)


def generated_muscle():
    band = scipy.signal.butter(1, (15, 150), "bandpass", fs=512)
    return scipy.signal.lfilter(*band, np.random.default_rng(1).normal(0, 200, 80 * 512))


@pytest.mark.parametrize(("height", "too_weak"), [(120, True), (600, False)])
def test_bursts_of_muscle_noise_count_though_the_median_misses_them(height, too_weak):
    result = calibrate(in_bursts(generated_muscle(), height))
    assert result.height > SAFE_RATIO * result.median
    assert result.too_weak == too_weak


@pytest.mark.parametrize(("height", "too_weak"), [(100, True), (130, True), (500, False)])
def test_blinks_under_the_noise_of_a_real_jaw(data, height, too_weak):
    jaw = np.loadtxt(data / "gestures/jaw.csv", delimiter=",", skiprows=1)[:, 1]
    jaw -= np.median(jaw)
    throughout = blinking(86, np.arange(2, 84, 3.7), height=height) + jaw.astype(int)
    assert calibrate(throughout).too_weak == too_weak
    assert calibrate(in_bursts(jaw, height)).too_weak == too_weak


def test_the_command_warns_of_muscle_noise(mindgate, tmp_path):
    np.savetxt(tmp_path / "tense.csv", in_bursts(generated_muscle()[: 20 * 512], 120), "%d")
    done = mindgate("calibrate", "tense.csv", "-o", "rider.toml")
    assert (done.status, "too weak" in done.out) == (0, True)
    assert "too weak" in (tmp_path / "rider.toml").read_text()


@pytest.mark.parametrize("hz", [49.8, 60, 100])
def test_mains_hum_is_not_muscle(hz):
    hum = 300 * np.sin(2 * np.pi * hz * np.arange(40 * 512) / 512)
    assert not calibrate(blinking(40, PEAKS, height=200) + hum.astype(int)).too_weak


def test_slow_blinks_are_timed_as_quick_ones_are():
    quick, slow = (calibrate(*sat(Habits(closure_s=seconds), seed=2)) for seconds in (0, 0.8))
    assert not slow.too_weak
    for name in ("answer_from_s", "answer_until_s"):
        assert slow.settings[name] == pytest.approx(quick.settings[name], abs=0.05)
    assert slow.settings["double_blink_s"] > 0.8 + Habits().gap_s


@pytest.mark.parametrize("seed", range(6))
def test_a_sitting_gives_a_slow_rider_settings_that_fit(seed):
    fitted = WheelchairSettings(**calibrate(*sat(SLOW, seed)).settings)
    # The detector fires about 0.14 s after the peak.
    assert 0.3 < fitted.answer_from_s < 0.66
    assert 1.08 < fitted.answer_until_s < min(1.45, fitted.dwell_s)
    assert 1.3 < fitted.double_blink_s < 1.6


@pytest.mark.parametrize(
    ("gaps", "fitted"), [([1.2] * 5 + [2.7] * 3, 1.37), ([0.5, 1.2, 1.9, 2.7] * 2, None)]
)
def test_late_blinks_do_not_stretch_the_double_blink(gaps, fitted):
    cues = [(2 + 5.0 * n, 1 + (n >= 8)) for n in range(16)]
    peaks = [time + 0.5 for time, _ in cues]
    peaks += [first + gap for first, gap in zip(peaks[8:], gaps, strict=True)]
    settings = calibrate(blinking(85, peaks), cues).settings
    assert settings.get("double_blink_s") == pytest.approx(fitted, abs=0.02)


def test_a_saved_sitting_gives_a_file_that_every_system_takes(mindgate, tmp_path):
    samples, cues = sat(SLOW, seed=1)
    (tmp_path / "sitting.csv").write_text(sitting.as_csv(samples, cues))
    result = mindgate.json("calibrate", "sitting.csv", "-o", "rider.toml")
    assert result["settings"] == pytest.approx(calibrate(samples, cues).settings, abs=0.011)
    assert result["settings"]["wake_cues"] == WheelchairSettings().wake_cues + 2
    for system in ("wheelchair", "bed"):
        assert (
            mindgate.json("config", system, "--config", "rider.toml").items()
            >= result["settings"].items()
        )
    assert mindgate.json("config", "speller", "--config", "rider.toml")


@pytest.mark.slow
def test_a_sitting_at_a_port(mindgate, monkeypatch):
    """The headset's samples are the clock, so they come as fast as they are taken."""
    samples, cues = sat(SLOW)
    begun = threading.Event()
    planned = list(cues), len(samples) / 512 - 2
    monkeypatch.setattr(sitting, "schedule", lambda: begun.set() or planned)
    with headset_port(samples, begun) as port:
        done = mindgate("calibrate", port, "-o", "rider.toml", "--record", "sitting.csv")
    assert done.status == 0, done.err
    assert (done.err.count("\aBLINK  "), done.err.count("\aBLINK TWICE")) == (20, 8)
    again = mindgate.json("calibrate", "sitting.csv", "-o", "again.toml")["settings"]
    assert again["double_blink_s"] == pytest.approx(1.45, abs=0.15)
    assert f"double_blink_s  {again['double_blink_s']}" in done.out


@pytest.mark.parametrize(
    ("samples", "cues", "message"),
    [
        (blinking(5, [2]), [], "10 s are needed"),
        (np.full(512 * 20, 7), [], "no blinks"),
        (blinking(40, PEAKS), [(1.5, 1)] * 3, "3 cues"),
        (blinking(60, [50, 53, 56]), [(t, 1) for t in range(2, 44, 4)], "too few cues"),
        (blinking(40, np.arange(1, 39, 0.4)), [(t, 1) for t in range(2, 34, 4)], "so often"),
    ],
    ids=["short", "flat", "few cues", "unanswered", "flurry"],
)
def test_refusals(samples, cues, message):
    with pytest.raises(InputError, match=message):
        calibrate(samples, cues)


def test_a_refusal_leaves_the_old_settings(mindgate, tmp_path):
    (tmp_path / "rider.toml").write_text("blink_floor = 20")
    np.savetxt(tmp_path / "short.csv", blinking(5, [2]), "%d")
    assert "short.csv: it has 5.0 s" in mindgate.refusal(
        "calibrate", "short.csv", "-o", "rider.toml"
    )
    assert "No such file" in mindgate.refusal("calibrate", "/dev/no-such-port", "-o", "rider.toml")
    assert "overwrite" in mindgate.refusal("calibrate", "short.csv", "-o", "short.csv")
    assert (tmp_path / "rider.toml").read_text() == "blink_floor = 20"
