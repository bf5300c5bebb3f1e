"""What `verify` and `doctor` find out about MXT, on controllers that bear each assumption out or do not."""

import pytest
from commissioning.test_verify import Cell, verdicts

from robot_bridge.commissioning.verify.assumptions import JOINT_MOVES
from robot_bridge.commissioning.verify.probes import Probe
from robot_bridge.families.melfa.checks import MelfaChecks
from robot_bridge.families.melfa.mxt_probes import mxt_probes
from robot_bridge.families.melfa.probes import MelfaProbes
from robot_bridge.goals.requests import SetSpeed
from support.rig import Rig
from support.streaming import CONTINUOUS


@pytest.fixture(autouse=True)
def only_those_of_mxt(monkeypatch):
    def as_if_joints_had_moved(trial):
        trial.reaches[1] = 0.005
        trial.held(JOINT_MOVES, "")

    monkeypatch.setattr(
        MelfaProbes, "in_order", lambda self: [Probe(as_if_joints_had_moved, ()), *self.own()]
    )


def verify(timeout, switches):
    cell = Cell("melfa", CONTINUOUS, {f"sim.{name}": value for name, value in switches.items()})
    cell.sim.parameters.values["MXTTOUT"] = str(timeout)
    cell.run(SetSpeed(0.8))
    return cell, cell.verify()


@pytest.mark.parametrize(
    ("timeout", "switches", "words"),
    [
        (-1, {}, ["7.11 ms", "echo of ours", "One was dropped", "ran on, with error 0"]),
        (50, {"mxt_counter": "own", "mxt_queues_packets": True}, ["controller's own", "Both", "error 7820"]),
    ],
)
def test_each_probe_holds_and_says_what_it_saw(timeout, switches, words):
    cell, outcome = verify(timeout, switches)
    assert outcome.is_well and cell.is_at_start and cell.sim.motion.override == 80
    assert verdicts(outcome, "held") >= {each.name for probe in mxt_probes() for each in probe.tests}
    observed = " ".join(result.observed for result in outcome.results)
    assert [each for each in words if each not in observed] == []


@pytest.mark.parametrize(
    ("assumption", "switches"),
    [
        ("mxt-cycle", {"mxt_cycle_ms": 3.5}),
        ("mxt-undisturbed", {"mxt_undisturbed": False}),
        ("mxt-end", {"mxt_ends_on_request": False}),
        ("mxt-stop", {"mxt_obeys_stop": False}),
        ("mxt-timeout", {"mxt_times_out": False}),
        ("mxt-follows", {"mxt_servo_lag_ms": 120}),
        ("mxt-override", {"mxt_ignores_override": False}),
        ("mxt-hold", {"mxt_holds_target": False}),
    ],
)
def test_false_assumption_is_contradicted(assumption, switches):
    cell, outcome = verify(50, switches)
    assert verdicts(outcome, "contradicted") == {assumption}
    assert cell.is_at_start and not cell.sim.slots[1].running


@pytest.mark.parametrize(
    ("timeout", "overrides", "verdict", "words"),
    [
        ("-1", {}, "warning", "Set it to 81"),
        ("2", {}, "warning", "one lost packet"),
        ("46", {}, "ok", "BRIDGEMX"),
        ("46", {"joint.joint_2.max_acceleration": 0}, "failed", "for joint_2"),
        ("46", {"link.type": "serial"}, "failed", "serial link"),
    ],
)
def test_doctor_reads_the_timeout(timeout, overrides, verdict, words):
    rig = Rig("melfa", CONTINUOUS | overrides | {"read_only": True})
    rig.sim.parameters.values["MXTTOUT"] = timeout
    finding = MelfaChecks(rig.settings).continuous_mode(rig.run)
    assert finding.verdict == verdict and words in finding.message
