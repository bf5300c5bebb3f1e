"""The exchanges around a resolved move: read where the arm is, send the course, and see that it arrived."""

from collections.abc import Callable

from robot_bridge.errors import ControllerError, Refused, Unsupported
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.goals.arrival import miss
from robot_bridge.model import Joints, Pose
from robot_bridge.motion.course import Course, Present
from robot_bridge.motion.kinematics import disagreement
from robot_bridge.motion.limits import ROUNDING

# A controller may report the end while its servos still close the last gap.
SETTLE_SECONDS = 0.5
# Too short for anyone to select another tool at the pendant, and hand control back.
_POSE_HOLDS_SECONDS = 0.25


def look(driver: Driver, *, for_joints: bool = False, for_pose: bool = False) -> Steps[Present]:
    """Read what a goal needs. `for_joints` raises unless joint targets can be relied on."""
    settings = driver.settings
    if for_joints and driver.joints_unavailable:
        raise Unsupported(driver.joints_unavailable)
    checks = for_joints and settings.check_geometry and driver.joints_need_geometry
    joints = () if driver.joints_unavailable else (yield from driver.read_joints())
    needs_pose = for_pose or checks or driver.conventions.moves_by_pose
    pose = _pose_in_hand(driver, joints) if needs_pose and not for_pose else None
    if pose is None:
        pose = (yield from driver.read_pose()) if needs_pose else None
        driver.last_look = Present(joints, pose), driver.now
    if checks and pose and (problem := disagreement(settings, joints, pose)):
        driver.last_look = None  # Whoever is refused may select another tool, and try again at once.
        scales = "joint.<name>.pulses_per_unit, " * bool(settings.axes[0].pulses_per_unit)
        raise Refused(
            f"The geometry check refuses joint targets: {problem}. Correct {scales}joint.<name>.offset "
            "and kinematics.lengths ('robot-bridge doctor' says which), give the controller's selected tool "
            "as tool.xyz and tool.rpy, or turn check_geometry off."
        )
    return Present(joints, pose)


def _pose_in_hand(driver: Driver, joints: Joints) -> Pose | None:
    """For a joint target: the pose that a goal has just read, if the new joints show that it holds."""
    if not (driver.last_look and joints):
        return None
    last, when = driver.last_look
    is_unmoved = all(abs(a - b) <= ROUNDING for a, b in zip(last.joints, joints, strict=True))
    return last.pose if is_unmoved and driver.now - when <= _POSE_HOLDS_SECONDS else None


def travel(
    driver: Driver,
    course: Course,
    before: Present,
    send: Callable[[Course], Steps[None]],
    *,
    for_joints: bool = False,
) -> Steps[None]:
    """Succeeds only when a reading shows the arm at the course's end. `for_joints` is as for `look`."""
    if course.unchecked:
        driver.say_once(course.unchecked)
    yield from send(course)
    place, deadline = course.target, driver.now + SETTLE_SECONDS
    while True:
        driver.last_look = None  # An axis that `joints` does not list may still be settling.
        try:
            # A wrong scale does not show while a joint reads zero, so the geometry is checked here too.
            after = yield from look(
                driver,
                for_joints=for_joints,
                for_pose=place.is_cartesian and place.pose is not None,
            )
        except Refused as error:
            raise ControllerError(f"The arm has moved, but maybe not to the target. {error}") from None
        if not (problem := miss(driver.conventions, place, before, after)):
            return
        if driver.now > deadline:
            raise ControllerError(
                f"The arm stopped short of the target, or beside it: {problem}. "
                "Look for a stop signal at the controller, and run 'robot-bridge doctor'."
            )
