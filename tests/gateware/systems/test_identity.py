"""The whole identity system, with the example model, and the telemetry that every system shares."""

import numpy as np
import pytest

from mindgate.gateware.io.telemetry import Kind
from mindgate.sim.devices.headset import sample_burst, status_packet, steady_stream
from mindgate.sim.devices.panel import read_row
from mindgate.sim.devices.serial import Burst
from mindgate.sim.reference import identity as reference
from tests.shared import GOOD, blinking


def names(run):
    return [event["name"] for event in run.events if event["kind"] == "identified"]


@pytest.mark.parametrize("seed", range(3))
def test_names_a_generated_wearer_on_the_display_and_by_telemetry(make_rig, seed):
    rig = make_rig("identity", seed=seed)
    rig.board.run(5.1)
    assert read_row(rig.panel.frame, 7).count("█") in (9, 10)
    name = f"Example {'ABC'[seed]}"
    assert names(rig.run()) == [name] * 2
    assert rig.panel.headline() == name.upper()


def test_features_match_the_model_and_a_stranger_is_unknown(make_rig):
    samples = np.random.default_rng(0).integers(-2048, 2048, 5120)
    rig = make_rig("identity", steady_stream(samples, status_packet(poor_signal=26)))
    (event,) = rig.run().events
    model = rig.design.model
    expected = tuple(
        map(reference.log_scale, reference.abs_sums(samples), model.offsets, model.gains)
    )
    assert (event["name"], event["features"]) == (None, expected)
    assert rig.panel.headline() == "UNKNOWN"


@pytest.mark.parametrize(
    "damage",
    [
        Burst.at(4.99, status_packet(poor_signal=27)),
        Burst.at(4.99, GOOD[:-1] + b"\0"),
        Burst.at(5.3, GOOD),
    ],
    ids=["contact", "bad packet", "gap"],
)
def test_a_window_that_loses_anything_is_thrown_away(make_rig, damage):
    bursts = list(steady_stream(blinking(16, []), GOOD))
    events = make_rig("identity", [*bursts[:5], damage, *bursts[5:]]).run().events
    assert [event["t"] for event in events] == pytest.approx([15], abs=0.1)


def listen(rig):
    records = []
    rig.listen(records.append)
    run = rig.run()
    return run, lambda kind: np.concatenate([each.of(kind)[1] for each in records])


def test_telemetry_carries_every_sample_of_two_headsets_at_full_rate(make_rig):
    signals = [np.arange(-1024, 1024) * 32, blinking(4, [1])]
    # All at once, so that both lines run flat out.
    streams = [
        [Burst.at(0, GOOD + sample_burst(0, s).data.tobytes() + GOOD[:-1] + b"\0")] for s in signals
    ]
    _, values = listen(make_rig("wheelchair", *streams, profile="classic", headsets=2))
    assert [values(Kind.SAMPLE_0 + n).astype(np.int16).tolist() for n in (0, 1)] == [
        s.tolist() for s in signals
    ]
    assert (values(Kind.DROPPED)[-1], values(Kind.BAD_PACKETS)[-1]) == (0, 0x0101)
    assert values(Kind.RANGES_FRONT)[-1] == 300 << 10 | 300


def test_a_slow_port_drops_and_counts_and_does_not_hold_up_control(make_rig):
    def bed(**settings):
        return make_rig(
            "bed", steady_stream(blinking(4, [1, 3]), GOOD), profile="classic", **settings
        )

    (slow, values), (fast, _) = listen(bed(telemetry_baud=19200)), listen(bed())
    assert slow.events == fast.events
    assert len(values(Kind.SAMPLE_0)) + values(Kind.DROPPED)[-1] == 2048
    assert values(Kind.DROPPED)[-1] > 1000
