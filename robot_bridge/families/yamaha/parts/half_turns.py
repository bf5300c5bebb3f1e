"""Without kinematics: whether a pose may need another turn flag than the one that an RCX340's arm has."""

import cmath
import math

from robot_bridge.model import Hand, Pose
from robot_bridge.motion.course import Present
from robot_bridge.settings import Settings

# The most that a SCARA's first link points away from the tool, seen from the base.
_WIDEST_LEAD = 2.2
_NEAR = 0.5
_SAME = 1e-6
_OTHER = {Hand.RIGHT: Hand.LEFT, Hand.LEFT: Hand.RIGHT}


def doubtful_joint(settings: Settings, pose: Pose, present: Present) -> int | None:
    """The first or second joint, if it may pass half a turn from its origin on the way to the pose."""
    here = present.pose
    assert here
    if not here.flags.hand:  # No SCARA.
        return None
    start, end = _flange(settings, here), _flange(settings, pose)
    hand = pose.flags.hand or here.flags.hand
    flips = hand != here.flags.hand
    # From here on, angles and sides are as the first joint counts them.
    hands, kinematics = (here.flags.hand, hand), settings.kinematics
    first_zero, second_zero = (*kinematics.zeros, 0.0, 0.0)[:2]
    start, end = (
        (each - complex(*kinematics.base_xyz[:2])) * cmath.rect(1, -first_zero) for each in (start, end)
    )
    if kinematics.directions[:1] == (-1,):
        start, end, hands = start.conjugate(), end.conjugate(), (_OTHER[hands[0]], _OTHER[hands[1]])
    if abs(end - start) < _SAME and not flips:
        return None
    # Next to a stretched or folded arm, the links turn with the root of the change in reach.
    bend = 2 * math.sqrt(abs(abs(end) - abs(start)) / max(min(abs(start), abs(end)), _SAME))
    bend = math.inf if flips else bend
    swing = math.remainder(cmath.phase(end) - cmath.phase(start), math.tau)
    for joint, axis in enumerate(settings.axes[:2]):
        flag = (*here.flags.turns, 0, 0)[joint]
        position = present.joints[joint] if present.joints else None
        for edge in (axis.offset - math.pi, axis.offset + math.pi):
            is_at_edge = flag * (edge - axis.offset) > 0 or (
                position is not None and abs(position - edge) < _NEAR
            )
            limit = axis.max if edge > axis.offset else axis.min
            if not (is_at_edge if math.isinf(limit) else axis.min < edge < axis.max):
                continue
            if joint == 0:
                low, high = _sweep(cmath.phase(start), swing, bend, *hands, position)
                crosses = (
                    low <= edge <= high if position is not None else (edge - low) % math.tau <= high - low
                )
            elif (
                abs(axis.offset) + abs(second_zero) < _SAME
            ):  # The edge is the folded arm, where the side changes.
                crosses = flips and bool(flag)
            else:
                crosses = position is None or abs(position - edge) <= 2 * bend
            if crosses:
                return joint
    return None


def _flange(settings: Settings, pose: Pose) -> complex:
    yaw = 2 * math.atan2(*pose.orientation[2:]) - settings.tool.rpy[2]
    return complex(*pose.position[:2]) - complex(*settings.tool.xyz[:2]) * cmath.rect(1, yaw)


def _sweep(
    bearing: float, swing: float, bend: float, before: Hand, after: Hand, position: float | None
) -> tuple[float, float]:
    """The angles that the first joint may take. Without its `position`, in any one turn."""
    if position is not None:
        bearing = position + math.remainder(bearing - position, math.tau)
    low, high = _first_link(bearing + swing, after)
    ends: tuple[float, ...]
    if position is None:
        ends = (low, high, *_first_link(bearing, before))
    else:
        ends = (position, max(low, position + swing - bend), min(high, position + swing + bend))
    return min(ends), max(ends)


def _first_link(bearing: float, hand: Hand) -> tuple[float, float]:
    return (bearing - _WIDEST_LEAD, bearing) if hand is Hand.RIGHT else (bearing, bearing + _WIDEST_LEAD)
