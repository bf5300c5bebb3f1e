"""A stop ends whatever reached the node before it. ROBOT_BRIDGE_STOP_PAIRS sets how often that is tried."""

import os
import random
import time

import pytest
from action_msgs.msg import GoalStatus

from support.goals import MOTIONS, send_unawaited

PAIRS = int(os.environ.get("ROBOT_BRIDGE_STOP_PAIRS", "4"))


@pytest.mark.timeout(0)
def test_a_goal_followed_at_once_by_a_stop_leaves_no_arm_moving(cell):
    choice = random.Random(0)
    cell.ok("stop")
    for number in range(PAIRS):
        name = MOTIONS[number % len(MOTIONS)]
        outcome = send_unawaited(cell, name)
        time.sleep(choice.choice([0, 0, 0, 0.001, 0.005, 0.02]))
        cell.ok("stop")
        starts, joints = cell.starts, cell.joints
        assert not cell.moving, (number, name)
        status = outcome().status
        # An arm that stands at its origin may get there before the stop does.
        assert status == GoalStatus.STATUS_ABORTED or name == "return_to_origin", (number, name)
        assert (cell.moving, cell.starts, cell.joints) == (False, starts, joints), (number, name)
    cell.make_ready().ok("stop")
    cell.succeed("move", joint_names=cell.names[:1], joint_positions=[0.1], speed=1.0)
    assert cell.joints[0] == pytest.approx(0.1, abs=1e-3)
