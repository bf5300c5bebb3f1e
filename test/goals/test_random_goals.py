"""Seeded random goals in virtual time, judged by the simulated arm's trail and by Pinocchio.

ROBOT_BRIDGE_GOALS is the number of goals for each controller.
"""

import math
import os
from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from goals.oracle import Oracle, gap
from goals.random_goals import Goals
from goals.scenarios import SCENARIOS, limits

from robot_bridge.errors import InvalidRequest, Refused, RobotBridgeError, Unsupported
from robot_bridge.families.yamaha.parts.encoding import Encoder
from robot_bridge.goals.solutions import Solutions
from robot_bridge.motion.conventions import Conventions
from support.rig import Rig

GOALS = int(os.environ.get("ROBOT_BRIDGE_GOALS", 150))
CASES = [(controller, name) for controller, scenarios in SCENARIOS.items() for name in scenarios]


class Breach(AssertionError):
    pass


def require(condition, rule):
    if not condition:
        raise Breach(rule)


class Campaign:
    def __init__(self, scenario, seed):
        self.rig = rig = Rig(
            scenario.controller, *scenario.overrides(), shipped=scenario.shipped
        ).make_ready()
        rig.scenario = scenario
        for command in scenario.commands:
            rig.run(command)
        self.oracle = Oracle(rig.settings)
        self.random = Random(seed)
        self.goals = Goals(rig, self.oracle, self.random)
        self.outcomes = Counter()

    def run(self, count):
        for number in range(count):
            goal = getattr(self.goals, self.random.choice(self.rig.scenario.kinds))()
            start = np.array(self.rig.sim.arm.position)
            try:
                self._attempt(goal, start)
            except Breach as breach:
                raise Breach(
                    f"{breach}\nGoal {number}, {goal.kind}: {goal.request}\nFrom {start.tolist()}\n"
                    f"to {self.rig.sim.arm.position}\nin place of {goal.end}"
                ) from None
        return self.outcomes

    def _attempt(self, goal, start):
        rig, arm = self.rig, self.rig.sim.arm
        arm.trail.clear()
        rig.events.clear()
        starts, others = arm.starts, [(other.starts, other.position) for other in rig.sim.other_arms]
        try:
            rig.run(goal.request)
            error = None
        except RobotBridgeError as failure:
            error = failure
        require(
            others == [(other.starts, other.position) for other in rig.sim.other_arms], "another robot moved"
        )
        self._check_trail(goal, start, np.array([start, *arm.trail]))
        if error:
            require(arm.starts == starts, f"motion before a refusal: {error}")
            require(isinstance(error, InvalidRequest | Refused | Unsupported), f"no refusal, but: {error}")
            require(not goal.is_valid, f"a valid goal was refused: {error}")
        else:
            require(goal.is_valid is not False, "an invalid goal was accepted")
            require(not arm.moving, "done while the arm moves")
            self._check_end(goal, self.goals.here)
        self.outcomes[goal.kind, "refused" if error else "done"] += 1

    def _check_trail(self, goal, start, trail):
        count = len(self.goals.axes)
        low, high = np.minimum(self.goals.low, start[:count]), np.maximum(self.goals.high, start[:count])
        # The simulator cuts the corners of a path between its own samples.
        slack = 1e-9 if goal.positions is None else 1e-4
        require(
            (low - slack <= trail[:, :count]).all() and (trail[:, :count] <= high + slack).all(),
            "past a limit",
        )
        untouched = [index for index in range(len(start)) if index not in goal.moved]
        require(np.abs(trail - start)[:, untouched].max(initial=0) < 2e-4, "an axis moved that was not named")
        if goal.positions is not None:
            spacing = math.dist(*goal.positions[:2])
            for joints in trail[:: max(1, len(trail) // 8)]:
                nearest = np.linalg.norm(goal.positions - self.oracle.tool(joints).translation, axis=1).min()
                require(nearest < spacing / 2 + 0.005, "the tool left its path")

    def _check_end(self, goal, end):
        if goal.tool is not None:
            distance, angle = gap(goal.tool, self.oracle.tool(end))
            require(distance < 2e-4 and angle < 1e-3, "the tool is not at the target")
        if goal.end is not None:
            require(np.abs(end - goal.end).max() < 1, "a needless turn, or the wrong side")
            require(np.abs(end - goal.end).max() < 5e-3, "the joints are not at the target")


@pytest.mark.timeout(180 + GOALS)
@pytest.mark.parametrize(("controller", "name"), CASES)
def test_arm_goes_where_it_was_asked_or_the_goal_is_refused(controller, name):
    count = math.ceil(GOALS / len(SCENARIOS[controller]))
    outcomes = Campaign(SCENARIOS[controller][name], f"{controller} {name}").run(count)
    print(controller, name, dict(sorted(outcomes.items())))
    assert sum(number for (_, outcome), number in outcomes.items() if outcome == "done") > count / 2


@pytest.mark.timeout(180 + 5 * GOALS)
@pytest.mark.parametrize(("controller", "name"), CASES)
def test_so_it_does_in_continuous_mode(controller, name):
    """A third as many goals, of the kinds that this mode changes."""
    count = math.ceil(GOALS / len(SCENARIOS[controller]) / 3)
    outcomes = Campaign(SCENARIOS[controller][name].continuous(), f"{name} {controller}").run(count)
    print(controller, name, dict(sorted(outcomes.items())))
    assert outcomes["trajectory", "done"]


def _inherit_turns(monkeypatch):
    monkeypatch.setattr(
        Conventions, "counts", lambda self, chain, joints, pose, present: present.pose.flags.turns
    )


def _check_limits_and_then_take_the_nearest_turn(monkeypatch):
    checked = Solutions._turned
    monkeypatch.setattr(
        Solutions, "_turned", lambda self, joints, pose: checked(self, joints, pose) and joints
    )


def _send_no_mask_and_zeros(monkeypatch):
    encode = Encoder.calls

    def calls(self, course):
        *preparations, (name, arguments) = encode(self, course)
        if "position" in arguments:
            arguments = {key: value for key, value in arguments.items() if key != "axes"}
            arguments["position"] = [*arguments["position"][:4], 0, 0]
        return [*preparations, (name, arguments)]

    monkeypatch.setattr(Encoder, "calls", calls)


@pytest.mark.parametrize(
    ("fault", "controller", "name", "rule"),
    [
        (_inherit_turns, "rcx240", "tool", "needless turn|past a limit|motion before a refusal"),
        (_inherit_turns, "epson", "six axes", "needless turn|past a limit|motion before a refusal"),
        (_check_limits_and_then_take_the_nearest_turn, "rcx240", "short wrist", "past a limit"),
        (_send_no_mask_and_zeros, "rcx340", "unlisted rail", "not named"),
    ],
)
def test_campaign_catches_a_bridge_with_a_fault(fault, controller, name, rule, monkeypatch):
    scenario = SCENARIOS[controller][name]
    # With this much travel the controller makes a wrong move, where it would otherwise refuse it.
    wide = limits(1, -20, 20) | limits(4, -20, 20) | (limits(6, -20, 20) if name == "six axes" else {})
    campaign = Campaign(replace(scenario, simulator=scenario.simulator | wide, kinds=("pose",)), 0)
    fault(monkeypatch)
    with pytest.raises(Breach, match=rule):
        campaign.run(40)
