"""Each rule is deleted in turn, and its proof must then find a counterexample."""

import pytest

from mindgate.gateware import LinkHealth
from mindgate.gateware.bed.controller import BedController
from mindgate.gateware.bed.pilot import BedPilot
from mindgate.gateware.bed.rules import BedRules
from mindgate.gateware.chair.controller import Controller
from mindgate.gateware.chair.drives.servo import Servo
from mindgate.gateware.chair.drives.switched import Switched
from mindgate.gateware.chair.rules.clearance import Clearance
from mindgate.gateware.chair.rules.loop import SafetyLoop
from mindgate.gateware.chair.rules.manoeuvres import Directions, Manoeuvres
from mindgate.gateware.chair.rules.swept import SweptSteering
from mindgate.gateware.chair.servo.compass import Compass
from mindgate.gateware.chair.servo.loop import SpeedLoop
from mindgate.gateware.chair.servo.watch import WheelWatch
from mindgate.gateware.chair.surround import Surround
from mindgate.gateware.control.gate import Gate
from mindgate.gateware.control.limits import RunLimits
from mindgate.gateware.control.restart import RestartLock
from mindgate.gateware.control.watch import Watch
from mindgate.gateware.dialogue.attendant import Attendant
from mindgate.gateware.dialogue.call import Call
from mindgate.gateware.dialogue.challenge import Challenge
from mindgate.gateware.dialogue.consent import Consent
from mindgate.gateware.io.pwm import PwmMotor
from mindgate.gateware.io.switches import Switches
from mindgate.proofs.run import proofs
from tests.proofs.formal import assert_refuted, mutate
from tests.proofs.test_shipped import SHIPPED

