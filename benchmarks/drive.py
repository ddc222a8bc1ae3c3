"""The servo drive by itself, in the honest world."""

import statistics

from mindgate.sim.physics.honest import Conditions
from trials import drive
from trials.common import FIRST_SEED
from trials.servo import harness

from .common import in_parallel, table

SEEDS = range(FIRST_SEED, FIRST_SEED + 25)
RANDOM_S = 60
LOADS = (120, 0), (40, 0), (120, -0.08), (120, 0.08)
STOPS = {"0.1 m/s": (14, 14), "0.35 m/s": (50, 50), "0.7 m/s": (100, 100), "A spin": (-20, 20)}
FLOORS = {
    "120 kg": (Conditions(), 6),
    "40 kg": (Conditions(rider_kg=40), 2),
    "120 kg, half the grip": (Conditions(grip=0.3), 2),
    "120 kg, a slope of 8 %": (Conditions(slope=0.08), 2),
}


def _turns() -> str:
    rows = []
    for name, gyro in ("The gyro", True), ("The encoders alone (`gyro = false`)", False):
        harness(gyro=gyro)
        turns = in_parallel(drive.turn_errors, [(seed, gyro) for seed in SEEDS])
        errors = [abs(error) for each in turns for error in each]
        figures = (f"{each:.1f}°" for each in (statistics.median(errors), max(errors)))
        rows.append((name, f"{sum(e <= 3 for e in errors)} of {len(errors)}", *figures))
    return table(("Heading from", "Within 3°", "Median error", "Worst"), rows)


def _creeps() -> str:
    rows = []
    for kg, slope in LOADS:
        runs = in_parallel(drive.creep, [(seed, kg, slope) for seed in SEEDS[:10]])
        speeds = [speed for run in runs for speed in run]
        floor = f"{100 * abs(slope):g} % {'down' if slope > 0 else 'up'}" if slope else "Level"
        figures = statistics.mean(speeds), min(speeds), max(speeds)
        rows.append((f"{kg} kg", floor, *(f"{each:.3f}" for each in figures)))
    return table(("Rider", "Floor", "Mean, m/s", "Slowest", "Fastest"), rows)


def _stops() -> str:
    shares = [
        in_parallel(drive.stop_share, [(seed, *levels, 0.02) for seed in SEEDS[:10]])
        for levels in STOPS.values()
    ]
    return table(("From", *STOPS), [("Longest", *(f"{100 * max(each):.0f} %" for each in shares))])


def _alarms() -> str:
    rows = []
    for name, (conditions, runs) in FLOORS.items():
        jobs = [(seed, RANDOM_S, conditions) for seed in SEEDS[:runs]]
        found = [each for run in in_parallel(drive.false_alarms, jobs) for each in run]
        reasons = ", ".join(sorted({f"`{each.name.lower()}`" for each in found}))
        rows.append((name, runs * RANDOM_S // 60, f"{len(found)} {reasons}".strip()))
    return table(("Conditions", "Minutes", "False alarms"), rows)


def report() -> str:
    """The servo drive"""
    harness()
    return f"""
A script commands [the servo drive](servo.md) alone, in the honest world, whose figures are assumed. Each
seed is another chair, and none took part in the tuning.

**Turns of 90° on the spot**, left and then right, with a rider of 120 kg. They go at 29° a second, and at
9° a second for the last {drive.LAST_DEG}°. Each ends when `heading` says so, and is
measured once the chair is at rest.

{_turns()}
**A creep.** Ten chairs are asked for 0.098 m/s, the level nearest to 0.1, from rest. Their true speed is
taken every 20 ms for 3 s, from a second later.

{_creeps()}
**Stops** of ten chairs down a slope of 2 %, as a share of the distance that the settings give for the
measured speed. A chair may brake 10 % worse than its settings, so a rule needs a margin over that distance.

{_stops()}
**Random commands** change up to five times a second, between spins, arcs and 0.7 m/s either way.

{_alarms()}"""
