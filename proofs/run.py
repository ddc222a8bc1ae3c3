"""Runs every proof that applies to some settings."""

import functools
import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mindgate.gateware import Bed, BedSettings, Wheelchair

from . import bed, chair, dialogue, guard, scan, table
from .engine import Job, check
from .formal import Proof


@dataclass(frozen=True)
class Result:
    """What came of one property. One beside a failure is not proved either."""

    group: str
    name: str
    proved: bool
    note: str = ""
    waveform: Path | None = None


def proofs(settings: Any) -> list[Proof]:
    kind, own = (Bed, bed) if isinstance(settings, BedSettings) else (Wheelchair, chair)
    subject = functools.partial(guard.Subject, kind, settings)
    return [
        *guard.proofs(subject),
        *dialogue.proofs(subject, settings),
        *own.proofs(subject, settings),
    ]


def jobs(proof: Proof) -> tuple[Job, Job]:
    """For the properties, and for the covers."""
    job = Job.of(proof.specify())
    apart = proof.reaching if proof.reaching is not proof.specify else None
    return job, Job.of(apart()) if apart else job


def unreached_covers(proof: Proof, reaching: Job) -> list[str]:
    with tempfile.TemporaryDirectory() as scratch:
        return check(reaching, Path(scratch), mode="cover", any_state=True, depth=proof.reach).named


def prove(proof: Proof, job: Job, reaching: Job | None, folder: Path) -> list[Result]:
    """A failure leaves its waveform in `folder`. The covers are tried if there is a job for them."""
    waveform = folder / f"{re.sub('[^a-z]+', '-', proof.title.lower())}.vcd"
    waveform.unlink(missing_ok=True)
    names = list(dict.fromkeys(name for kind, name in job.checks if kind == "property"))
    with tempfile.TemporaryDirectory() as scratch:
        any_state = proof.reaching is None
        verdict = check(job, Path(scratch), mode="prove", any_state=any_state, depth=proof.depth)
        if not verdict.passed:
            if verdict.waveform:
                folder.mkdir(parents=True, exist_ok=True)
                shutil.copy(verdict.waveform, waveform)
            return [
                Result(proof.title, name, False, "fails", verdict.waveform and waveform)
                if name in verdict.named
                else Result(proof.title, name, False, "not proved, as another of its group fails")
                for name in dict.fromkeys([*names, *verdict.named])
            ]
    unreached = unreached_covers(proof, reaching) if reaching else []
    idle = "holds, but no case was found in which it acts"
    return [
        Result(proof.title, name, True, idle * (name in unreached))
        for name in dict.fromkeys([*names, *unreached])
    ]


def sweep(settings: Any) -> list[Result]:
    """The stopping table against separate geometry. It is worked out for cases, not proved."""
    if getattr(settings, "lidars", False):
        name, met = "Every motion stops short of a post in its way.", list(scan.posts_met(settings))
        return [
            Result(
                "The sweep, held to the ground", name, not met, f"fails: {met[-1]}" if met else ""
            )
        ]
    results = []
    for wall in () if isinstance(settings, BedSettings) else table.watched(settings):
        name, met = (
            f"Every motion stops short of a wall {wall}.",
            list(table.walls_met(settings, wall)),
        )
        note = f"fails: {met[-1]}" if met else ""
        results.append(Result("The stopping table, swept over the ground", name, not met, note))
    return results
