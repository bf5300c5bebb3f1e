"""The simulated controller's motion commands."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.families.epson.protocol.responses import Code
from robot_bridge.families.epson.sim.geometry import angle_for, placement
from robot_bridge.families.epson.sim.state import (
    PULSES_PER_UNIT,
    Error,
    Refusal,
    State,
    StoredPoint,
)
from robot_bridge.model import ArmFlags, Hand, Joints
from robot_bridge.motion import frames
from robot_bridge.sim.arm import Leg

# The manual gives a jog no speed, so it ignores the ones that are set.
_JOG_SPEED = 0.1
_LIM_Z_MARGIN = 2e-5


def joints_for(state: State, point: StoredPoint) -> Joints:
    """Raises InvalidRequest where the point is out of range."""
    arm, flags, axes = state.arm, point.attributes, state.settings.axes
    pose, chain = state.tool_pose(point), arm.chain
    sides = state.renamed((2 - flags["righty"], 1 + flags["below"], 1 + flags["flip"]))
    # With the wrist straight, joint 4 goes to zero and joint 6 makes up for it.
    near = (*arm.position[:3], axes[3].offset, *arm.position[4 : state.axes], *point.further)
    solved = list(chain.inverse(pose, sides, near))
    if chain.is_scara and math.dist(chain.forward(tuple(solved)).position, pose.position) > 2e-8:
        raise InvalidRequest("Out of reach.")
    if state.get("auto_ljm")["enabled"]:
        solved[: state.axes] = arm.solve(replace(pose, flags=ArmFlags(Hand(sides[0]))))[: state.axes]
    else:
        _take_turns(state, point, solved)
    joints = tuple(solved)
    for joint, here, there in zip(axes, arm.position, joints, strict=True):
        if not min(here, joint.min) - 1e-7 <= there <= max(here, joint.max) + 1e-7:
            raise InvalidRequest("Past the arm's limits.")
    for index in range(state.axes):
        limits, pulses = (
            state.get("joint_range", index + 1),
            state.joint_reading(joints, index) * PULSES_PER_UNIT,
        )
        if not limits["lower_pulse"] <= pulses <= limits["upper_pulse"]:
            raise InvalidRequest("Past the joint range.")
    for axis, value in zip("XYZ", point.coordinates, strict=False):
        low, high = (state.get("xy_lim", axis)[end] for end in ("lower_mm", "upper_mm"))
        if (low, high) != (0, 0) and not low <= value <= high:
            raise InvalidRequest("Past XYLim.")
    return joints


def _take_turns(state: State, point: StoredPoint, joints: list[float]) -> None:
    """As the flags and U say, however far that is."""
    for index, axis in enumerate(state.settings.axes[: state.axes]):
        if (joint := index + 1) in state.flagged:
            reading, flag = state.joint_reading(tuple(joints), index), point.attributes[f"j{joint}flag"]
            joints[index] = axis.offset + math.radians(angle_for(joint, reading, flag, state.first_edge))
        elif not axis.is_prismatic and math.isfinite(axis.max - axis.min):
            joints[index] = frames.nearest_turn(joints[index], (axis.min + axis.max) / 2)
    if state.axes == 4:
        total = math.radians(point.coordinates[3] - state.turn_to_u(state.local_of(point)))
        chain = state.arm.chain
        first, second, lift, _ = chain.plain(tuple(joints))
        joints[3] = chain.from_plain((first, second, lift, total - first - second))[3]


class Move:
    """One motion command, from its start to its answer."""

    def __init__(self, state: State, name: str, values: Values) -> None:
        self._state, self._values = state, values
        self._condition = values.get("condition", "none")
        if not state.get("motor")["on"] or state.free_joints or state.safeguard_open:
            raise Refusal(Code.FAILED, Error.MOTOR_OFF)
        if self._condition != "none":
            if not state.get(self._condition)["registered"]:
                raise Refusal(Code.FAILED, Error.UNDEFINED)
            state.met[self._condition] = False
        self._apply_presets()
        try:
            legs = self._plan(name)
        except InvalidRequest:
            raise Refusal(Code.FAILED, Error.OUT_OF_RANGE) from None
        chosen = state.parallel.get(state.get("parallel_list")["list"], [])
        self._outputs = list(chosen) if values.get("parallel") else []
        self._length = sum(_length(leg.points) for leg in legs)
        self._travelled, self._last = 0.0, state.arm.position
        self._last_leg = legs[-1]
        has_cp = values.get("cp") or (name != "jog_step" and state.get("cp")["enabled"])
        self.name = name
        self.blends = bool(has_cp) and sum(leg.seconds for leg in legs) >= state.switches.shortest_cp_move
        if name == "go" and "accel" in values["preset"].split("+"):
            accel, decel = (min(1.0, percent / 100) for percent in state.in_effect("accel").values())
            legs = [replace(leg, ramps=(accel, decel)) for leg in legs]
        (state.arm.blend if state.arm.moving else state.arm.start)(legs, self._speed(name, legs))

    def has_ended(self) -> bool:
        """Called at every scan."""
        state, arm = self._state, self._state.arm
        self._travelled += math.dist(self._last, arm.position)
        self._last = arm.position
        progress = 100 * self._travelled / self._length if self._length else 100
        stopped = self.watch_condition()
        if not arm.moving and not stopped:
            progress = 100
        while self._outputs and self._outputs[0]["progress_pct"] <= progress:
            entry = self._outputs.pop(0)
            (state.bits["output"].add if entry["on"] else state.bits["output"].discard)(entry["bit"])
        answer = state.switches.cp_answer if self.blends and not self._outputs else "end"
        return not arm.moving or answer == "start" or (answer == "braking" and (arm.is_slowing or stopped))

    def watch_condition(self) -> bool:
        """Return whether the condition has cut the move short."""
        state, name = self._state, self._condition
        if name == "none":
            return False
        wanted = state.get(name)
        level = wanted["bit"] in state.bits["memory" if wanted["memory_io"] else "input"]
        descending = self._travelled >= self._length - _length(self._last_leg.points)
        if level == wanted["on"] and not state.met[name] and (name != "sense" or descending):
            state.met[name] = True
            if name == "find":
                state.found = state.arm.position
            else:
                state.arm.brake()
        return state.met[name] and name != "find"

    def _apply_presets(self) -> None:
        state, preset = self._state, self._values.get("preset", "none")
        for group in [] if preset == "none" else preset.split("+"):
            state.values[(group,)] = state.get(f"{group}_table", self._values[f"{group[:5]}_table"])

    def _speed(self, name: str, legs: Sequence[Leg]) -> float:
        def setting(group: str, field: str) -> float:
            return float(self._state.in_effect(group)[field])

        if name == "jog_step":
            return _JOG_SPEED
        if name in ("go", "jump", "jump3"):
            return setting("speed", "speed_pct") / 100
        if self._values["rot"]:
            turn = self._turn(legs[-1].points[-1])
            seconds = math.degrees(turn) / setting("speed_r", "speed_deg_s")
            return min(1.0, sum(leg.seconds for leg in legs) / seconds) if seconds else 1.0
        return min(1.0, setting("speed_s", "speed_mm_s") / 1000 / self._state.settings.sim.tool_speed)

    def _turn(self, end: Joints) -> float:
        """How far the tool turns on its way there."""
        arm = self._state.arm
        if arm.chain.is_scara:
            return abs(arm.chain.spin(end) - arm.chain.spin(arm.position))
        return frames.angle_between(arm.pose.orientation, arm.chain.forward(end).orientation)

    def _plan(self, name: str) -> list[Leg]:
        state, values, arm = self._state, self._values, self._state.arm
        if name == "jog_step":
            return self._jog()
        if name in ("jump3", "jump3cp"):
            return self._gate(self._ptp if name == "jump3" else self._line)
        if name in ("arc", "arc3"):
            middle, end = (state.point(values[which]) for which in ("mid_point", "end_point"))
            return arm.arc(state.tool_pose(middle), state.tool_pose(end), joints_for(state, end))
        target = self._target()
        if name == "go":
            return self._ptp(target)
        if name == "jump":
            if state.axes == 6:
                raise Refusal(Code.FAILED, Error.WRONG_MOTION)
            height, joints = state.get("lim_z")["z_mm"] / 1000, joints_for(state, target)
            height += state.settings.axes[2].offset
            if max(arm.position[2], joints[2]) > height + _LIM_Z_MARGIN:
                raise Refusal(Code.FAILED, Error.ABOVE_LIM_Z)
            return arm.arch(joints, height)
        pose = state.tool_pose(target)
        shifts = math.dist(pose.position, arm.pose.position) > 2e-6
        turn = self._turn(joints_for(state, target))
        # A turn within the coordinates' rounding passes either way.
        if (turn > 8e-5 and not shifts and not values["rot"]) or (turn < 1e-5 and shifts and values["rot"]):
            raise Refusal(Code.FAILED, Error.WRONG_MOTION)
        return self._line(target)

    def _ptp(self, target: StoredPoint) -> list[Leg]:
        arm = self._state.arm
        return (arm.onward if arm.moving else arm.ptp)(joints_for(self._state, target))

    def _line(self, target: StoredPoint) -> list[Leg]:
        return self._state.arm.line(self._state.tool_pose(target), joints_for(self._state, target))

    def _gate(self, cross: Callable[[StoredPoint], list[Leg]]) -> list[Leg]:
        arm, legs = self._state.arm, []
        start = arm.position
        try:
            for plan, which in (
                (self._line, "depart_point"),
                (cross, "approach_point"),
                (self._line, "point"),
            ):
                legs += plan(self._state.point(self._values[which]))
                arm.position = legs[-1].points[-1]
        finally:
            arm.position = start
        return legs

    def _jog(self) -> list[Leg]:
        state, index, distance = self._state, self._values["axis"] - 1, self._values["distance"]
        if index >= state.axes:
            raise Refusal(Code.BAD_PARAMETER)
        if self._values["frame"] == "world":
            target = state.point_at(state.arm.position)
            target.coordinates[index] += distance
            # A jog has no flags to obey, and no local frame.
            return state.arm.line(frames.compose(state.frame(0), placement(target.coordinates)))
        joints = list(state.arm.position)
        joints[index] += distance * state.unit(index)
        return state.arm.ptp(tuple(joints))

    def _target(self) -> StoredPoint:
        state, values = self._state, self._values
        if values["target"] == "point":
            return state.point(values["point"])
        if not (pallet := state.pallets.get(values["pallet"])):
            raise Refusal(Code.NO_PALLET)
        if values["target"] == "pallet_position":
            line, row = divmod(values["position"] - 1, pallet.columns)
        else:
            line, row = values["line"] - 1, values["row"] - 1
        if not (0 <= row < pallet.columns and 0 <= line < pallet.rows):
            raise Refusal(Code.BAD_PARAMETER)
        along, across = row / max(1, pallet.columns - 1), line / max(1, pallet.rows - 1)
        cell = pallet.corners[0].copy()
        for index in range(state.axes):
            a, b, c, *fourth = (corner.coordinates[index] for corner in pallet.corners)
            if state.axes == 6 and index >= 3:
                b, c, *fourth = (a + math.remainder(angle - a, 360) for angle in (b, c, *fourth))
            twist = fourth[0] - (b + c - a) if fourth else 0.0
            cell.coordinates[index] = a + (b - a) * along + (c - a) * across + twist * along * across
        return cell


def _length(points: Sequence[Joints]) -> float:
    return sum(map(math.dist, points, points[1:]))
