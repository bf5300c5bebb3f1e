"""MXT in virtual time: its program, its packets in bad weather, and controllers that differ from ours."""

import struct

import numpy as np
import pytest
from faults.bad_link import CALM, Weather
from goals.scenarios import rail, real
from pytest import approx

from robot_bridge.errors import ControllerError, OutcomeUnknown, SettingsError, Stopped, Unsupported
from robot_bridge.families.melfa.protocol import mxt
from robot_bridge.families.melfa.protocol.listener import MelfaListener
from robot_bridge.goals.motions import RunProgram
from robot_bridge.goals.plan_checks import PathViolated
from robot_bridge.goals.requests import Command, ResetAlarm
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from robot_bridge.model import JointReading, Notice
from support.rig import HOST
from support.streaming import CYCLE, StreamRig

UNFILTERED = {"melfa.mxt_filter_ms": 0}
LINE = [(0.4, 0.8)]


def under_way(both=None, simulator=None):
    rig = StreamRig(both, simulator)
    rig.job = rig.submit(rig.plan(LINE))
    rig.until(lambda: rig.sim.arm.position[0] > rig.start[0] + 0.2)
    return rig


def notices(rig):
    return " ".join(event.text for event in rig.events if isinstance(event, Notice))


def is_reset(rig):
    task = rig.sim.slots[1]
    return not (task.running or task.paused or task.line_no or rig.sim.arm.moving)


def test_packet_has_the_makers_offsets():
    packet = mxt.encode(mxt.MOVE, 0x01020304, [1.0, 0, 0, 0, 0, 0, 0, -2.0])
    expected = bytearray(196)
    for offset, text in {
        0: "0100 0200 0200",
        8: "0000803f",
        36: "000000c0",
        60: "04030201 05",
        108: "08",
    }.items():
        expected[offset : offset + len(bytes.fromhex(text))] = bytes.fromhex(text)
    assert packet == expected
    assert mxt.encode(mxt.END, 7) == b"\xff" + bytes(195)


@pytest.mark.parametrize(
    ("overrides", "reason"),
    [
        ({"link.type": "serial"}, "serial link cannot carry"),
        ({"melfa.mxt_program": ""}, r"melfa\.mxt_program"),
    ],
)
def test_settings_that_cannot_stream_are_refused_with_the_reason(overrides, reason):
    rig = StreamRig(overrides)
    with pytest.raises(Unsupported, match=reason):
        rig.follow(LINE)
    assert rig.sim.files.program_names == ["BRIDGE.MB5", "DEMO.MB5"]


@pytest.mark.parametrize("name", ["bridge", "A;B"])
def test_program_name_is_checked(name):
    with pytest.raises(SettingsError, match="mxt_program"):
        StreamRig({"melfa.mxt_program": name})


def test_program_is_written_only_when_its_text_differs_and_the_users_is_selected_again():
    rig = StreamRig()
    rig.run(Command("prgload", {"program": "DEMO"}))
    for text, saves in ((None, 1), ("Mxt 1, 1, 10", 1), ("MXT 1,1,200", 2)):
        if text:
            rig.sim.files.file("BRIDGEMX").lines[2] = text
        rig.follow([(0.05, 0.01 * saves)])
        assert (rig.sim.requests.count("SAVE"), rig.sim.slots[1].selected) == (saves, "DEMO.MB5")
    assert [*rig.sim.files.file("BRIDGEMX").lines.values()] == [
        'OPEN "ENET:127.0.0.1" AS #1',
        "MXT 1,1,10",
        "END",
    ]
    assert "SLOTINIT" not in rig.sim.requests and "STOP" not in rig.sim.requests


def test_paused_program_in_the_slot_is_reset_with_a_warning_and_another_slot_is_left():
    rig = StreamRig()
    rig.run(RunProgram("DEMO"))
    rig.result(rig.submit_stop())
    other = rig.sim.slots[2]
    other.selected, other.paused, other.line_no = "DEMO.MB5", True, 2
    rig.follow([(0.05, 0.01)])
    assert "paused program DEMO.MB5 was reset" in notices(rig)
    assert (rig.sim.slots[1].selected, other.paused, other.line_no) == ("DEMO.MB5", True, 2)


@pytest.mark.parametrize("is_new_process", [False, True])
def test_owed_stop_ends_the_program_for_good(is_new_process):
    rig = under_way()
    rig.disconnect()
    assert isinstance(rig.answers[rig.job].error, OutcomeUnknown)
    if is_new_process:
        rig.kill_cycle()
    rig.wait(0.3)
    stood = rig.sim.arm.position
    assert rig.sim.slots[1].running
    rig.connect()
    assert is_reset(rig) and rig.sim.arm.position == stood
    rig.follow([(0.3, 0)])


