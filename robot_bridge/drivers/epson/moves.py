"""Neutral moves and jogs as Go, Jump, Move, Arc3 and step jogs."""

import math
from abc import ABC

from robot_bridge.drivers.base import Steps
from robot_bridge.drivers.epson.core import EpsonCore
from robot_bridge.drivers.epson.points import point_number
from robot_bridge.drivers.epson.tuning import speed_values
from robot_bridge.errors import ControllerError, InvalidRequest, NotFound, Refused, Unsupported
from robot_bridge.model import ArmFlags, Joints, Motion, PalletCell, Path, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import forward
from robot_bridge.motion.limits import check_joints, checked_pose
from robot_bridge.protocols.epson.codec import Values
from robot_bridge.protocols.epson.poses import joint_scale, to_coordinates

_COMMANDS = {Path.PTP: "go", Path.LINEAR: "move", Path.ARCH: "jump", Path.CIRCULAR: "arc3"}
_WORLD_AXES = {"x": 1, "y": 2, "z": 3, "rz": 4, "ry": 5, "rx": 6}
# A continuous jog's step is the way of this many seconds, but no longer than these, in m and rad.
_STEP_SECONDS, _LONGEST_SHIFT, _LONGEST_TURN = 0.1, 0.005, 0.035
# Twice the controller's resolution, in m and rad.
_NO_SHIFT, _NO_TURN = 2e-6, 4e-5


