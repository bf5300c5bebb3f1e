"""Cautions, odd answers to side readings, and the speeds of a paused program."""

import pytest
from pytest import approx

from robot_bridge.errors import ControllerError, Refused, RobotBridgeError
from robot_bridge.goals import motions, requests
from robot_bridge.model import IoReading, JointReading, Notice, Path, PoseReading
from robot_bridge.motion import frames
from support.rig import Rig

QUICK = {"default_speed": 1, "sim.ramp_time": 0.02}
LONG_MOVE = motions.Move({"joint_1": -2.0}, speed=0.05)
RESUME = requests.Command("run", {"cycle": 1})


def enabled(overrides=None, odd_answers=None):
    rig = Rig("melfa", QUICK | (overrides or {}), connect=False)
    rig.sim.odd_answers |= odd_answers or {}
    rig.connect()
    rig.run(requests.Enable())
    return rig


def events(rig, kind):
    return [event for event in rig.events if isinstance(event, kind)]


def notices(rig, text):
    return [event.text for event in events(rig, Notice) if text in event.text]


def moves(rig, position=0.3):
    rig.run(motions.Move({"joint_1": position}))
    return rig.sim.arm.position[0] == approx(position, abs=1e-4)


def under_way(rig, request=LONG_MOVE):
    job = rig.submit(request)
    rig.until(lambda: rig.sim.arm.moving)
    return job


def test_a_caution_is_shown_and_blocks_nothing():
    rig = Rig("melfa", QUICK)
    rig.sim.inject_caution()
    rig.run(requests.Enable())
    assert moves(rig)
    assert (rig.status.in_error, rig.status.motion_possible, rig.status.alarm_code) == (False, True, "9006")
    rig.run(motions.RunProgram("DEMO"))
    assert rig.sim.slots[1].running
    assert len(notices(rig, "caution 9006")) == 1
    rig.run(requests.ResetAlarm())
    assert rig.sim.alarms.shown is None


def test_a_caution_that_comes_or_stays_ends_no_move():
    rig = enabled()
    job = under_way(rig, motions.Move({"joint_1": 0.5}, speed=0.1))
    rig.sim.inject_caution()
    rig.result(job)
    assert rig.sim.arm.position[0] == approx(0.5, abs=1e-4)
    rig.sim.odd_answers["RSTALRM"] = "Qok"
    rig.run(requests.ResetAlarm())


@pytest.mark.parametrize("level", ["Qok9000;1", "Qok9006;2", "Qok9000;3", "Qok?", "QeR601000000"])
def test_only_a_known_caution_lets_a_move_go_on(level):
    rig = enabled()
    rig.sim.inject_caution()
    job = under_way(rig)
    rig.sim.odd_answers["ERROR"] = level
    with pytest.raises(ControllerError, match="alarm"):
        rig.result(job)
    assert not rig.sim.arm.moving


@pytest.mark.parametrize("answer", ["QoK", "QoK?;?", "QeR601000000"])
@pytest.mark.parametrize("word", ["IOSIGNAL", "CALIB", "PPOSF", "OPEN=", "PARMEXBS"])
def test_an_odd_side_answer_is_reported_once_and_the_rest_goes_on(word, answer):
    rig = enabled(odd_answers={word: answer})
    driver = rig.driver
    rig.wait(1.5)
    assert moves(rig)
    assert rig.driver is driver
    lacks_base = (word, answer) == ("PARMEXBS", "QoK")
    assert len(notices(rig, f"with {answer!r}")) == (not lacks_base)
    assert bool(events(rig, IoReading)) == (word != "IOSIGNAL")
    assert bool(events(rig, PoseReading)) == (word not in ("PPOSF", "PARMEXBS") or lacks_base)
    assert rig.status.homed is (None if word == "CALIB" else True)
    assert lacks_base or sum(body.startswith(word) for body in rig.sim.requests) <= 4


@pytest.mark.parametrize("answer", ["QoK", "QoK12"])
def test_an_odd_answer_without_a_terminator_does_not_hold_up_the_joints(answer):
    rig = enabled({"sim.terminator": "none", "melfa.pacing_ms": 20}, {"IOSIGNAL": answer})
    driver = rig.driver
    rig.wait(20)
    rig.events.clear()
    rig.wait(10)
    assert len(events(rig, JointReading)) > 60
    assert rig.driver is driver


def test_signals_become_unknown_and_come_back():
    rig = enabled()
    rig.sim.signals.inputs = 4
    rig.until(lambda: events(rig, IoReading) and events(rig, IoReading)[-1].values["IN2"], 1)
    rig.sim.odd_answers["IOSIGNAL"] = "QoK"
    rig.until(lambda: events(rig, IoReading)[-1].values == {}, 1)
    rig.sim.odd_answers.clear()
    rig.until(lambda: events(rig, IoReading)[-1].values.get("IN2"), 3)


@pytest.mark.parametrize("answer", ["QoK", "QoKMEXBS;0, ?, 0, 0, 0, 0;6", "QoKMEXTL;0, 0, 0, 0, 0, 0;6"])
def test_no_pose_is_guessed_while_the_base_offset_is_unknown(answer):
    rig = enabled()
    rig.sim.parameters.values["MEXBS"] = "50, 0, 0, 0, 0, 0"
    rig.steps(rig.driver.read_pose())
    rig.sim.odd_answers["PARMEXBS"] = answer
    with pytest.raises(ControllerError, match="pose is unknown"):
        rig.run(motions.Move(frames.shifted(rig.sim.arm.pose, frames.along(2, 0.01))))
    assert rig.sim.arm.starts == 0