GATE, LINK, TABLE, BED = (
    Gate.elaborate,
    LinkHealth.elaborate,
    Clearance.elaborate,
    BedRules.elaborate,
)
STEERING = SweptSteering.elaborate
CONSENT, RETREATS = Consent.elaborate, SafetyLoop._retreats
DELETIONS = {
    ("bed", "Hazards"): {
        "no restart": (GATE, "armed.eq(safe & ~wanted)", "armed.eq(safe)"),
        "emergency stop": (GATE, "Mux(estop, ", "Mux(0, "),
        "no samples": (
            LINK,
            "m.If(sample_timeout.expired):\n        m.d.comb",
            "m.If(0):\n        m.d.comb",
        ),
        "status overdue": (LINK, "status_timeout.expired | self._late", "self._late"),
        "bad contact": (LINK, "at_least(poor_signal, self._max_poor_signal + 1)", "0"),
        "stale attention": (LINK, "m.If(~clean)", "m.If(0)"),
        "no attention": (GATE, " & (health.attention != 0)", ""),
        "healthy headset sets speed": (GATE, "m.If(use)", "m.If(1)"),
        "display": (Attendant.elaborate, "*barred, Mux(rider.unseen", "*barred, Mux(0"),
    },
    ("bed", "Power-on"): {"off from configuration": (GATE, "(armed & wanted)", "wanted")},
    ("bed", "Time"): {
        "heartbeat": (Watch.elaborate, "self.heartbeat ^ self.tick", "self.heartbeat"),
        "time-outs": (Watch.elaborate, "link.tick.eq(self.tick)", "link.tick.eq(0)"),
    },
    ("bed", "A slow link"): {"slow link": (LINK, " | self._late", "")},
    ("bed", "A confirmed choice"): {
        "confirmation": (CONSENT, "go_to(Step.CONFIRM)", "go_to(Step.GO)"),
        "enough answers": (Challenge.elaborate, ">= mark", ">= mark - 3"),
        "a hazard cancels": (CONSENT, "m.If(blocked | (passed", "m.If((passed"),
        "no resuming": (CONSENT, "self.done | blocked)", "self.done)"),
        "the hand dismisses": (BedPilot.elaborate, "self.dismiss | self.by_hand", "self.dismiss"),
    },
    ("bed", "Stopping by blinks"): {
        "the stop blinks": (CONSENT, "self.twice | self.done", "self.done"),
        "slow stop blinks": (CONSENT, "~blocked & ~still", "~blocked & self.pending"),
        "stillness first": (CONSENT, "passed & still", "passed"),
        "a burst ends first": (CONSENT, "rested & (still | ~self.moved)", "rested"),
        "a lone answer": (CONSENT, "self.tick & self.paired", "0"),
        "patience": (CONSENT, "going) & ~blocked", "going) | blocked"),
    },
    ("bed", "The end of every run"): {
        "silence": (RunLimits.elaborate, "silence.expired & self.running", "0"),
        "longest run": (RunLimits.elaborate, "run.expired & self.running", "0"),
        "a pause counts": (
            BedController.elaborate,
            "counts.eq(rules.counts)",
            "counts.eq(~paused)",
        ),
    },
    ("bed", "The call for help"): {
        "a move comes first": (Call.elaborate, "self.open & ~self.moving", "self.open"),
        "the pilot is deaf": (Attendant.elaborate, "Mux(asking, 0, rider.blink)", "rider.blink"),
        "the pilot sleeps": (Attendant.elaborate, "asking | rider.unseen", "rider.unseen"),
        "any burst asks": (Call.elaborate, "burst & ~self.moving", "0"),
        "enough answers to call": (Challenge.elaborate, ">= mark", ">= mark - 3"),
        "it stays on": (Call.elaborate, "hold.expired & ~self.estop", "self.blink"),
    },
    ("bed", "The bed's rules"): {
        "never both": (BED, "self.request.all() | ", ""),
        "limit switches": (BED, "(wanted & at_limit).any()", "0"),
        "hand control": (BED, "m.If(self.by_hand)", "m.If(0)"),
        "duty limit": (BED, "m.Elif(hot & attentive)", "m.Elif(0)"),
        "heating": (BED, "self._heating, -1", "1, -1"),
        "low attention": (BED, "Mux(was_attentive, self.run, 0)", "self.run"),
    },
    ("bed", "Dead time"): {"no reversal": (BED, " | reverses", "")},
    ("classic bed", "Running time"): {
        "running time": (BED, "was_attentive | settings.assist", "0")
    },
    ("thesis", "Restarting"): {
        "no lock": (RestartLock.elaborate, "(unheard & in_use).any()", "0"),
        "no wait": (RestartLock.elaborate, "unheard & ~self.reports", "0"),
    },
    ("default", "The stopping table"): {
        "obstacle": (
            TABLE,
            "Mux(fault, Stop.SENSOR_FAULT, obstacle)",
            "Mux(fault, Stop.SENSOR_FAULT, 0)",
        ),
        "fault": (TABLE, "Mux(fault, ", "Mux(0, "),
        "speed": (TABLE, " & ~fast", ""),
        "distance grows with speed": (Clearance._broken, "cm < needed.data", "cm < limit.cm[0]"),
        "what comes near in a turn": (Clearance._broken, "~excused & ~resting", "0"),
        "each front sensor": (
            Surround.elaborate,
            "gap.cm for gap in front",
            "gap.cm for gap in front[1:]",
        ),
    },
    ("indoor", "The stopping table"): {
        "unknown motion": (TABLE, "m.d.comb += self.barred.eq(Stop.INTERLOCK)", "pass"),
        "an excuse lifts no fault": (Controller.elaborate, " & (each == Stop.OBSTACLE)", ""),
    },
    ("indoor", "Manoeuvres"): {
        "dead time": (Directions.elaborate, "rest.expired & ~rest.restart", "~rest.restart"),
        "dead time after a reset": (Directions.elaborate, " | was_reset", ""),
        "settling": (Directions.elaborate, " | ~settle.expired", ""),
        "the crawl creeps ahead": (Manoeuvres.elaborate, " & ~creeps_ahead", " & 0"),
        "reverse ends": (Manoeuvres.elaborate, "overdue = backing", "overdue = 0"),
        "the crawl ends": (Manoeuvres.elaborate, "overdue |= crawl", "overdue |= 0"),
    },
    ("indoor", "The loops"): {
        "only a retreat": (
            RETREATS,
            " & (self._ways(asked.on, asked.backward) == _reversed(last))",
            "",
        ),
        "a retreat is slow": (RETREATS, "away & slow", "away"),
        "a retreat ends": (RETREATS, "~enough & ", ""),
        "a retreat only retraces": (RETREATS, " & (spent < self.known_cm)", ""),
        "never back to an edge": (RETREATS, "away &= ~self.fleeing", "pass"),
        "an edge is remembered": (SafetyLoop._remember, "fleeing.eq(flees)", "fleeing.eq(0)"),
        "only a turn is excused": (RETREATS, " & ~_straight(last)", ""),
        "flicker": (SafetyLoop.elaborate, "m.If(self._tripped)", "m.If(is_open)"),
    },
    ("indoor", "The drive"): {
        "steering": (
            PwmMotor.elaborate,
            "pwm.o.replicate(2) & ~late",
            "(pwm.o.replicate(2) | late)",
        ),
    },
    ("home", "The drive"): {
        "a pause shorts the motors": (Servo.elaborate, " & command.speed.any()", ""),
        "the brakes let go first": (Servo.elaborate, " & release.expired", ""),
        "no reversal under power": (SpeedLoop.elaborate, " & (self.duty == 0)", ""),
        "a stall": (WheelWatch.elaborate, "m.Elif(self.pushing)", "m.Elif(0)"),
        "a runaway is held": (WheelWatch.elaborate, "m.If(~self.runaway)", "m.If(1)"),
        "a silent gyro": (Compass.elaborate, "silent.expired | ", ""),
    },
    ("home", "The swept outline"): {
        "the command is swept": (STEERING, "self.sound & sweep.clear", "sweep.clear"),
        "the wheels are swept": (STEERING, "self.sound & sweep.clear", "self.sound"),
        "verdicts go stale": (STEERING, " & ~self.verdict.expired", ""),
        "unknown is not clear": (STEERING, " & ~blind", ""),
        "a pause ends": (STEERING, "pause.expired & runs", "0"),
    },
    ("bare switched", "The drive"): {
        "rest": (Switches.elaborate, "rest.expired & ", ""),
        "direction": (Switches.elaborate, " & (wanted == self.held)", ""),
        "mirror": (Switches.elaborate, "(mirror == self.coil)", "(mirror[4] == self.coil[4])"),
        "a fault opens": (Switches.elaborate, " & ~self.fault", ""),
        "a fault bars": (Switched.elaborate, "fault.eq(switches.fault)", "fault.eq(0)"),
    },
}
CASES = [
    pytest.param(*where, deletion, id=name)
    for where, each in DELETIONS.items()
    for name, deletion in each.items()
]


@pytest.mark.slow
@pytest.mark.parametrize(("design", "title", "deletion"), CASES)
def test_deleting_a_rule_breaks_the_proof(tmp_path, monkeypatch, design, title, deletion):
    mutate(monkeypatch, *deletion)
    (proof,) = (each for each in proofs(SHIPPED[design]) if each.title == title)
    any_state = (proof.reaching is None) or proof.reaching is not proof.specify
    spec = (proof.reaching or proof.specify)()
    assert_refuted(spec, tmp_path, any_state=any_state, depth=proof.depth + 3)


def test_each_deletion_still_finds_its_rule(monkeypatch):
    for case in CASES:
        mutate(monkeypatch, *case.values[2])
        monkeypatch.undo()
