"""Where an arm's tool is, and how its joints follow a path, by Pinocchio and the arm's URDF alone."""

import math

import numpy as np
import pinocchio as pin

from robot_bridge.description import robot_description
from robot_bridge.model import Pose
from robot_bridge.settings import make_settings

OWN_JOINTS = {"scara": 4, "five_axis": 5, "six_axis": 6}


def to_pose(placement, **flags):
    x, y, z, *quaternion = pin.SE3ToXYZQUAT(placement).tolist()
    return Pose((x, y, z), tuple(quaternion), **flags)


def gap(a, b):
    """In metres and in radians."""
    return np.linalg.norm(a.translation - b.translation), np.linalg.norm(pin.log3(a.rotation.T @ b.rotation))


class Oracle:
    def __init__(self, settings):
        self.count = OWN_JOINTS[settings.kinematics.type]
        further = tuple(f"joint.{name}." for name in settings.joints[self.count :])
        values = {k: v for k, v in settings.values.items() if not k.startswith(further)}
        arm_alone = make_settings({**values, "joints": list(settings.joints[: self.count])})
        self.model = model = pin.buildModelFromXML(robot_description(arm_alone))
        flange = model.frames[model.getFrameId("tool0")]
        xyz, rpy = (
            np.array(settings.values.get(f"tool.{part}", [0, 0, 0]), float) for part in ("xyz", "rpy")
        )
        placement = flange.placement * pin.SE3(pin.rpy.rpyToMatrix(rpy), xyz)
        self.tip = model.addFrame(pin.Frame("tip", flange.parentJoint, placement, pin.FrameType.OP_FRAME))
        self.data = model.createData()
        self.base = model.frames[model.getFrameId("base")].placement

    def tool(self, joints):
        pin.forwardKinematics(self.model, self.data, np.array(joints[: self.count]))
        return self.base.actInv(pin.updateFramePlacement(self.model, self.data, self.tip))

    def margins(self, joints):
        """One signed distance from each singularity. The signs are the arm's sides."""
        jacobian = pin.computeJointJacobians(self.model, self.data, np.array(joints[: self.count]))
        axes, places = jacobian[3:].T, [each.translation for each in self.data.oMi][1:]
        if self.count == 4:
            return np.array([_sine(places[1] - places[0], places[3] - places[1], axes[0])])
        wrist = places[self.count - 2]
        shoulder = 5 * (wrist - places[0]) @ _cross(axes[1], axes[0])
        elbow = _sine(places[2] - places[1], wrist - places[2], axes[1])
        if self.count == 5:
            return np.array([shoulder, elbow])
        return np.array([shoulder, elbow, _sine(axes[3], axes[5], axes[4])])

    def follow(self, joints, placements):
        """The joints along the way by Newton's method, or None near a singularity or out of reach."""
        q, trail, sides = np.array(joints[: self.count]), [], np.sign(self.margins(joints))
        for placement in placements:
            for _ in range(8):
                error = pin.log6(self.tool(q).actInv(placement)).vector
                if np.linalg.norm(error) < 1e-6:
                    break
                jacobian = pin.computeFrameJacobian(self.model, self.data, q, self.tip)
                q = q + np.linalg.lstsq(jacobian, error, rcond=None)[0]
            else:
                return None
            if (self.margins(q) * sides).min() < 0.1 or (trail and np.abs(q - trail[-1]).max() > 0.5):
                return None
            trail.append(q)
        return trail


def along(positions, start, end):
    """Placements at the positions, turning evenly the short way round."""
    turn = pin.log3(start.rotation.T @ end.rotation)
    fractions = np.linspace(0, 1, len(positions))
    return [
        pin.SE3(start.rotation @ pin.exp3(turn * f), p) for f, p in zip(fractions, positions, strict=True)
    ]


def _sine(a, b, normal):
    a, b = (each - normal * (each @ normal) for each in (a, b))
    return _cross(a, b) @ normal / math.sqrt((a @ a) * (b @ b))


def _cross(a, b):
    """NumPy's own takes twenty times as long."""
    return pin.skew(a) @ b
