"""Each build of arm in its plain form, which `Chain` fits to a real arm's zeros, directions and base.

SCARA: at zero it is stretched along x with the flange at z = 0; joint 3 is the flange's z; its yaw is
the sum of joints 1, 2 and 4. Six-axis: at zero it stands upright; joints 1, 4 and 6 turn about z and the
others about y; the elbow offset lies along x; the flange's z points out of it. Five-axis: the same without
joint 4. Cartesian: the joints are x, y, z and the yaw, as far as it has them.
"""

import math
from typing import Protocol

from robot_bridge.errors import InvalidRequest
from robot_bridge.model import Joints, Pose
from robot_bridge.motion.frames import Quaternion, about, inverse, level_yaw, multiply, rotate
from robot_bridge.settings import Settings

Sides = tuple[int, int, int]
"""Hand, elbow and wrist, as in ArmFlags. 0 where the arm has no such side."""
_STRAIGHT_WRIST = 2e-4
_ON_AXIS = 1e-5
# What a pose that was rounded to the controller's resolution may be off in a direction that the arm lacks.
_ROUNDED_M, _ROUNDED_RAD = 2e-5, 1e-3


class OutOfReach(InvalidRequest):
    """No joints at all, whatever their limits, put the tool there."""


class Build(Protocol):
    def flange(self, joints: Joints) -> Pose: ...

    def margins(self, joints: Joints) -> tuple[float, ...]: ...

    def solve(self, flange: Pose, sides: Sides, near: Joints) -> Joints:
        """In any turn. A joint that the pose does not settle stays as in `near`."""


class Scara:
    def __init__(self, lengths: tuple[float, ...]) -> None:
        self._inner, self._outer = lengths

    def flange(self, joints: Joints) -> Pose:
        q1, q2, z, q4 = joints
        x = self._inner * math.cos(q1) + self._outer * math.cos(q1 + q2)
        y = self._inner * math.sin(q1) + self._outer * math.sin(q1 + q2)
        return Pose((x, y, z), about(2, q1 + q2 + q4))

    def margins(self, joints: Joints) -> tuple[float, ...]:
        return (math.sin(joints[1]),)

    def solve(self, flange: Pose, sides: Sides, near: Joints) -> Joints:
        x, y, z = flange.position
        q1, q2 = _two_links(self._inner, self._outer, x, y, _sign(sides[0]))
        if math.hypot(x, y) < 1e-9:
            q1 = near[0]
        return (q1, q2, z, level_yaw(flange) - q1 - q2)


class Cartesian:
    def flange(self, joints: Joints) -> Pose:
        x, y, z, yaw = (*joints, 0.0, 0.0)[:4]
        return Pose((x, y, z), about(2, yaw))

    def margins(self, joints: Joints) -> tuple[float, ...]:
        return ()

    def solve(self, flange: Pose, sides: Sides, near: Joints) -> Joints:
        joints, count = (*flange.position, level_yaw(flange)), len(near)
        if (count < 3 and abs(joints[2]) > _ROUNDED_M) or (count < 4 and abs(joints[3]) > _ROUNDED_RAD):
            raise InvalidRequest(f"A robot with {count} axes cannot reach that height or orientation.")
        return joints[:count]


class SixAxis:
    def __init__(self, lengths: tuple[float, ...]) -> None:
        self._lengths = lengths

    def flange(self, joints: Joints) -> Pose:
        q1, q2, q3, q4, q5, q6 = joints
        reach, z = self._reach_and_height(q2, q3)
        orientation = multiply(_turn_and_tilt(q1, q2 + q3), multiply(_turn_and_tilt(q4, q5), about(2, q6)))
        dx, dy, dz = rotate(orientation, (0.0, 0.0, self._lengths[5]))
        return Pose((reach * math.cos(q1) + dx, reach * math.sin(q1) + dy, z + dz), orientation)

    def margins(self, joints: Joints) -> tuple[float, ...]:
        bend = joints[2] + math.atan2(self._lengths[3], self._lengths[4])
        return (self._reach_and_height(joints[1], joints[2])[0], math.sin(bend), math.sin(joints[4]))

    def solve(self, flange: Pose, sides: Sides, near: Joints) -> Joints:
        front, bend, flip = map(_sign, sides)
        x, y, z = self.wrist_centre(flange)
        q1 = math.atan2(front * y, front * x) if math.hypot(x, y) > _ON_AXIS else near[0]
        q2, q3 = self.shoulder_and_elbow(front * math.hypot(x, y), z, bend)
        wrist = multiply(inverse(_turn_and_tilt(q1, q2 + q3)), flange.orientation)
        ax, ay, az = rotate(wrist, (0.0, 0.0, 1.0))
        q5 = flip * math.atan2(math.hypot(ax, ay), az)
        q4 = math.atan2(flip * ay, flip * ax) if math.hypot(ax, ay) > _STRAIGHT_WRIST else near[3]
        rest = multiply(inverse(_turn_and_tilt(q4, q5)), wrist)
        return (q1, q2, q3, q4, q5, 2 * math.atan2(rest[2], rest[3]))

    def wrist_centre(self, flange: Pose) -> tuple[float, ...]:
        to_flange = rotate(flange.orientation, (0.0, 0.0, self._lengths[5]))
        return tuple(p - d for p, d in zip(flange.position, to_flange, strict=True))

    def shoulder_and_elbow(self, reach: float, z: float, bend: int) -> tuple[float, float]:
        height, shoulder, upper, elbow, forearm, _ = self._lengths
        q2, q3 = _two_links(upper, math.hypot(elbow, forearm), z - height, reach - shoulder, bend)
        return q2, q3 - math.atan2(elbow, forearm)

    def _reach_and_height(self, q2: float, q3: float) -> tuple[float, float]:
        """Of the wrist's centre."""
        height, shoulder, upper, elbow, forearm, _ = self._lengths
        reach = shoulder + upper * math.sin(q2) + elbow * math.cos(q2 + q3) + forearm * math.sin(q2 + q3)
        return reach, height + upper * math.cos(q2) - elbow * math.sin(q2 + q3) + forearm * math.cos(q2 + q3)