def test_stop_at_the_pendant_and_an_alarm_end_the_trajectory():
    rig = under_way()
    rig.sim.tasks.stop_all()
    with pytest.raises(ControllerError, match="stop signal"):
        rig.result(rig.job)
    assert is_reset(rig)
    rig = under_way()
    rig.sim.inject_alarm()
    with pytest.raises(ControllerError, match="9000"):
        rig.result(rig.job)
    rig.run(ResetAlarm())
    rig.wait(0.1)
    assert is_reset(rig)


def lose_request(rig):
    rig.datagram_to_robot = lambda data: delattr(rig, "datagram_to_robot")


def lose_reply(rig):
    rig.datagrams_from_robot = lambda reply: (reply and delattr(rig, "datagrams_from_robot")) or []


def stall(rig, seconds=0.06):
    """Replies wait in the socket, and keep the time of their arrival."""
    rig.driver.transmit_datagram = lambda now: b""
    rig.wait(seconds)
    del rig.driver.transmit_datagram


@pytest.mark.parametrize("fault", [lose_request, lose_reply, stall])
@pytest.mark.parametrize("counter", ["echo", "own"])
def test_after_a_missed_cycle_the_arm_starts_from_standstill(fault, counter):
    rig = under_way(UNFILTERED, {"sim.mxt_counter": counter})
    fault(rig)
    rig.result(rig.job)
    assert rig.sim.real_time.cycles_missed >= 1 and rig.trail.stops == 1 and rig.moves == 1
    steps = np.diff(rig.ways)
    assert steps.min() >= 0 and np.diff(steps).max() <= 40 * CYCLE**2 * 1.001
    assert rig.ways[-1] == approx(0.8, abs=1e-6)


@pytest.mark.parametrize("weather", [Weather(loss=1), Weather(delay=0.006), Weather(nonsense=1), None])
def test_gap_ends_the_trajectory_and_it_does_not_resume(weather):
    rig = under_way({"melfa.mxt_gap_ms": 250})
    rig.datagram_weather = weather
    if not weather:
        stall(rig, 0.3)
    with pytest.raises(ControllerError, match=r"melfa\.mxt_gap_ms, 250 ms"):
        rig.result(rig.job)
    rig.datagram_weather = CALM
    rig.wait(0.3)
    assert is_reset(rig) and rig.ways[-1] < 0.3


def test_cancel_with_no_packets_is_backed_by_stop():
    rig = under_way()
    rig.datagram_weather = Weather(loss=1)
    rig.cancel(rig.job)
    with pytest.raises(Stopped):
        rig.result(rig.job)
    assert is_reset(rig)


@pytest.mark.parametrize("counter", ["echo", "own"])
@pytest.mark.parametrize("queues", [False, True])
@pytest.mark.parametrize(
    "weather",
    [Weather(copies=0.3), Weather(loss=0.03), Weather(noise=0.1), Weather(jitter=0.012, copies=0.1)],
    ids=["doubled", "lost", "short", "overtaken"],
)
def test_bad_weather_never_doubles_a_step_or_turns_the_arm_back(weather, queues, counter):
    rig = under_way(UNFILTERED, {"sim.mxt_queues_packets": queues, "sim.mxt_counter": counter})
    rig.datagram_weather = weather
    rig.wait(0.2)
    rig.datagram_weather = CALM
    rig.until(lambda: rig.job in rig.answers)
    error, steps = rig.answers[rig.job].error, np.diff(rig.ways)
    assert "mxt_gap_ms" in str(error) if error else rig.ways[-1] == approx(0.8, abs=1e-6)
    assert steps.min() >= 0 and steps.max() <= 2 * CYCLE * 1.001


@pytest.mark.parametrize(
    ("switch", "value", "assumption"),
    [
        ("mxt_available", False, "mxt-program"),
        ("mxt_cycle_ms", 3.5, r"every 3\.50 ms.*mxt-cycle"),
        ("mxt_cycle_ms", 14.2, "mxt-cycle"),
        ("mxt_counter", "fixed", "mxt-counter"),
        ("mxt_replies_to_packets_only", False, "mxt-replies"),
        ("mxt_keeps_axis_places", False, "mxt-packets"),
    ],
)
def test_false_assumption_is_named_before_anything_moves(switch, value, assumption):
    arm = real("melfa", "RV-2AJ") | {"joint.joint_1.max_acceleration": 20, "melfa.start_timeout": 0.2}
    rig = StreamRig(arm, {"sim.mxt_counter": "own", f"sim.{switch}": value}, shipped=False)
    with pytest.raises(ControllerError, match=assumption):
        rig.follow(LINE)
    assert rig.moves == 0 and not rig.sim.slots[1].running
    assert all(
        each.positions == approx(rig.start, abs=1e-3) for each in rig.events if isinstance(each, JointReading)
    )


