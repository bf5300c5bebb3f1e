"""The closed curve and short moves in virtual time, judged by the simulated arm's true trail."""

import pytest
from pytest import approx

from bench.curve import SECONDS, Trail, closed_curve
from robot_bridge.controllers import CONTROLLERS
from robot_bridge.errors import RobotBridgeError
from robot_bridge.goals.motions import Move
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from robot_bridge.model import JointReading
from support.rig import Rig

CONTINUOUS = {"trajectory.mode": "continuous"}
# Over the plan's time: goal to result, and first movement to standstill. Then the longest silence in seconds.
CURVE_TARGETS = {
    "melfa": (1.1, 1.05, 3 * 0.00711),
    "rcx340": (1.4, 1.15, 0.05),
    **dict.fromkeys(("rcx240", "yrc"), (1.6, 1.15, 0.1)),
    # The target of 1.6 holds at three cycles an exchange, but the rig's take four. A first plan needs 72 for
    # its 24 points, 11 for its speeds and 11 others, which is 0.63 of the plan's time.
    "epson": (1.72, 1.15, 0.1),
}
STANDING_CYCLES = {"melfa": 16, "rcx340": 10, "rcx240": 12, "yrc": 12, "epson": 55}
every_controller = pytest.mark.parametrize("controller", CONTROLLERS)


def watched(rig):
    entries = []
    rig.sim.arm.watcher = lambda *entry: entries.append(entry)
    rig.events.clear()
    return Trail(entries)


def follow_curve(controller, overrides):
    rig = Rig(controller, overrides).make_ready()
    waypoints, trail, began = closed_curve(rig.sim.arm.position), watched(rig), rig.now
    rig.run(trajectory_request(rig.settings, rig.settings.joint_names, waypoints))
    assert rig.sim.arm.position == approx(waypoints[-1].positions, abs=1e-3)
    assert trail.deviation(waypoints) <= rig.settings.trajectory.deviation_rad
    return rig, trail, rig.now - began


@every_controller
def test_point_to_point_stops_along_the_curve(controller):
    _, trail, _ = follow_curve(controller, {})
    assert trail.stops >= 10


@every_controller
def test_continuous_mode_follows_the_curve_without_stopping(controller):
    rig, trail, seconds = follow_curve(controller, CONTINUOUS)
    whole, moving, silence = CURVE_TARGETS[controller]
    first, last = trail.span
    assert trail.stops == 0
    assert seconds / SECONDS <= whole
    assert 0.9 <= (last - first) / SECONDS <= moving
    stamps = [event.sampled for event in rig.events if isinstance(event, JointReading)]
    assert trail.longest_silence(stamps) <= silence


def cycles_standing(controller, *, client_takes):
    """The most between short moves, each sent so many cycles after the result of the one before."""
    rig = Rig(controller).make_ready()
    trail, here = watched(rig), rig.sim.arm.position[0]
    for number in range(1, 13):
        rig.run(Move({"joint_1": here + 0.02 * number}, speed=1.0))
        for _ in range(client_takes):
            rig.tick()
    assert rig.sim.arm.position[0] == approx(here + 0.24, abs=1e-3)
    return max(trail.standing_seconds()) / rig.settings.link.cycle


@every_controller
def test_short_moves_follow_one_another_closely(controller):
    # Virtual time gives each of a MELFA's requests half a cycle, which leaves its client less.
    client_takes = 1 if controller == "melfa" else 3
    assert cycles_standing(controller, client_takes=client_takes) <= STANDING_CYCLES[controller]


@every_controller
def test_idle_readings_do_not_hold_up_a_goal_that_follows_a_result(controller):
    at_once = cycles_standing(controller, client_takes=0)
    for cycles in (2, 3):
        assert cycles_standing(controller, client_takes=cycles) <= at_once + cycles + 0.1


@every_controller
def test_a_stream_of_refused_goals_hides_no_emergency_stop(controller):
    rig = Rig(controller).make_ready()
    elsewhere = [Waypoint(0.0, [1.0]), Waypoint(1.0, [1.1])]
    for number in range(100):
        if number == 5:
            rig.sim.set_emergency_stop(True)
        with pytest.raises(RobotBridgeError):
            rig.run(trajectory_request(rig.settings, ["joint_1"], elsewhere))
        rig.wait(0.02)
    assert rig.status.motion_possible is False