class FiveAxis:
    """Its flange always points along the upright plane in which the arm lies."""

    def __init__(self, lengths: tuple[float, ...]) -> None:
        self._six = SixAxis(lengths)

    def flange(self, joints: Joints) -> Pose:
        return self._six.flange((*joints[:3], 0.0, *joints[3:]))

    def margins(self, joints: Joints) -> tuple[float, ...]:
        return self._six.margins((*joints[:3], 0.0, *joints[3:]))[:2]

    def solve(self, flange: Pose, sides: Sides, near: Joints) -> Joints:
        x, y, z = self._six.wrist_centre(flange)
        # The wrist and the flange both lie in the plane. The one further out tells it better.
        far_x, far_y = max((x, y), flange.position[:2], key=lambda point: math.hypot(*point))
        q1 = math.atan2(far_y, far_x) if math.hypot(far_x, far_y) > _ON_AXIS else near[0]
        reach = x * math.cos(q1) + y * math.sin(q1)
        agreement = math.cos(q1 - near[0]) if abs(reach) < _ON_AXIS else reach * _sign(sides[0])
        if agreement < 0:
            q1, reach = q1 + math.pi, -reach
        q2, q3 = self._six.shoulder_and_elbow(reach, z, _sign(sides[1]))
        wrist = multiply(inverse(_turn_and_tilt(q1, q2 + q3)), flange.orientation)
        ax, ay, az = rotate(wrist, (0.0, 0.0, 1.0))
        if abs(ay) > _ROUNDED_RAD:
            raise InvalidRequest(
                f"A five-axis arm cannot lean its flange sideways, and the pose does so by "
                f"{math.asin(min(abs(ay), 1)):.3f} rad. Point the flange up, down, or along the arm."
            )
        q5 = math.atan2(ax, az)
        rest = multiply(about(1, -q5), wrist)
        return (q1, q2, q3, q5, 2 * math.atan2(rest[2], rest[3]))

    def into_plane(self, flange: Pose) -> Quaternion:
        """The least turn that makes the flange point along the plane through its position."""
        heading = math.atan2(flange.position[1], flange.position[0])
        ax, ay, az = rotate(multiply(about(2, -heading), flange.orientation), (0.0, 0.0, 1.0))
        frame = _turn_and_tilt(heading, math.atan2(ax, az))
        return multiply(multiply(frame, about(0, math.atan2(ay, math.hypot(ax, az)))), inverse(frame))


def build_of(settings: Settings) -> Build:
    kind, lengths = settings.kinematics.type, settings.kinematics.lengths
    if kind == "cartesian":
        return Cartesian()
    if kind == "scara":
        return Scara(lengths)
    return FiveAxis(lengths) if kind == "five_axis" else SixAxis(lengths)


def _sign(side: int) -> int:
    return 1 if side == 1 else -1


def _turn_and_tilt(turn: float, tilt: float) -> Quaternion:
    return multiply(about(2, turn), about(1, tilt))


def _two_links(inner: float, outer: float, x: float, y: float, bend: float) -> tuple[float, float]:
    cosine = (x * x + y * y - inner * inner - outer * outer) / (2 * inner * outer)
    # The slack admits a stretched arm whose pose was rounded to the controller's resolution.
    if abs(cosine) > 1 + 1e-4:
        raise OutOfReach("The pose is out of the arm's reach. Positions are in metres, in the frame base.")
    second = bend * math.acos(max(-1.0, min(1.0, cosine)))
    return math.atan2(y, x) - math.atan2(outer * math.sin(second), inner + outer * math.cos(second)), second
