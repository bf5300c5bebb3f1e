"""What a robot program needs of the bridge: its name, the sequence input and the general words."""

import pytest

from robot_bridge.errors import Busy, InvalidRequest, NotFound
from robot_bridge.goals import requests as r
from robot_bridge.goals.motions import Move, RunProgram
from robot_bridge.model import IoReading, JointReading, Notice
from support.rig import Rig


@pytest.fixture(params=["rcx340", "rcx240", "yrc"])
def rig(request):
    return Rig(request.param, {"sim.byte_order": "big" if request.param == "yrc" else "little"}).make_ready()


def test_a_running_program_keeps_its_words_both_ways(rig):
    machine = rig.sim.machine
    rig.run(r.SetIo("SIW(2)", 0xFFFF))
    rig.run(r.SetIo("sid(4)", 0x12345))
    rig.run(r.SetIo("SID14", -2))
    rig.run(RunProgram("DEMO"))
    rig.run(r.SetIo("SI(20)", 1))
    machine.output_words[2:6] = 256, 0, 0xFFFE, 0xFFFF
    end = rig.now + 3
    while rig.now < end:
        assert machine.input_words == (0, 0, 0xFFFF, 0, 0x2345, 0x0001, *[0] * 8, 0xFFFE, 0xFFFF)
        rig.tick()
    names = ("SOW(2)", "SOW(4)", "SOD(4)", "SID(14)", "SIW(5)")
    assert [rig.run(r.GetIo(name)) for name in names] == [256, 0xFFFE, -2, -2, 1]
    assert rig.status.in_motion is None
    rig.result(rig.submit_stop())
    rig.events.clear()
    rig.wait(0.2)
    assert not machine.program_running
    assert sum(isinstance(event, JointReading) for event in rig.events) > 5


def test_no_word_becomes_a_command_or_its_data(rig):
    """The simulator fails the test on a command whose unused words are not zero."""
    starts = rig.sim.arm.starts
    for number in range(2, 16):
        rig.run(r.SetIo(f"SIW({number})", 7))
    rig.wait(2.5)
    assert rig.sim.arm.starts == starts
    job = rig.submit(Move({"joint_1": 1.0}, speed=0.5))
    rig.until(lambda: rig.sim.arm.moving)
    assert rig.run(r.GetIo("SIW(3)")) == 7
    with pytest.raises(Busy):
        rig.run(r.SetIo("SIW(3)", 1))
    rig.result(job)
    assert rig.sim.arm.position[0] == pytest.approx(1.0, abs=1e-4)


def test_joints_go_on_under_a_program_that_was_given_no_words():
    rig = Rig("rcx340").make_ready()
    rig.run(RunProgram("DEMO"))
    rig.run(r.GetIo("SOW(2)"))
    rig.result(rig.submit_stop())
    rig.run(RunProgram("DEMO"))
    rig.events.clear()
    rig.wait(0.5)
    assert sum(isinstance(event, JointReading) for event in rig.events) > 50


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SIW(0)", 7),
        ("SIW(1)", 7),
        ("SID(0)", 7),
        ("SID(3)", 7),
        ("SIW(16)", 7),
        ("SIW(2)", -1),
        ("SIW(2)", 65536),
        ("SID(2)", 2**31),
        ("SOW(2)", 1),
        ("SI(10)", 2),
        ("SI(12)", 1),
        ("SI1()", 1),
    ],
)
def test_bad_writes_change_nothing(name, value):
    rig = Rig("rcx340")
    with pytest.raises(InvalidRequest):
        rig.run(r.SetIo(name, value))
    assert not any(rig.driver.wire.handshake.general_words)
    assert rig.driver.transmit()[33] == 0


def test_the_sequence_input_is_bit_0_of_byte_33_on_the_rcx340_only():
    rig = Rig("rcx340")
    for level in (1, 0):
        rig.run(r.SetIo("SI(10)", level))
        assert rig.driver.transmit()[33] == level
        rig.wait(0.02)
        signals = [event for event in rig.events if isinstance(event, IoReading)][-1].values
        assert [signals[name] for name in ("SI(10)", "SO(12)", "SO(01)", "SO(04)", "SO(15)")] == [
            level,
            level,
            1,
            1,
            0,
        ]
        assert rig.run(r.GetIo("SO(12)")) == level
    with pytest.raises(InvalidRequest, match="dedicated"):
        Rig("rcx240").run(r.SetIo("SI(10)", 1))


@pytest.mark.parametrize(("name", "number"), [("pick_and_place_left_tray", 5), ("#9", 9)])
def test_a_long_name_is_matched_by_sixteen_characters_and_a_number_is_exact(name, number):
    rig = Rig("rcx340").make_ready()
    machine = rig.sim.machine
    machine.programs |= {9: "PICK_AND_PLACE_LEFT_BIN", 5: "PICK_AND_PLACE_LEFT_TRAY"}
    with pytest.raises(NotFound, match=r"3\.203"):
        rig.run(RunProgram("PICK_AND_PLACE_RIGHT_TRAY"))
    with pytest.raises(InvalidRequest, match="at most 32"):
        rig.run(RunProgram("PICK_AND_PLACE_LEFT TRAY"))
    rig.run(RunProgram(name))
    assert [task.program for task in machine.tasks.values() if task.running] == [number]
    warnings = [event.text for event in rig.events if isinstance(event, Notice)]
    assert any("takes program 5" in text for text in warnings) == (number == 5)