class EpsonMoves(EpsonCore, ABC):
    def move(self, motion: Motion) -> Steps[None]:
        target, path = motion.target, motion.path
        self._check_motion(motion)
        if motion.relative and isinstance(target, str):
            offset = yield from self.points.read(point_number(target))
            present = yield from self.read_pose()
            target = checked_pose(frames.shifted(present, Pose(offset.position, offset.orientation)))
        values = yield from self._aim(target)
        if motion.via is not None:
            middle = yield from self._point_for(motion.via, "scratch_via_point")
            values = {"mid_point": middle, "end_point": values["point"]}
        name = "speed" if path in (Path.PTP, Path.ARCH) else "speed_s"
        borrowed = {name: speed_values(self.epson, motion.speed)[name]}
        if path is Path.LINEAR and (yield from self._only_turns(target)):
            values["rot"] = True
            borrowed = {"speed_r": {"speed_deg_s": math.degrees(motion.speed * self.epson.tool_turn_speed)}}
        if path is Path.ARCH:
            borrowed["lim_z"] = {"z_mm": (motion.arch_z - self.settings.axes[2].offset) * 1000}
        yield from self._borrow(borrowed)
        shown = None if isinstance(target, str | PalletCell) else target
        yield from self.run_motion(_COMMANDS[path], values, shown, motion.speed)
        if isinstance(target, tuple):
            yield from self._confirm_arrival(target)

    def jog(self, axis: int | str, direction: int, speed: float, step: float = 0.0) -> Steps[None]:
        if isinstance(axis, int):
            joint = self.settings.axes[axis]
            values: Values = {"frame": "joint", "axis": axis + 1}
            shifts, scale, full_speed = joint.is_prismatic, joint_scale(joint), joint.max_velocity
        else:
            values = {"frame": "world", "axis": _WORLD_AXES[axis]}
            if values["axis"] > self.axes:
                raise InvalidRequest(f"This arm turns its tool about z only, so it cannot jog {axis}.")
            shifts, full_speed = values["axis"] <= 3, 0.0
            scale = 1000.0 if shifts else math.degrees(1)
        full_speed = full_speed or (self.epson.tool_speed if shifts else self.epson.tool_turn_speed)
        short = min(speed * full_speed * _STEP_SECONDS, _LONGEST_SHIFT if shifts else _LONGEST_TURN)
        distance = direction * (step or short)
        yield from self._borrow(speed_values(self.epson, speed))
        while True:
            joints = yield from self.read_joints()
            target = None
            if isinstance(axis, int):
                target = (*joints[:axis], joints[axis] + distance, *joints[axis + 1 :])
                check_joints(self.settings, {axis: target[axis]})
            yield from self.run_motion("jog_step", {**values, "distance": distance * scale}, target, speed)
            if step:
                return

    def return_to_origin(self, joints: tuple[int, ...]) -> Steps[None]:
        if not self.epson.home_point:
            raise Unsupported("This protocol has no origin return. Teach a point, and set epson.home_point.")
        if 0 < len(joints) < self.axes:
            raise Unsupported("This controller takes all joints to its home point together. Name no joint.")
        yield from self.move(Motion(self.epson.home_point, Path.PTP, self.settings.default_speed))

    def store(self, point: int, target: Joints | Pose) -> Steps[None]:
        if isinstance(target, Pose):
            present_u = (yield from self.mailbox.call("get_position", frame="world", axis=4))["value"]
            yield from self.points.write(point, to_coordinates(target, self.axes, present_u), target.flags)
            return
        self._check_joint_target(target)
        if tool := (yield from self.mailbox.call("get_tool"))["tool"]:
            raise Refused(
                f"Joint targets need tool 0, but tool {tool} is selected. Set the parameter Tool to 0."
            )
        pose = forward(self.settings, target)
        u = math.degrees(target[0] + target[1] + target[3])
        yield from self.points.write(point, to_coordinates(pose, self.axes, u), ArmFlags(pose.flags.hand))

    def _check_motion(self, motion: Motion) -> None:
        if isinstance(motion.target, tuple):
            self._check_joint_target(motion.target)
        if motion.path is Path.CIRCULAR and isinstance(motion.target, PalletCell):
            raise Unsupported(
                "An arc cannot end at a pallet's cell on this controller. Use a point or a pose."
            )
        if motion.path is Path.ARCH:
            if self.axes == 6:
                raise Unsupported("Jump is not for six-axis arms. Use linear moves, or the command jump3.")
            check_joints(self.settings, {2: motion.arch_z})

    def _check_joint_target(self, joints: Joints) -> None:
        if self.axes == 6:
            raise Unsupported(
                "Epson's remote I/O has no joint move, and a pose does not settle a six-axis arm's joints. "
                "Send a pose with arm flags or a stored point, or jog a joint."
            )
        if max(abs(joints[0]), abs(joints[1])) > math.pi:
            raise Unsupported("Joints 1 and 2 cannot be sent past half a turn. Teach a point, or jog.")
        if self.joints and self.pose and not self._pose_is_stale and abs(self.joints.positions[1]) > 0.05:
            computed, read = (
                forward(self.settings, self.joints.positions).flags.hand,
                self.pose.pose.flags.hand,
            )
            if read and read != computed:
                raise Refused("The controller's hand flag contradicts joint 2. Check that joint's offset.")

    def _aim(self, target: Joints | Pose | str | PalletCell) -> Steps[Values]:
        if not isinstance(target, PalletCell):
            return {"point": (yield from self._point_for(target, "scratch_point"))}
        if not 1 <= target.cell <= 32767:
            raise InvalidRequest(f"The cell is {target.cell}, but cells count from 1 to at most 32767.")
        if not (yield from self.mailbox.call("get_pallet_corners", pallet=target.pallet))["corner_count"]:
            raise NotFound(f"Pallet {target.pallet} is not defined. Define it with the command set_pallet3.")
        return {"target": "pallet_position", "pallet": target.pallet, "position": target.cell}

    def _point_for(self, target: Joints | Pose | str, scratch_setting: str) -> Steps[int]:
        if isinstance(target, str):
            point = point_number(target)
        elif scratch := getattr(self.settings, scratch_setting):
            point = point_number(scratch)
            yield from self.store(point, target)
        else:
            raise Unsupported(
                f"This controller moves to stored points only. Set {scratch_setting} to one it may overwrite."
            )
        yield from self.points.check_reach(point)
        return point

    def _only_turns(self, target: Joints | Pose | str | PalletCell) -> Steps[bool]:
        """Such a Move fails without its ROT option."""
        if isinstance(target, PalletCell):
            return False
        if isinstance(target, str):
            try:
                target = yield from self.points.read(point_number(target))
            except Unsupported:
                return False
        goal = target if isinstance(target, Pose) else forward(self.settings, target)
        present = yield from self.read_pose()
        turns = frames.angle_between(goal.orientation, present.orientation) > _NO_TURN
        return turns and math.dist(goal.position, present.position) < _NO_SHIFT

    def _borrow(self, borrowed: dict[str, Values]) -> Steps[None]:
        yield from self.tuning.restore(but=tuple(borrowed))
        for name, values in borrowed.items():
            yield from self.tuning.borrow(name, values)

    def _confirm_arrival(self, target: Joints) -> Steps[None]:
        settings = self.settings
        reached = yield from self.read_joints()
        for name, axis, goal, position in zip(
            settings.joint_names, settings.axes, target, reached, strict=True
        ):
            tolerances = settings.kinematics
            allowed = tolerances.position_tolerance if axis.is_prismatic else tolerances.angle_tolerance
            if abs(goal - position) > allowed:
                raise ControllerError(
                    f"The move has ended with {name} at {position:.4f} {axis.unit}, not at {goal:.4f}. "
                    "Check kinematics.lengths and the joints' offsets."
                )
