"""Makes random goals together with what must come of each, knowing only the oracle and the limits."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin
from goals.oracle import along, to_pose

from robot_bridge.goals import motions, requests
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from robot_bridge.model import CARTESIAN_AXES, ArmFlags, Elbow, Hand, PalletCell, Path, Point, Wrist

SAMPLES = 20
# Nearer than this to a limit, or to the middle between two turns, either answer is right.
DOUBT = 0.004


@dataclass
class Goal:
    kind: str
    request: object
    end: object = None
    """The joints that the arm must end at if it moves. None: any that put the tool at `tool`."""
    tool: object = None
    is_valid: bool | None = None
    """None when it may be refused or not."""
    positions: object = None
    """What the tool must keep to."""
    moved: tuple = ()


def _all(verdicts):
    return False if False in verdicts else None if None in verdicts else True


class Goals:
    def __init__(self, rig, oracle, random):
        self.rig, self.oracle, self.random = rig, oracle, random
        self.axes = rig.settings.axes
        self.names = rig.settings.joint_names
        self.low, self.high = (np.array([getattr(axis, end) for axis in self.axes]) for end in ("min", "max"))
        self.own = tuple(range(oracle.count))

    @property
    def here(self):
        return np.array(self.rig.sim.arm.position[: len(self.axes)])

    # The kinds

    def joints(self):
        named = self.random.sample(range(len(self.axes)), self.random.randint(1, len(self.axes)))
        end, relative = self.here, self.random.random() < 0.4
        end[named] = self._anywhere()[named]
        if is_at_limit := not relative and self.random.random() < 0.15:
            end[named[0]] = self.random.choice((self.low, self.high))[named[0]]
        values = (end - self.here * relative).tolist()
        target = {self.names[index]: values[index] for index in named}
        if len(named) == len(self.axes) and self.random.random() < 0.5:
            target = values
        judged = named[is_at_limit:]
        request = motions.Move(target, speed=1, relative=relative)
        return Goal("joints", request, end, None, self._is_reachable(end, judged), moved=named)

    def trajectory(self):
        named = self.random.sample(range(len(self.axes)), self.random.randint(1, len(self.axes)))
        ends = [self.here for _ in range(self.random.randint(2, 4))]
        for end in ends[1:]:
            end[named] = self._anywhere()[named]
        waypoints = [Waypoint(0.001 * number, end[named].tolist()) for number, end in enumerate(ends)]
        request = trajectory_request(self.rig.settings, [self.names[index] for index in named], waypoints)
        verdicts = [self._is_reachable(end, named) for end in ends[1:]]
        return Goal("trajectory", request, ends[-1], None, _all(verdicts), moved=named)

    def pose(self):
        changes_side = self.random.random() < 0.25
        end = self._anywhere(same_side=not changes_side)
        flags = self._flags_for(end) if changes_side else ArmFlags()
        tool = self.oracle.tool(end)
        end, is_valid = self._nearest_turns(end)
        request = self._move(tool, Path.PTP, flags=flags)
        return Goal(
            "pose with flags" if changes_side else "pose", request, end, tool, is_valid, moved=self.own
        )

    def linear(self):
        start, tool = self.oracle.tool(self.here), self._nearby()
        positions = np.linspace(start.translation, tool.translation, SAMPLES)
        return self._path("linear", self._move(tool, Path.LINEAR), positions, tool)

    def linear_to_joints(self):
        end = self.here + [self._offset(index, 0.4) * (index in self.own) for index in range(len(self.axes))]
        start, tool = self.oracle.tool(self.here), self.oracle.tool(end)
        positions = np.linspace(start.translation, tool.translation, SAMPLES)
        request = motions.Move(dict(zip(self.names, end.tolist(), strict=True)), Path.LINEAR, 1)
        goal = self._path("linear to joints", request, positions, tool)
        return replace(
            goal,
            end=end,
            is_valid=goal.is_valid
            if goal.end is not None and np.allclose(end, goal.end, atol=0.01)
            else None,
        )

    def arc(self):
        start, tool = self.oracle.tool(self.here), self._nearby()
        radius, heading = self.random.uniform(0.01, 0.06), self.random.uniform(0, math.tau)
        angles = heading + np.linspace(
            0, self.random.choice((-1, 1)) * self.random.uniform(1, 5), 2 * SAMPLES
        )
        circle = radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        positions = start.translation + circle - circle[0]
        tool.translation = positions[-1]
        request = self._move(tool, Path.CIRCULAR)
        via = self._as_target(along(positions, start, tool)[SAMPLES], request.relative)
        return self._path("arc", replace(request, via=via), positions, tool)

    def arch(self):
        goal = self.pose()
        if goal.end is None or self.oracle.count != 4:
            return goal
        lowest = max(self.here[2], goal.end[2])
        crossing = self.here
        crossing[2] = self.random.uniform(min(lowest, self.high[2]), self.high[2] + 0.01)
        is_valid = goal.is_valid and self._inside(crossing, [2])
        request = replace(
            goal.request, path=Path.ARCH, arch_z=float(self.oracle.tool(crossing).translation[2])
        )
        return replace(goal, kind="arch", request=request, is_valid=is_valid)

    def taught_point(self):
        """It keeps its side, its turns and its further axes, also when it is read and stored again."""
        letter = self.rig.scenario.taught
        end, kind, name = self._anywhere(), "taught point", f"{letter}100"
        self._teach(name, end)
        can_copy = letter == "P" or self._inside(end, self.own)  # set_point holds joints to the limits.
        if len(end) == len(self.own) and self.random.random() < 0.5 and can_copy:
            self.rig.run(requests.SetPoint(f"{letter}101", self.rig.run(requests.GetPoint(name))))
            kind, name = "copied point", f"{letter}101"
        moved = range(len(end))
        return Goal(kind, motions.Move(name, speed=1), end, None, self._is_reachable(end, moved), moved=moved)

    def stored_offset(self):
        start, tool = self.oracle.tool(self.here), self._nearby()
        self.rig.run(requests.SetPoint("P102", Point(self._as_target(tool, relative=True))))
        for command in self.rig.scenario.after_offset:
            self.rig.run(command)
        positions = np.linspace(start.translation, tool.translation, SAMPLES)
        return self._path("stored offset", motions.Move("P102", Path.LINEAR, 1, True), positions, tool)

    def pallet_cell(self):
        """Of a pallet of 3 by 3, whose corners are taught."""
        points, definition = self.rig.scenario.pallet
        corner, shifts = self.oracle.tool(self.here), [(0, 0), (1, 0), (0, 1), (1, 1), (0, 0)]
        sides = np.array([[self._offset(None, 0.04), 0, 0], [0, self._offset(None, 0.04), 0]])

        def at(column, row):
            return pin.SE3(corner.rotation, corner.translation + (column, row) @ sides)

        cell = self.random.randint(1, 9)
        places = [at(*shift) for shift in (*shifts[: len(points)], ((cell - 1) % 3 / 2, (cell - 1) // 3 / 2))]
        solved = [self.oracle.follow(self.here, [place]) for place in places]
        if not all(solved):
            return self.pose()
        ends = [np.array([*trail[-1], *self.here[len(self.own) :]]) for trail in solved]
        for name, end in zip(points, ends, strict=False):
            self._teach(name, end)
        self.rig.run(definition)
        request = motions.Move(PalletCell(0, cell), speed=1)
        return Goal(
            "pallet cell", request, ends[-1], places[-1], self._is_reachable(ends[-1]), moved=self.own
        )

    def step(self):
        direction = self.random.choice((-1, 1))
        if self.random.random() < 0.5:
            index, end = self.random.randrange(len(self.axes)), self.here
            size = abs(self._offset(index, 0.6)) + 1e-3
            end[index] += direction * size
            request = motions.Jog(self.names[index], direction, 1, size)
            return Goal("joint step", request, end, None, self._is_reachable(end, [index]), moved=[index])
        index = self.random.choice((0, 1, 2, 5) if self.oracle.count == 4 else range(6))
        size = self.random.uniform(0.001, 0.04 if index < 3 else 1.5)
        change = direction * size * np.eye(6)[index]
        start = self.oracle.tool(self.here)
        tool = pin.SE3(pin.exp3(change[3:]) @ start.rotation, start.translation + change[:3])
        positions = np.linspace(start.translation, tool.translation, SAMPLES)
        goal = self._path(
            "tool step", motions.Jog(CARTESIAN_AXES[index], direction, 1, size), positions, tool
        )
        return replace(goal, positions=None)

    # Their parts

    def _offset(self, index, size):
        is_prismatic = index is not None and self.axes[index].is_prismatic
        return self.random.uniform(-size, size) * (0.05 if is_prismatic else 1)

    def _anywhere(self, *, same_side=False):
        """Away from singularities, and now and then a little outside the bridge's limits."""
        sides = np.sign(self.oracle.margins(self.here))
        while True:
            parts = np.array([self.random.uniform(-0.015, 1.015) for _ in self.axes])
            end = self.low + parts * (self.high - self.low)
            margins = self.oracle.margins(end)
            if (margins * sides if same_side else np.abs(margins)).min() > 0.1:
                return end

    def _nearby(self):
        if (
            self.oracle.count == 5
        ):  # It can hold few of the poses around it, and none of a path out of its plane.
            turns = self.random.random() < 0.5
            return self.oracle.tool(
                self.here + [self._offset(index, 0.3) * (turns or 0 < index < 4) for index in self.own]
            )
        start = self.oracle.tool(self.here)
        shift = np.array([self._offset(None, size) for size in (0.08, 0.08, 0.03)])
        turn = np.array([self._offset(None, size) for size in (0.3, 0.3, 2.0)])
        turn[:2] *= self.oracle.count == 6
        return pin.SE3(pin.exp3(turn) @ start.rotation, start.translation + shift)

    def _flags_for(self, end):
        """The arm's present sides as the bridge names them, changed where `end` lies on the other."""
        read = self.rig.steps(self.rig.driver.read_pose()).flags
        changes = [*(self.oracle.margins(end) * self.oracle.margins(self.here) < 0), None, None]
        pairs = zip((read.hand, read.elbow, read.wrist), changes, strict=False)
        hand, elbow, wrist = (0 if change is None else 3 - side if change else side for side, change in pairs)
        return ArmFlags(Hand(hand), Elbow(elbow), Wrist(wrist))

    def _as_target(self, tool, relative, flags=ArmFlags()):  # noqa: B008
        if relative:
            start = self.oracle.tool(self.here)
            tool = pin.SE3(tool.rotation @ start.rotation.T, tool.translation - start.translation)
        return to_pose(tool, flags=flags)

    def _move(self, tool, path, flags=ArmFlags()):  # noqa: B008
        relative = self.random.random() < 0.4
        return motions.Move(self._as_target(tool, relative, flags), path, 1, relative)

    def _path(self, kind, request, positions, tool):
        trail = self.oracle.follow(self.here, along(positions, self.oracle.tool(self.here), tool))
        if trail is None:
            return Goal(kind, request, None, tool, None, positions, self.own)
        trail = [np.array([*joints, *self.here[len(self.own) :]]) for joints in trail]
        # A joint that rests at a limit is no reason to refuse.
        changing = [index for index in self.own if abs(trail[1][index] - trail[0][index]) > 1e-7]
        verdicts = [self._inside(joints, changing, doubt=0.02) for joints in trail[1:]]
        return Goal(kind, request, trail[-1], tool, _all(verdicts), positions, self.own)

    def _nearest_turns(self, end):
        """Whole turns from `end`: the nearest joints within the limits, and whether there are any."""
        here, best, is_clear = self.here, self.here, True
        for index in self.own:
            counts = (0,) if self.axes[index].is_prismatic else range(-4, 5)
            turns = sorted(
                (end[index] + count * math.tau for count in counts), key=lambda q: abs(q - here[index])
            )
            rooms = [min(q - self.low[index], self.high[index] - q) for q in turns]
            inside = [q for q, room in zip(turns, rooms, strict=True) if room >= 0]
            distances = [abs(q - here[index]) for q in inside[:2]]
            is_clear &= min(map(abs, rooms)) > DOUBT and not (len(inside) > 1 and np.ptp(distances) < DOUBT)
            if not inside:
                return None, False if is_clear else None
            best[index] = inside[0]
        return (best, self._is_reachable(best)) if is_clear else (None, None)

    def _inside(self, joints, indices, doubt=DOUBT):
        rooms = np.minimum(joints - self.low, self.high - joints)
        room = min(
            (rooms[index] * (20 if self.axes[index].is_prismatic else 1) for index in indices), default=1
        )
        return None if abs(room) < doubt else bool(room > 0)

    def _is_reachable(self, end, indices=None):
        """A controller that takes poses alone may refuse to go near a singularity, or to leave one."""
        is_inside = self._inside(end, self.own if indices is None else indices)
        nearness = min(np.abs(self.oracle.margins(joints)).min() for joints in (end, self.here))
        return None if is_inside and nearness < 0.1 and self.rig.scenario.takes_poses_only else is_inside

    def _teach(self, name, joints):
        arm = self.rig.sim.arm
        before, arm.position = arm.position, (*joints.tolist(), *arm.position[len(joints) :])
        self.rig.wait(0.05)
        self.rig.run(requests.TeachPoint(name))
        arm.position = before
        self.rig.wait(0.05)
