"""One run's state: where the arm started, how far each joint may go, and the way back."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import TypeVar

from robot_bridge.commissioning.verify.assumptions import Assumption, Result
from robot_bridge.commissioning.verify.parties import Operator, Station
from robot_bridge.commissioning.verify.requests import LookAround, ReadJoints, Surroundings
from robot_bridge.errors import Refused, Unsupported
from robot_bridge.goals.motions import Jog, Move
from robot_bridge.goals.requests import Enable, Request, ResetAlarm
from robot_bridge.model import Joints

T = TypeVar("T")
SPEED = 0.01
_PROMISED_M, _PROMISED_RAD = 0.005, math.radians(2)
# Planned moves keep well inside that. The rest is for an assumption that is false.
REACH_M, REACH_RAD = 0.003, math.radians(1.2)
# Two readings of a standing joint differ by less.
_STILL_M, _STILL_RAD = 2e-5, math.radians(0.015)


class Trial:
    def __init__(self, station: Station, operator: Operator, show: Callable[[Result], None]) -> None:
        self.station = station
        self.settings = station.settings
        self.operator = operator
        self.results: dict[str, Result] = {}
        self.reaches: dict[int, float] = {}
        """For each joint that has been tried: a signed way from the start that is known to be small."""
        self.stop_seconds = 0.0
        """How long the stop of a move took to be confirmed."""
        self._show = show
        self._instructions: list[str] = []
        self.start = self.look()

    def record(self, result: Result) -> None:
        self.results[result.assumption] = result
        self._show(result)

    def held(self, assumption: Assumption, observed: str) -> None:
        self.record(Result(assumption.name, assumption.statement, "held", observed))

    def has_held(self, assumption: Assumption) -> bool:
        return assumption.name in self.results and self.results[assumption.name].verdict == "held"

    def confirm(self, announcement: str) -> None:
        """Whoever answers has had time to move the arm by the pendant."""
        self.operator.confirm(announcement)
        self._check_near_start()

    def _check_near_start(self) -> None:
        """Targets count from the start, so from anywhere else a move would not be small."""
        if not self.start.joints:
            return
        for joint, (start, now) in enumerate(zip(self.start.joints, self.joints(), strict=True)):
            if abs(now - start) > (_PROMISED_M if self.settings.axes[joint].is_prismatic else _PROMISED_RAD):
                raise Refused(
                    f"{self.settings.joint_names[joint]} has been moved by {self.amount(joint, now - start)} "
                    "since the start, so no move is made. Run verify again from where the arm stands."
                )

    def run(self, request: Request[T]) -> T:
        return self.finish(self.station.submit(request))

    def finish(self, job: "Future[T]") -> T:
        while not job.done():
            self.station.pause()
        return job.result()

    def wait_until(self, condition: Callable[[], object], seconds: float) -> bool:
        deadline = self.station.now + seconds
        while not condition() and self.station.now < deadline:
            self.station.pause()
        return bool(condition())

    def look(self) -> Surroundings:
        return self.run(LookAround())

    def joints(self) -> Joints:
        return self.run(ReadJoints())

    def displaced(self, joint: int, way: float) -> Joints:
        return tuple(q + way * (index == joint) for index, q in enumerate(self.start.joints))

    def go(self, targets: Mapping[int, float]) -> None:
        """Move joints, by jog steps where they would otherwise go out as a doubtful pose or not at all."""
        self._check_near_start()
        names = self.settings.joint_names
        if not (self.start.at_edge and self.start.moves_by_pose):
            try:
                return self.run(Move({names[joint]: q for joint, q in targets.items()}, speed=SPEED))
            except Unsupported:
                pass
        here = self.joints()
        for joint, position in targets.items():
            if abs(way := position - here[joint]) > self.stillness(joint) / 4:
                self.run(Jog(names[joint], 1 if way > 0 else -1, SPEED, abs(way)))
        return None

    def strays(self) -> dict[int, float]:
        """The start of each joint that is not there."""
        pairs = enumerate(zip(self.start.joints, self.joints(), strict=True))
        return {joint: start for joint, (start, now) in pairs if abs(now - start) > self.stillness(joint)}

    def ask_before_moving(self, instruction: str) -> None:
        """For the operator, at the next `go_back`. Asked at once, it would hold up a contradiction."""
        self._instructions.append(instruction)

    def go_back(self) -> None:
        while self._instructions:
            self.operator.confirm(self._instructions.pop())
        if strays := self.strays():
            self.go(strays)

    def power_up_again(self) -> None:
        """Some controllers answer a stop with an alarm, or by dropping the motors."""
        status = self.station.status
        if status.in_error or status.drives_powered is False:
            alarm = f"Clear the alarm {status.alarm_code}. " if status.in_error else ""
            self.operator.confirm(f"The stop has left the robot unready. {alarm}Switch the servos on again.")
            if status.in_error:
                self.run(ResetAlarm())
            self.run(Enable())

    def stillness(self, joint: int) -> float:
        return _STILL_M if self.settings.axes[joint].is_prismatic else _STILL_RAD

    def full_speed(self, joint: int) -> float:
        axis, assumed = self.settings.axes[joint], self.settings.trajectory
        return axis.max_velocity or (
            assumed.assumed_velocity_m if axis.is_prismatic else assumed.assumed_velocity_rad
        )

    def slowest_joint(self) -> int:
        """The one whose small move lasts longest."""
        return max(self.reaches, key=lambda joint: abs(self.reaches[joint]) / self.full_speed(joint))

    def amount(self, joint: int, way: float) -> str:
        return amount(way, is_length=self.settings.axes[joint].is_prismatic)


def amount(way: float, *, is_length: bool) -> str:
    return f"{way * 1000:+.2f} mm" if is_length else f"{math.degrees(way):+.2f} degrees"
