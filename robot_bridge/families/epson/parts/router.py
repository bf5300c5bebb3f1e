"""Follows a route as Go with CP over preloaded points. Where that is not sure, it makes ordinary moves."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from robot_bridge.errors import ControllerError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.epson.parts.blending import Blender, Go, plain_go, unknown_limits
from robot_bridge.families.epson.parts.joint_moves import JointMoves
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.parts.motion import ORDERS_PER_UPDATE, Motion, Order
from robot_bridge.families.epson.parts.moves import Moves
from robot_bridge.families.epson.parts.points import Points, route_block
from robot_bridge.families.epson.parts.readings import Readings
from robot_bridge.families.epson.parts.tuning import ACCELERATIONS, Tuning, ptp_speeds
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.model import Joints, Mode
from robot_bridge.motion.course import Course, Place, Route
from robot_bridge.settings import narrow

# While points are written without the background task. Each reading delays the start.
_SECONDS_BETWEEN_READINGS = 1.0
# An answer is late when it has used up this share of the overlap. So many make it the controller's doing.
_LATE, _LATE_SHARE = 0.6, 0.3
# In exchanges. A shorter braking is lost in their jitter.
_PLAIN_BRAKING = 2.5


class Stop(NamedTuple):
    """One point of the block."""

    place: Place
    coordinates: list[float]


class Chain(NamedTuple):
    stops: Sequence[Stop]
    gos: Sequence[Go]
    orders: Sequence[Order]


class EpsonRouter:
    longest_wait = 0.0

    def __init__(
        self,
        driver: Driver,
        mailbox: Mailbox,
        readings: Readings,
        points: Points,
        tuning: Tuning,
        motion: Motion,
        moves: Moves,
        joint_moves: JointMoves,
    ) -> None:
        self._driver = driver
        self._mailbox = mailbox
        self._readings = readings
        self._points = points
        self._tuning = tuning
        self._motion = motion
        self._moves = moves
        self._joint_moves = joint_moves
        self._epson = narrow(driver.settings.family, EpsonSettings)
        self._block = route_block(self._epson)
        self._exchange = 0.0
        """How long one took, when the points were written."""
        self._is_slowed = False
        """Low power caps the speeds."""
        self._loaded: Chain | None = None

    @property
    def capacity(self) -> int:
        return len(self._block)

    def prepare(self) -> Steps[None]:
        """Spare the first plan these exchanges."""
        for percent in ACCELERATIONS:
            yield from self._store_accel(percent)
        yield from self._tuning.borrow({}, presets=True)

    def check(self, course: Course) -> None:
        self._driver.check_course(course)

    def load(self, route: Route) -> Steps[None]:
        self._loaded = yield from self._load_from(route, 0)

    def follow(self, route: Route) -> Steps[None]:
        chain, self._loaded, done = self._loaded, None, 0
        while True:
            if chain:
                self._warn_if_late(chain.gos, (yield from self.run(chain)))
            else:
                yield from self._driver.follow(route.courses[done])
            done += len(chain.stops) if chain else 1
            if done == len(route.courses):
                break
            yield from self._check_arrival(route.courses[done - 1], route.corner)
            chain = yield from self._load_from(route, done)

    def store(self, courses: Sequence[Course]) -> Steps[list[Stop]]:
        """Write the first targets to the block, as many as a Go is sure to reach."""
        stops: list[Stop] = []
        if self._driver.status.mode is not Mode.AUTO:
            self._points.forget_further_axes()  # A change of the control device would go unseen.
        for course in courses:
            place: Place | None = course.target
            if self._joint_moves.takes(course):
                place = yield from self._joint_moves.sure_end(course)
            if place is None:
                break
            assert place.pose
            coordinates, before = self._moves.coordinates(place), stops[-1].coordinates if stops else []
            yield from self._points.fill_block(self._block[len(stops)], coordinates, place.pose.flags, before)
            stops.append(Stop(place, coordinates))
            yield from self._readings.read_after(_SECONDS_BETWEEN_READINGS)
        return stops

    def tabulate(self, stops: Sequence[Stop], gos: Sequence[Go]) -> Steps[Chain]:
        """Store the speeds and accelerations in the controller's tables."""
        speeds = sorted({go.speed_pct for go in gos})
        yield from self._tuning.borrow({"auto_ljm": {"enabled": False}}, presets=True)
        for row, percent in enumerate(speeds):
            yield from self._mailbox.ensure("set_speed_table", table=row, **ptp_speeds(percent / 100))
        for percent in sorted({go.accel_pct for go in gos}):
            yield from self._store_accel(percent)
        orders = []
        for point, stop, go in zip(self._block, stops, gos, strict=False):
            rows = {
                "speed_table": speeds.index(go.speed_pct),
                "accel_table": ACCELERATIONS.index(go.accel_pct),
            }
            values = {"point": point, "cp": go.blends, "preset": "speed+accel", **rows}
            orders.append(Order(values, stop.place.joints, go.speed_pct / 100))
        return Chain(stops, gos, orders)

    def run(self, chain: Chain) -> Steps[list[float]]:
        """Return at standstill, with the seconds that each Go's exchange took."""
        self._tuning.overwrite_by_presets()
        seconds = yield from self._motion.run_all("go", chain.orders)
        self._moves.expect(*chain.stops[-1])
        # A program that the cell's PLC starts would inherit the last move's acceleration.
        yield from self._tuning.restore(but=("speed", "auto_ljm"))
        return seconds

    def _store_accel(self, percent: int) -> Steps[object]:
        row = ACCELERATIONS.index(percent)
        return self._mailbox.ensure("set_accel_table", table=row, accel_pct=percent, decel_pct=percent)

    def _load_from(self, route: Route, first: int) -> Steps[Chain | None]:
        """None when that course has to be an ordinary move."""
        settings, courses = self._driver.settings, route.courses[first:]
        if lacking := unknown_limits(settings):
            self._driver.say_once(
                f"The arm stops at each waypoint: corners cannot be told without {lacking}."
            )
            return None
        if not (stops := (yield from self.store(courses))):
            return None
        self._exchange = self._mailbox.exchange_seconds
        ends = [route.courses[first - 1].target.joints if first else route.start]
        ends += [stop.place.joints for stop in stops]
        planned = []
        for (start, end), course in zip(pairwise(ends), courses, strict=False):
            assert start and end
            percent = ptp_speeds(course.speed, self._tuning.overall)["speed_pct"]
            planned.append(plain_go(settings, start, end, route.corner, percent))
            if len(planned) % ORDERS_PER_UPDATE == 0:
                yield
        most_speed = ptp_speeds(self._tuning.overall)["speed_pct"]
        most_accel = min(self._tuning.most_accel_pct, (yield from self._most_accel()))
        blender = Blender(settings.link.cycle, self._exchange, self._epson.stop_time, most_speed, most_accel)
        chain = yield from self.tabulate(stops, (yield from blender.chain(planned)))
        self._readings.expect_unmoved()
        return chain

    def _most_accel(self) -> Steps[int]:
        """Low power caps it at the arm's default, and the present value is no higher than that."""
        self._is_slowed = not self._epson.high_power or not (yield from self._motion.has_high_power())
        if not self._is_slowed:
            return 100
        yield from self._motion.limit_power()
        return max(1, int(min((yield from self._mailbox.call("get_accel")).values())))

    def _check_arrival(self, course: Course, corner: Joints) -> Steps[None]:
        settings, joints = self._driver.settings, (yield from self._readings.read_joints())
        assert course.target.joints
        for index, (here, there) in enumerate(zip(joints, course.target.joints, strict=True)):
            axis = settings.axes[index]
            usual = self._driver.conventions.tolerances[not axis.is_prismatic]
            if abs(here - there) > max(corner[index], usual):
                raise ControllerError(
                    f"The arm has missed a waypoint: {settings.joint_names[index]} is at {here:.4f} "
                    f"{axis.unit}, not at {there:.4f}. The rest was not sent."
                )

    def _warn_if_late(self, gos: Sequence[Go], seconds: Sequence[float]) -> None:
        """Either a Go with CP was answered only at its end, or it had to wait for the one before."""
        late = [
            taken > go.until_braking + self._exchange + _LATE * (go.braking - self._exchange)
            for go, taken in zip(gos, seconds, strict=True)
            if go.blends and go.braking > _PLAIN_BRAKING * self._exchange
        ]
        if sum(late) > max(1, _LATE_SHARE * len(late)) and not self._is_slowed:
            self._driver.say_once(
                "Moves with CP were answered late, so the arm stops at waypoints. The controller may not "
                "blend as assumed (assumptions cp-answer and cp-blend), or this PC is overloaded. "
                "Run 'robot-bridge verify'."
            )
