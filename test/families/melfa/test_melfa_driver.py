"""The driver against the strict simulator, in virtual time."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from robot_bridge.errors import ControllerError, InvalidRequest, NotFound, Refused, Stopped, Unsupported
from robot_bridge.families.melfa.parts import units
from robot_bridge.goals import motions, requests
from robot_bridge.model import ArmFlags, JointReading, Path, Point, Pose, Wrist
from robot_bridge.motion import frames
from robot_bridge.settings.file import read_values
from robot_bridge.settings.schema import make_settings
from robot_bridge.sim.base import make_controller
from support.rig import CONFIG, Rig

DANGEROUS = {"allow_dangerous_commands": True}
LONG_MOVE = motions.Move({"joint_1": -2.0}, speed=0.05)


def ready(overrides=None):
    return Rig("melfa", {"default_speed": 0.5, **(overrides or {})}).make_ready()


def other_arm(values, sim_values):
    rig = Rig("melfa", connect=False)
    rig.settings = rig.scheduler.settings = make_settings(values)
    rig.sim = make_controller(make_settings(sim_values))
    rig.connect()
    return rig.make_ready()


def start(rig, request):
    job = rig.submit(request)
    rig.until(lambda: rig.sim.arm.moving)
    return job


def lowered(pose, distance=0.02):
    return frames.shifted(pose, Pose((0.0, 0.0, -distance)))


def test_connecting_and_polling_only_read():
    rig = Rig("melfa")
    rig.wait(1)
    assert set(rig.sim.requests) == {
        "OPEN=ROBOTBRIDGE",
        "DSTATE",
        "CALIB",
        "JPOSF",
        "PPOSF",
        "PARMEXBS",
        "IOSIGNAL0;0",
    }


def test_disable_releases_the_operation_right():
    rig = ready()
    assert rig.sim.panel.has_right
    rig.run(requests.Disable())
    assert not (rig.sim.motion.servo or rig.sim.panel.has_right)


@pytest.mark.parametrize("terminator", ["cr", "crlf", "none"])
@pytest.mark.parametrize("split", [False, True])
def test_every_framing_moves_and_reports_an_alarm(terminator, split):
    rig = ready({"melfa.terminator": terminator, "sim.terminator": terminator, "sim.split_answers": split})
    rig.run(motions.Move({"joint_2": 0.5}))
    assert rig.sim.arm.position[1] == approx(0.5, abs=1e-4)
    job = start(rig, LONG_MOVE)
    rig.sim.inject_alarm()
    with pytest.raises(ControllerError, match="過負荷"):
        rig.result(job)
    with pytest.raises(Refused, match="reset_alarm"):
        rig.run(requests.Enable())
    rig.run(requests.ResetAlarm())
    assert not rig.sim.motion.servo


@pytest.mark.parametrize("distance", [0.0004, 0.5])
def test_not_started_yet_is_not_finished(distance):
    rig = ready({"sim.start_delay": 0.7})
    target = rig.sim.arm.position[0] + distance
    rig.run(motions.Move({"joint_1": target}))
    assert not rig.sim.mechanism.moves
    assert rig.sim.arm.position[0] == approx(target, abs=2e-5)


def test_a_move_that_never_starts_fails_and_is_stopped():
    rig = ready()
    rig.sim.motion.start_delay = 5.0
    with pytest.raises(ControllerError, match="did not start"):
        rig.run(LONG_MOVE)
    assert not rig.sim.mechanism.moves


def test_a_stop_from_elsewhere_is_no_arrival():
    rig = ready()
    job = start(rig, LONG_MOVE)
    rig.wait(0.3)
    rig.sim.tasks.do_stop(rig.sim.slots[1])
    with pytest.raises(ControllerError, match="stopped short"):
        rig.result(job)


def test_a_cancel_at_any_moment_leaves_the_arm_still_and_the_editor_closed():
    rig = ready()
    rig.run(requests.SetPoint("J5", Point((-2.0, *rig.sim.arm.position[1:]))))
    for ticks in range(0, 60, 2):
        job = rig.submit(motions.Move("j5", speed=0.02))
        for _ in range(ticks):
            rig.tick()
        rig.cancel(job)
        with pytest.raises(Stopped):
            rig.result(job)
        assert not (rig.sim.mechanism.moves or rig.sim.editor.edited)


def test_the_pendant_ends_a_move():
    rig = ready()
    job = start(rig, LONG_MOVE)
    rig.sim.set_pendant(True)
    with pytest.raises(ControllerError, match="teach mode"):
        rig.result(job)
    rig.sim.set_pendant(False)
    rig.make_ready()


def test_joints_flow_during_a_move_at_the_set_pace():
    counts = []
    for pacing in (0, 50):
        rig = ready({"melfa.pacing_ms": pacing})
        start(rig, LONG_MOVE)
        rig.events.clear()
        rig.wait(1)
        counts.append(len({event.positions for event in rig.events if isinstance(event, JointReading)}))
    assert counts[0] > 40
    assert 5 < counts[1] <= 10


@pytest.mark.parametrize("overrides", [{}, {"melfa.pacing_ms": 300}, {"sim.terminator": "none"}])
def test_a_held_jog_never_lapses_and_gives_the_override_back(overrides):
    rig = ready({"jog_timeout": 5, **overrides})
    rig.run(requests.SetSpeed(0.5))
    before, starts = rig.sim.arm.position[0], rig.sim.arm.starts
    job = start(rig, motions.Jog("joint_1", -1, 0.1))
    for _ in range(300):
        rig.keep_jogging()
        rig.tick()
        assert rig.sim.mechanism.jogging
    assert rig.sim.motion.override == 5
    rig.cancel(job)
    with pytest.raises(Stopped):
        rig.result(job)
    assert (rig.sim.arm.starts, rig.sim.motion.override) == (starts + 1, 50)
    assert rig.sim.arm.position[0] < before - 0.1


def test_a_jog_stops_at_the_configured_limit():
    rig = Rig("melfa", {"joint.joint_1.max": 0.2, "jog_timeout": 5}, {"joint.joint_1.max": 3.0}).make_ready()
    with pytest.raises(InvalidRequest, match="limit"):
        rig.run(motions.Jog("joint_1", 1, 0.05))
    assert rig.sim.arm.position[0] == approx(0.2, abs=0.02)


@pytest.mark.parametrize("terminator", ["cr", "none"])
def test_stop_interrupts_exec2(terminator):
    rig = ready({"sim.terminator": terminator, **DANGEROUS})
    rig.run(requests.Command("exec", {"instruction": "J1=(-200,10,80,0,60,0)"}))
    rig.run(requests.SetSpeed(0.05))
    job = start(rig, requests.Command("EXEC2=", {"instruction": "MOV J1"}))
    rig.wait(3)
    rig.submit_stop()
    with pytest.raises(Stopped):
        rig.result(job)
    assert not rig.sim.mechanism.moves


def test_origin_return_is_movsp_and_home_is_dangerous():
    rig = ready()
    assert "MOVSP" in rig.sim.requests
    with pytest.raises(Refused, match="calibration"):
        rig.run(requests.Command("HOME", {"method": 3, "axes_mask": 63}))
    assert not any(body.startswith("HOME") for body in rig.sim.requests)


def test_outputs_set_at_once_during_a_move_keep_the_others():
    rig = ready()
    rig.sim.signals.outputs = 0xA00F
    start(rig, LONG_MOVE)
    for job in [rig.submit(requests.SetIo(*pair)) for pair in (("out8", 1), ("M_OUT(9)", 1), ("OUT0", 0))]:
        rig.result(job)
    assert rig.sim.signals.outputs == 0xA30E


def test_programs_go_up_and_down_and_run_one_cycle():
    rig = ready()
    lines = ("M1=M1+1", "' 過負荷", *["DLY 0.05"] * 8, "END")
    rig.run(requests.WriteProgram("count", lines))
    assert rig.run(requests.ListPrograms()) == ["BRIDGE", "COUNT", "DEMO"]
    assert rig.run(requests.ReadProgram("COUNT")) == [f"{n} {line}" for n, line in enumerate(lines, 1)]
    with pytest.raises(Refused, match="exists"):
        rig.run(requests.WriteProgram("COUNT", ("END",)))
    cycles = rig.sim.files.file("COUNT").cycles
    rig.run(motions.RunProgram("count"))
    rig.wait(2)
    assert (len(cycles), rig.status.program_running) == (1, False)
    rig.run(motions.RunProgram("count", repeat=True))
    rig.wait(2)
    assert len(cycles) > 3
    with pytest.raises(Refused, match="program"):
        rig.run(requests.SetIo("OUT1", 1))
    rig.result(rig.submit_stop())
    with pytest.raises(NotFound):
        rig.run(motions.RunProgram("NONE"))
    rig.run(motions.RunProgram("DEMO"))


def test_a_failed_upload_keeps_the_old_program():
    rig = Rig("melfa", DANGEROUS)
    rig.sim.files.file("DEMO").protected.add("p")
    with pytest.raises(ControllerError):
        rig.run(requests.WriteProgram("DEMO", ("END",)))
    assert len(rig.run(requests.ReadProgram("DEMO"))) == 3
    rig.sim.files.file("DEMO").protected.clear()
    rig.run(requests.WriteProgram("DEMO", ("END",)))
    assert rig.run(requests.ReadProgram("DEMO")) == ["1 END"]


@pytest.mark.parametrize(
    "bad",
    [
        requests.GetVariable("=M1=3"),
        requests.SetVariable("C1$", "a\r1;1;FINIT"),
        requests.SetVariable("C1$", 'a"+C2$+"'),
        requests.SetVariable("C1$", "=1"),
        requests.SetVariable("C1$", "x" * 250),
        requests.GetParameter("BZR;1"),
        requests.SetParameter("BZR", "1\x0b2"),
        requests.GetPoint("P1\n"),
        requests.WriteProgram("A", ("END", "PRINT 1;2")),
        requests.Command("exec", {"instruction": "2=MOV P1"}),
    ],
    ids=lambda request: type(request).__name__,
)
def test_bad_text_is_refused_before_anything_is_sent(bad):
    rig = Rig("melfa", DANGEROUS)
    rig.sim.requests.clear()
    with pytest.raises(InvalidRequest):
        rig.run(bad)
    assert set(rig.sim.requests) <= {"DSTATE", "JPOSF", "PPOSF", "PARMEXBS", "IOSIGNAL0;0"}


def test_text_variables_and_parameters_by_joint():
    rig = Rig("melfa", {"melfa.writable_parameters": ["jsafe"]})
    rig.run(requests.SetVariable("c1$", "12"))
    assert rig.run(requests.GetVariable("C1$")) == "12"
    rig.run(requests.SetParameter("JSAFE", 20.0, "joint_2"))
    assert rig.sim.parameters.values["JSAFE"].startswith("5.73, 20, 80.21")
    with pytest.raises(Refused, match="writable_parameters"):
        rig.run(requests.SetParameter("MEXTL", "1,2,3,4,5,6"))


def test_flags_and_turns_as_the_controller_writes_them():
    axes = dict(zip("XYZABC", (400.0, 0.0, 600.0, 0.0, 0.0, 90.0), strict=True))
    pose = units.to_pose(axes, (6, 0xF00000))
    assert (pose.flags.wrist, pose.flags.turns[5]) == (Wrist.FLIP, -1)
    present = units.Position(axes, (7, 0))
    assert units.from_pose(pose, present).text.endswith(",90.000)(6,15728640)")
    assert units.from_pose(replace(pose, flags=ArmFlags()), present).text.endswith("(7,0)")


def test_five_axis_arm():
    six = read_values(CONFIG / "melfa.yaml")
    five = {key: value for key, value in six.items() if "joint_4" not in key and "kinematics" not in key}
    five["joints"] = [f"joint_{number}" for number in (1, 2, 3, 5, 6)]
    rig = other_arm(five, {**six, "sim.five_axes": True})
    rig.run(motions.Move({"joint_5": 1.0, "joint_6": 0.4}, speed=0.5))
    assert rig.sim.arm.position[3:] == approx((0, 1.0, 0.4), abs=1e-4)
    target = lowered(rig.sim.arm.pose)
    rig.run(motions.Move(target, Path.LINEAR))
    assert math.dist(rig.sim.arm.pose.position, target.position) < 1e-5
    assert frames.angle_between(rig.sim.arm.pose.orientation, target.orientation) < 1e-4
    with pytest.raises(InvalidRequest, match="five-axis"):
        rig.run(motions.Move(frames.along(3, 0.3), relative=True))


def test_scara_arm():
    scara = read_values(CONFIG / "rcx340.yaml")
    values = {key: value for key, value in scara.items() if key.startswith(("joint", "kinematics"))}
    rig = other_arm(*[{"controller": "melfa", **values}] * 2)
    rig.run(motions.Move({"joint_3": -0.05}, speed=0.5))
    assert any(",-50.000," in body for body in rig.sim.requests)
    target = lowered(rig.sim.arm.pose)
    rig.run(motions.Move(target, Path.LINEAR))
    assert rig.sim.arm.position[2] == approx(-0.07, abs=1e-5)
    with pytest.raises(Unsupported):
        rig.run(motions.Move(target, Path.ARCH))


def test_a_pose_answer_is_not_taken_for_joints():
    rig = Rig("melfa")
    usual = rig.sim.receive
    rig.sim.receive = lambda data, now: usual(data.replace(b"JPOSF", b"PPOSF"), now)
    rig.until(lambda: not rig.status.connected, 5)
    assert "another's" in rig.status.link_problem
