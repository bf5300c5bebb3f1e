"""A wrongly typed argument of Robot is an InvalidRequest, found before anything goes to the cycle."""

import inspect

import pytest

from robot_bridge.errors import InvalidRequest, LinkError
from robot_bridge.model import Path, Point, Pose
from robot_bridge.robot import Robot
from support.workshop import Workshop

SOUND = {
    "move": {"target": "P1", "path": Path.PTP, "speed": 0.1, "relative": False, "via": "P2", "arch_z": 0.0},
    "jog": {"axis": "x", "direction": 1, "step": 0.01, "speed": 0.1},
    "return_to_origin": {"joints": ["joint_1"]},
    "run_program": {"name": "DEMO", "repeat": True},
    "get_alarms": {"count": 1},
    "set_speed": {"speed": 0.5},
    "get_point": {"name": "P1"},
    "set_point": {"name": "P1", "point": Point(Pose((0.3, 0, 0.3)))},
    "teach_point": {"name": "P1"},
    "get_variable": {"name": "M1"},
    "set_variable": {"name": "M1", "value": 1},
    "get_parameter": {"name": "BZR", "joint": ""},
    "set_parameter": {"name": "BZR", "value": 1, "joint": ""},
    "get_io": {"name": "OUT8"},
    "set_io": {"name": "OUT8", "value": 1},
    "read_program": {"name": "DEMO"},
    "write_program": {"name": "DEMO", "lines": ["END"]},
    "command": {"name": "stop"},
    "grip": {"position": 0.0},
}


@pytest.fixture(scope="module")
def closed_robot(tmp_path_factory):
    with Workshop(tmp_path_factory.mktemp("shop"), "melfa", {"gripper.close_output": "OUT9"}) as shop:
        robot = Robot.from_file(shop.config)
        robot.close()
    return robot


def call(robot, method, arguments):
    first, *others = arguments
    getattr(robot, method)(arguments[first], **{name: arguments[name] for name in others})


def test_every_method_that_takes_a_request_s_arguments_is_listed():
    methods = inspect.getmembers(Robot, inspect.isfunction)
    taking = {
        name for name, each in methods if name[0] != "_" and len(inspect.signature(each).parameters) > 1
    }
    assert taking - SOUND.keys() == {"run", "submit", "submit_parcel", "wait_connected"}


@pytest.mark.parametrize("method", SOUND)
def test_each_argument_is_checked(closed_robot, method):
    with pytest.raises(LinkError):
        call(closed_robot, method, SOUND[method])
    for name, sound in SOUND[method].items():
        wrong = [object(), [None], 1j]
        wrong += [None] * (name != "via") + [10 if isinstance(sound, str) else "10"] * (name != "value")
        for value in wrong:
            with pytest.raises(InvalidRequest):
                call(closed_robot, method, {**SOUND[method], name: value})


@pytest.mark.parametrize(
    "point", [Point(Pose((0, 0, 0, 0))), Point("123456"), Point(None), Point((0,) * 6, None)], ids=repr
)
def test_a_malformed_point_is_refused(closed_robot, point):
    with pytest.raises(InvalidRequest):
        closed_robot.set_point("P1", point)