def test_false_assumptions_that_show_only_under_way():
    rig = under_way(None, {"sim.mxt_holds_target": False})
    lose_request(rig)
    with pytest.raises(ControllerError, match="mxt-hold"):
        rig.result(rig.job)
    assert is_reset(rig)

    rig = StreamRig(None, {"sim.mxt_servo_lag_ms": 200})
    with pytest.raises(PathViolated, match="mxt-follows"):
        rig.follow(LINE)

    rig = StreamRig(None, {"sim.mxt_ends_on_request": False})
    rig.follow(LINE)
    assert is_reset(rig) and "mxt-end" in notices(rig)

    rig = under_way({"melfa.settle_timeout": 0.3}, {"sim.mxt_obeys_stop": False})
    rig.datagram_weather = Weather(loss=1)
    with pytest.raises(OutcomeUnknown, match="mxt-stop"):
        rig.result(rig.job)
    assert not rig.sim.arm.moving


@pytest.mark.parametrize(
    ("both", "simulator"),
    [
        (real("melfa", "RV-2AJ"), {}),
        (real("melfa", "RH-6FRH5520") | {"melfa.mxt_cycle_ms": 3.5}, {"sim.mxt_cycle_ms": 32 / 9}),
        (real("melfa", "RV-4FR") | rail(7) | {"joint.joint_1.offset": 0.3}, {}),
        (real("melfa", "RV-4FR"), rail(7) | {"sim.mxt_undisturbed": False}),
        (real("melfa", "RV-4FR") | {"robot": 2, "sim.robots": 2}, {}),
    ],
    ids=["five axes", "scara", "rail", "unlisted rail", "second robot"],
)
def test_each_joint_of_any_arm_goes_to_its_own_target(both, simulator):
    names = both["joints"]
    rig = StreamRig(both | {f"joint.{name}.max_acceleration": 10 for name in names}, simulator, shipped=False)
    end = [place + 0.01 * (1 + index) * (-1) ** index for index, place in enumerate(rig.start[: len(names)])]
    rig.run(trajectory_request(rig.settings, names[::-1], [Waypoint(0.3, end[::-1])]))
    assert rig.sim.arm.position == approx((*end, *rig.start[len(names) :]), abs=1e-6)
    assert not any(other.starts for other in rig.sim.other_arms)


def run_by_hand(simulator=None):
    """The maker's own program, and a host that is not our driver."""
    rig = StreamRig({"trajectory.mode": "point_to_point"}, simulator, strict=False)
    rig.sim.files.file("DEMO").lines = {
        1: "Servo On",
        2: 'Open "ENET: 127.0.0.1" As #1',
        3: "Mxt 1,1,0",
        4: "End",
    }
    rig.run(RunProgram("DEMO"))
    rig.wait(0.03)
    return rig


def target(rig, way):
    return struct.pack("<4H6f", 1, 2, 8, 0, rig.start[0] + way, *rig.start[1:]).ljust(196, b"\0")


def test_simulator_stands_without_a_packet_and_hears_only_the_programs_host():
    rig = run_by_hand()
    cycle = rig.sim.real_time.run_cycle
    assert cycle([(target(rig, 0.01), ("127.0.0.9", 1))], rig.now) is None
    assert cycle([(target(rig, 0.02), HOST)], rig.now)[1] == HOST
    rig.wait(10 * CYCLE)
    assert rig.sim.arm.position[0] == approx(rig.start[0] + 0.02, abs=1e-6) and not rig.sim.arm.moving
    assert (rig.sim.real_time.cycles_in_time, rig.sim.real_time.cycles_missed) == approx((1, 10), abs=1)
    rig.sim.parameters.values["MXTTOUT"] = "12"
    rig.until(lambda: rig.status.alarm_code, 1)
    assert (rig.status.alarm_code, rig.sim.violations) == ("7820", [])


@pytest.mark.parametrize("checks", [True, False])
@pytest.mark.parametrize(("way", "size", "alarm"), [(0.05, 196, "2131"), (0, 195, "7840")])
def test_simulator_trips_on_a_step_and_on_a_short_packet(way, size, alarm, checks):
    rig = run_by_hand({"sim.mxt_checks_packets": checks})
    rig.datagram_to_robot(target(rig, way)[:size])
    rig.wait(0.8)
    assert len(rig.sim.violations) == 1
    assert (rig.status.alarm_code, rig.status.drives_powered) == ((alarm, False) if checks else ("", True))
    assert rig.moves == (way > 0 and not checks)


def test_listener_names_the_packets():
    rig = run_by_hand()
    listener, request = MelfaListener(rig.settings), mxt.encode(mxt.LOOK, 5)
    reply, _ = rig.sim.real_time.run_cycle([(request, HOST)], rig.now)
    heard = [
        *listener.sent_datagram(request),
        *listener.received_datagram(reply),
        *listener.received_datagram(b"x"),
    ]
    assert [each.kind for each in heard] == ["request", "answer", "problem"]
    assert heard[1].values["encoder"][:6] == approx(rig.start, abs=1e-6)