def test_a_side_reading_that_is_never_answered_is_given_up():
    rig = enabled()
    rig.sim.odd_answers["IOSIGNAL"] = None
    for _ in range(3):
        rig.until(lambda: rig.scheduler.session is None, 5)
        rig.connect()
    rig.wait(3)
    assert moves(rig)
    assert len(notices(rig, "IOSIGNAL0;0 with nothing")) == 1


def test_a_clients_read_fails_with_the_raw_answer_and_keeps_the_connection():
    rig = enabled(odd_answers={"OUT0": "QoK"})
    with pytest.raises(ControllerError, match="'OUT0' with 'QoK'"):
        rig.run(requests.SetIo("OUT3", 1))
    assert rig.sim.signals.outputs == 0
    assert moves(rig)


def test_a_stray_answer_shifts_no_later_one():
    """After it every answer comes one request late, and that of IN0 would fit OUT0."""
    rig = enabled()
    rig.sim.signals.inputs = 1
    usual, late = rig.from_robot, [b"QoK\r"]

    def one_behind():
        if (data := usual()) and (late != [b"QoK\r"] or rig.sim.requests[-1] == "IN0"):
            late.append(data)
            return late.pop(0)
        return data

    rig.from_robot = one_behind
    jobs = [rig.submit(requests.GetIo(name)) for name in ("IN0", "OUT0")]
    for job in jobs:
        with pytest.raises(RobotBridgeError):
            rig.result(job)
    assert "no answer to DSTATE" in rig.status.link_problem


def paused(odd_answers=None):
    rig = enabled({"jog_timeout": 5}, odd_answers)
    rig.run(requests.WriteProgram("JOB", ("JOVRD 20", "SPD 30", "DLY 5", "DLY 5", "END")))
    rig.run(motions.RunProgram("JOB"))
    rig.wait(0.5)
    rig.result(rig.submit_stop())
    return rig


def speeds(rig):
    task = rig.sim.slots[1]
    return task.joint_speed, task.path_speed * rig.settings.sim.tool_speed, rig.sim.motion.override


PROGRAMS_OWN = approx((0.2, 0.03, 100))


def test_a_paused_program_goes_on_at_its_own_speeds():
    rig = paused()
    for request in (
        motions.Move({"joint_1": 0.3}),
        motions.Move(frames.along(2, 0.01), Path.LINEAR, relative=True),
        motions.ReturnToOrigin(),
    ):
        rig.run(request)
        assert speeds(rig) == PROGRAMS_OWN
    rig.run(RESUME)
    assert rig.sim.slots[1].running
    assert speeds(rig) == PROGRAMS_OWN


@pytest.mark.parametrize("motion", [LONG_MOVE, motions.Jog("joint_1", -1, 0.05)], ids=["move", "jog"])
@pytest.mark.parametrize("ending", ["cancel", "link", "killed cycle", "alarm", "pendant"])
def test_the_speeds_come_back_however_the_motion_ends(motion, ending):
    rig = paused()
    job = under_way(rig, motion)
    assert speeds(rig) != PROGRAMS_OWN
    if ending == "cancel":
        rig.cancel(job)
    elif ending == "link":
        rig.disconnect()
        rig.connect()
    elif ending == "killed cycle":
        rig.kill_cycle()
        rig.connect()
    else:
        rig.sim.inject_alarm() if ending == "alarm" else rig.sim.set_pendant(True)
    with pytest.raises(RobotBridgeError):
        rig.result(job)
    if ending in ("alarm", "pendant"):
        rig.sim.set_pendant(False)
        rig.run(requests.ResetAlarm())
        rig.run(requests.Enable())
        rig.wait(0.5)
    assert speeds(rig) == PROGRAMS_OWN


def test_a_cancel_at_any_moment_gives_the_speeds_back():
    rig = paused()
    for ticks in range(0, 90, 5):
        job = rig.submit(motions.Move({"joint_1": 0.002}, relative=True))
        for _ in range(ticks):
            rig.tick()
        rig.result(rig.submit_stop())
        assert job in rig.answers
        assert speeds(rig) == PROGRAMS_OWN


def test_a_speed_that_the_program_has_set_since_stays():
    rig = paused()
    job = under_way(rig)
    rig.sim.set_pendant(True)
    with pytest.raises(ControllerError):
        rig.result(job)
    rig.sim.slots[1].joint_speed = 0.1
    rig.sim.set_pendant(False)
    rig.run(requests.Enable())
    rig.wait(0.5)
    assert rig.sim.slots[1].joint_speed == 0.1


def test_a_program_whose_speed_is_lost_is_not_resumed():
    rig = paused({"VALM_JOVRD": "QoK"})
    assert moves(rig)
    with pytest.raises(Refused, match="slotinit"):
        rig.run(RESUME)
    assert not rig.sim.slots[1].running
    rig.run(requests.Command("slotinit"))
    rig.run(RESUME)
