"""The simulated controller's motion commands."""

import math
from collections.abc import Callable, Sequence

from robot_bridge.errors import InvalidRequest
from robot_bridge.model import Joints
from robot_bridge.motion import frames
from robot_bridge.motion.limits import check_joints
from robot_bridge.protocols.epson.codec import Values
from robot_bridge.protocols.epson.poses import joint_scale
from robot_bridge.protocols.epson.responses import Code
from robot_bridge.sim.arm import Leg
from robot_bridge.sim.epson.state import DEFAULTS, PULSES_PER_UNIT, Error, Refusal, State, StoredPoint

# The manual gives a jog no speed, so it ignores the ones that are set.
_JOG_SPEED = 0.1


def joints_for(state: State, point: StoredPoint) -> Joints:
    """Raises InvalidRequest where the point is out of range."""
    joints = state.arm.solve(state.flange_pose(point))
    if state.axes == 4:
        # U counts whole turns.
        turn = frames.nearest_turn(joints[3], math.radians(point.coordinates[3]) - joints[0] - joints[1])
        joints = (*joints[:3], turn)
        check_joints(state.settings, {3: turn})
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
        self._blends = values.get("cp") or (name != "jog_step" and state.get("cp")["enabled"])
        state.arm.start(legs, self._speed(name, legs))

    def has_ended(self) -> bool:
        """Called at every scan."""
        state, arm = self._state, self._state.arm
        self._travelled += math.dist(self._last, arm.position)
        self._last = arm.position
        progress = 100 * self._travelled / self._length if self._length else 100
        stopped = self._watch_condition()
        if not arm.moving and not stopped:
            progress = 100
        while self._outputs and self._outputs[0]["progress_pct"] <= progress:
            entry = self._outputs.pop(0)
            (state.bits["output"].add if entry["on"] else state.bits["output"].discard)(entry["bit"])
        return not arm.moving or bool(self._blends and progress > 99 and not self._outputs)

    def _watch_condition(self) -> bool:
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
            value: float = self._state.get(group)[field]
            return value if self._state.get("power")["high"] else min(value, DEFAULTS[group][field])

        if name == "jog_step":
            return _JOG_SPEED
        if name in ("go", "jump", "jump3"):
            return setting("speed", "speed_pct") / 100
        if self._values["rot"]:
            turn = max(abs(a - b) for a, b in zip(legs[0].points[0], legs[-1].points[-1], strict=True))
            seconds = math.degrees(turn) / setting("speed_r", "speed_deg_s")
            return min(1.0, sum(leg.seconds for leg in legs) / seconds) if seconds else 1.0
        return min(1.0, setting("speed_s", "speed_mm_s") / 1000 / self._state.settings.sim.tool_speed)

    def _plan(self, name: str) -> list[Leg]:
        state, values, arm = self._state, self._values, self._state.arm
        if name == "jog_step":
            return self._jog()
        if name in ("jump3", "jump3cp"):
            return self._gate(self._ptp if name == "jump3" else self._line)
        if name in ("arc", "arc3"):
            middle, end = (state.point(values[which]) for which in ("mid_point", "end_point"))
            joints_for(state, end)
            return arm.arc(state.flange_pose(middle), state.flange_pose(end))
        target = self._target()
        if name == "go":
            return self._ptp(target)
        if name == "jump":
            if state.axes == 6:
                raise Refusal(Code.FAILED, Error.WRONG_MOTION)
            height, joints = state.get("lim_z")["z_mm"] / 1000, joints_for(state, target)
            height += state.settings.axes[2].offset
            if max(arm.position[2], joints[2]) > height + 1e-6:
                raise Refusal(Code.FAILED, Error.ABOVE_LIM_Z)
            return arm.arch(joints, height)
        pose = state.flange_pose(target)
        shifts = math.dist(pose.position, arm.pose.position) > 2e-6
        turns = frames.angle_between(pose.orientation, arm.pose.orientation) > 4e-5
        if shifts != turns and turns != values["rot"]:
            raise Refusal(Code.FAILED, Error.WRONG_MOTION)
        return self._line(target)

    def _ptp(self, target: StoredPoint) -> list[Leg]:
        return self._state.arm.ptp(joints_for(self._state, target))

    def _line(self, target: StoredPoint) -> list[Leg]:
        joints_for(self._state, target)
        return self._state.arm.line(self._state.flange_pose(target))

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
            return self._line(target)
        joints = list(state.arm.position)
        joints[index] += distance / joint_scale(state.settings.axes[index])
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
            twist = fourth[0] - (b + c - a) if fourth else 0.0
            cell.coordinates[index] = a + (b - a) * along + (c - a) * across + twist * along * across
        return cell


def _length(points: Sequence[Joints]) -> float:
    return sum(map(math.dist, points, points[1:]))
