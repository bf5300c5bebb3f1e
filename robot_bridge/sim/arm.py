"""The simulated arm: it follows paths with acceleration, and keeps a trail of where it really was."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from robot_bridge.errors import InvalidRequest
from robot_bridge.model import Joints, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import Chain, configured_tool, solve
from robot_bridge.motion.limits import ROUNDING, check_joints, travel
from robot_bridge.settings import Settings
from robot_bridge.sim.gripper import Gripper

# Away from zero, so that the arm is not singular there and a wrong scale shows.
_HOMES = {
    "scara": (0.2, 1.1, -0.01, 0.3),
    "six_axis": (0.1, 0.2, 1.4, 0.1, 1.2, 0.1),
    "five_axis": (0.1, 0.2, 1.2, 0.9, 0.1),
    "cartesian": (0.05, 0.04, -0.01, 0.3),
}
_PATH_SAMPLES = 24
_STEP = 0.002
# What the rounding of a time leaves over. A step this short would look like standstill.
_NO_TIME = 1e-7


@dataclass(frozen=True)
class Leg:
    """A path from standstill to standstill, through evenly spaced joint positions."""

    points: Sequence[Joints]
    seconds: float
    """How long it would take at full speed throughout."""
    ramps: tuple[float, float] = (1.0, 1.0)
    """Its acceleration and its deceleration, as fractions of the full one."""

    def at(self, fraction: float) -> Joints:
        place = fraction * (len(self.points) - 1)
        index = min(int(place), len(self.points) - 2)
        pairs = zip(self.points[index], self.points[index + 1], strict=True)
        return tuple(a + (b - a) * (place - index) for a, b in pairs)


@dataclass
class _Motion:
    """Legs under way. Speeds are fractions of full speed."""

    legs: deque[Leg]
    cruise: float
    place: Joints
    end: Joints
    speed: float = 0.0
    done: float = 0.0
    is_slowing: bool = False

    def step(self, seconds: float, acceleration: float) -> None:
        leg = self.legs[0]
        up, down = (acceleration * share for share in leg.ramps)
        braking = math.sqrt(2 * down * (leg.seconds - self.done))
        allowed = min(self.cruise, braking)
        self.is_slowing = braking <= self.speed and len(self.legs) == 1
        self.speed = max(self.speed - down * seconds, min(self.speed + up * seconds, allowed))
        self.done += self.speed * seconds
        if self.done >= leg.seconds:
            self.place = self.legs.popleft().points[-1]
            self.speed = self.done = 0.0
        else:
            self.place = leg.at(self.done / leg.seconds)
        if self.cruise == self.speed == 0:
            self.legs.clear()


class Arm:
    """Plan legs with `ptp`, `line`, `arc`, `arch` or `jog`, then `start` them.

    Planning raises InvalidRequest past a limit or out of reach. Everything is in SI units and ROS frames.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.tool = configured_tool(settings)
        """The selected tool, from the flange. `pose` and every pose that is planned to are this tool's."""
        self.home: Joints = self._resting(1.0)
        self.position: Joints = self._resting(1.5)
        self.trail: deque[Joints] = deque([self.position], maxlen=20_000)
        self.starts = 0
        """How many motions have been started from standstill."""
        self.watcher: Callable[[float, Joints], None] | None = None
        """It is told the time and the position of each entry of the trail."""
        self.gripper: Gripper | None = None
        self._motions: list[_Motion] = []
        """The newest last. Those before it were blended into, and are not at their ends."""
        self.is_led = False
        """Its latest `lead` has moved it."""
        self._now: float | None = None

    @property
    def moving(self) -> bool:
        return bool(self._motions) or self.is_led

    @property
    def destination(self) -> Joints:
        """Where the newest motion ends. That is where a move to be blended in begins."""
        return self._motions[-1].end if self._motions else self.position

    @property
    def is_slowing(self) -> bool:
        """Whether the newest motion has begun to brake for its end."""
        return bool(self._motions) and self._motions[-1].is_slowing

    @property
    def pose(self) -> Pose:
        return self.chain.forward(self.position)

    @property
    def chain(self) -> Chain:
        return Chain(self._settings, self.tool)

    def solve(self, pose: Pose) -> Joints:
        """The nearest joints. A controller that counts turns uses `chain.inverse` and its flags."""
        return solve(self._settings, pose, self.position, self.tool)

    def ptp(self, target: Joints) -> list[Leg]:
        self._check_way(target)
        return [self._leg([self.position, target])]

    def onward(self, target: Joints) -> list[Leg]:
        """A PTP move from `destination`, for `blend`."""
        self._check_way(target)
        return [self._leg([self.destination, target])]

    def line(self, target: Pose, end: Joints | None = None) -> list[Leg]:
        """Given the joints at the `end`, further axes go there, and a level tool turns all the way."""
        start = self.pose.position

        def place(fraction: float) -> Sequence[float]:
            return [a + (b - a) * fraction for a, b in zip(start, target.position, strict=True)]

        return self._cartesian(place, target, end)

    def arc(self, via: Pose, target: Pose, end: Joints | None = None) -> list[Leg]:
        # Inverting about the start turns the circle into a line, which needs no centre or plane.
        start = self.pose.position
        ends = [[b - a for a, b in zip(start, pose.position, strict=True)] for pose in (via, target)]
        to_via, to_target = (math.hypot(*each) for each in ends)
        between = math.dist(via.position, target.position)
        sides = sorted((to_via, to_target, between))
        if sides[0] + sides[1] - sides[2] < 1e-7:
            raise InvalidRequest("The three points of the arc lie on one line.")
        half_sweep = math.pi - math.acos((to_via**2 + between**2 - to_target**2) / (2 * to_via * between))
        last = [part / to_target**2 for part in ends[1]]
        heading = [part / to_via**2 - base for part, base in zip(ends[0], last, strict=True)]
        scale = math.sin(half_sweep) / to_target / math.hypot(*heading)

        def place(fraction: float) -> Sequence[float]:
            slide = scale * (1 / math.tan(half_sweep * fraction) - 1 / math.tan(half_sweep))
            image = [base + slide * part for base, part in zip(last, heading, strict=True)]
            return [a + part / math.hypot(*image) ** 2 for a, part in zip(start, image, strict=True)]

        return self._cartesian(place, target, end)

    def arch(self, target: Joints, height: float, axis: int = 2) -> list[Leg]:
        """Take one joint to `height`, cross, and bring it to the target."""
        corners = [(*end[:axis], height, *end[axis + 1 :]) for end in (self.position, target)]
        for point in (*corners, target):
            self._check_way(point)
        return [self._leg(pair) for pair in pairwise([self.position, *corners, target])]

    def jog(self, axis: int, direction: int, *, cartesian: bool = False) -> list[Leg]:
        """Go along a joint, or one of CARTESIAN_AXES, for as far as the arm can."""
        if not cartesian:
            end = travel(self._settings.axes[axis])[direction > 0]
            return [self._leg([self.position, (*self.position[:axis], end, *self.position[axis + 1 :])])]
        start, points = self.pose, [self.position]
        step = 0.005 if axis < 3 else 0.05
        for count in range(1, 200):
            pose = frames.shifted(start, frames.along(axis, direction * step * count))
            try:
                points.append(self._next_on_path(pose, points[-1]))
            except InvalidRequest:
                break
        return [self._leg([*points, points[-1]], 0.005 * len(points))]

    def start(self, legs: Sequence[Leg], speed: float) -> None:
        """`speed` is a fraction of full speed."""
        self._motions = [_Motion(deque(legs), speed, self.position, legs[-1].points[-1])] if legs else []
        self.starts += 1

    def blend(self, legs: Sequence[Leg], speed: float) -> None:
        """Begin these legs while the running motion goes on to its end. The two add up."""
        if not self._motions:
            return self.start(legs, speed)
        self._motions.append(_Motion(deque(legs), speed, self.destination, legs[-1].points[-1]))

    def lead(self, position: Joints, now: float, cycle: float) -> None:
        """One cycle of a controller that plans nothing. The caller counts `starts`."""
        if not self.is_led:
            self._note(now - cycle)
        self.is_led, self.position = position != self.position, position
        self._note(now)

    def brake(self) -> None:
        """The ordinary stop: decelerate on the path."""
        for motion in self._motions:
            motion.cruise = 0.0

    def freeze(self) -> None:
        """The emergency stop."""
        self._motions.clear()
        self.is_led = False

    def advance(self, now: float) -> None:
        left = 0.0 if self._now is None else now - self._now
        self._now = now if self._now is None else max(now, self._now)
        if self.gripper:
            self.gripper.advance(max(0.0, left))
        while self._motions and left > _NO_TIME:
            self._step(min(left, _STEP))
            left -= _STEP
            self._note(now - max(left, 0.0))

    def _note(self, time: float) -> None:
        self.trail.append(self.position)
        if self.watcher:
            self.watcher(time, self.position)

    def _step(self, seconds: float) -> None:
        for motion in self._motions:
            if motion.legs:
                motion.step(seconds, 1 / self._settings.sim.ramp_time)
        *earlier, newest = self._motions
        earlier = [motion for motion in earlier if motion.place != motion.end]
        self.position = newest.place
        for motion in earlier:
            lags = zip(self.position, motion.place, motion.end, strict=True)
            self.position = tuple(position + place - end for position, place, end in lags)
        self._motions = [*earlier, newest]
        if not any(motion.legs for motion in self._motions):
            self._motions.clear()

    def _cartesian(
        self, place: Callable[[float], Sequence[float]], target: Pose, end: Joints | None
    ) -> list[Leg]:
        start, chain = self.pose, self.chain
        turn = chain.spin(end) - chain.spin(self.position) if end and chain.is_level else None
        samples = _PATH_SAMPLES + int(4 * abs(turn or 0))
        points, length, previous = [self.position], 0.0, start.position
        for fraction in (count / samples for count in range(1, samples + 1)):
            x, y, z = place(fraction)
            turned = frames.blend(start.orientation, target.orientation, fraction)
            if turn is not None:
                turned = frames.multiply(frames.about(2, turn * fraction), start.orientation)
            further = Leg([self.position, end or self.position], 0).at(fraction)[chain.count :]
            points.append((*self._next_on_path(Pose((x, y, z), turned), points[-1])[: chain.count], *further))
            length += math.dist(previous, (x, y, z))
            previous = (x, y, z)
        self._check_way(points[-1])
        if end and math.dist(points[-1], end) > 1:
            raise InvalidRequest("The path does not end on the target's side and in its turn.")
        return [self._leg(points, length)]

    def _next_on_path(self, pose: Pose, last: Joints) -> Joints:
        """On a path no joint can unwind."""
        chain = self.chain
        joints = chain.inverse(chain.attainable(pose), chain.sides(self.position), last)
        self._check_way(joints)
        return joints

    def _check_way(self, joints: Joints) -> None:
        """A joint beyond a limit may stay there, or move inward."""
        for index, (axis, here, there) in enumerate(
            zip(self._settings.axes, self.position, joints, strict=True)
        ):
            if not min(here, axis.min) - ROUNDING <= there <= max(here, axis.max) + ROUNDING:
                check_joints(self._settings, {index: there})

    def _leg(self, points: Sequence[Joints], tool_distance: float = 0.0) -> Leg:
        slowest = max(
            sum(abs(b[index] - a[index]) for a, b in pairwise(points)) / (axis.max_velocity or 1.0)
            for index, axis in enumerate(self._settings.axes)
        )
        return Leg(points, max(slowest, tool_distance / self._settings.sim.tool_speed))

    def _resting(self, scale: float) -> Joints:
        """A place within the limits, with the same bends whatever the arm's zeros and directions."""
        axes, kinematics = self._settings.axes, self._settings.kinematics
        home = _HOMES.get(kinematics.type, (0.2,) * len(axes))[: self._settings.own_joints]
        joints = [scale * q for q in (*home, *[0.02] * (len(axes) - len(home)))]
        if kinematics.type != "none":
            bends = {"scara": (1,), "six_axis": (1, 2, 4), "five_axis": (1, 2, 3)}.get(kinematics.type, ())
            real = self.chain.from_plain(tuple(joints))
            for index in bends:
                joints[index] = math.remainder(real[index], math.tau)
        return tuple(min(max(q, axis.min), axis.max) for axis, q in zip(axes, joints, strict=True))
