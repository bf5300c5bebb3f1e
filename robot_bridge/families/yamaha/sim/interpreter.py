"""Runs a program's statements on the machine. A statement that is stopped runs again when it is resumed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.yamaha.sim.dialects import Alarm, Refused
from robot_bridge.families.yamaha.sim.language import Statement
from robot_bridge.families.yamaha.sim.machine import Machine
from robot_bridge.families.yamaha.sim.robot import SERVO_ON, Robot

OUTPOS = 260
_STATEMENTS_PER_STEP = 200
# How much earlier than OUTPOS a controller blends, if that does not bound the corner.
_UNBOUNDED = 20


class Interpreter:
    def __init__(self, machine: Machine, statements: Sequence[Statement]) -> None:
        self._machine = machine
        self._statements = statements
        self._labels = {each.name: at for at, each in enumerate(statements) if each.verb == "label"}
        self._variables: dict[str, int] = defaultdict(int)
        self._returns: list[int] = []
        self._loops: dict[str, tuple[int, int]] = {}
        self._moved: set[Robot] = set()
        self._outpos_before: dict[tuple[Robot, int], int] = {}
        self._at = 0
        self._has_begun = False
        """The present statement has started its move."""
        self._waited = 0.0
        self.has_halted = False

    @property
    def line(self) -> int:
        return self._at + 1

    def run(self, seconds: float) -> None:
        """One small step of time. Raises Refused for an error in the program."""
        self._waited += seconds
        for _ in range(_STATEMENTS_PER_STEP):
            self.has_halted = self._at == len(self._statements) or self._statements[self._at].verb == "halt"
            if self.has_halted:
                return
            statement = self._statements[self._at]
            try:
                if not statement.condition or statement.condition(self):
                    values = [value(self) for value in statement.values]
                    if not self._execute(statement, *values):
                        return
            except (ArithmeticError, LookupError):
                raise Refused(Alarm.ARITHMETIC) from None
            self._at, self._has_begun, self._waited = self._at + 1, False, 0.0

    def interrupt(self) -> None:
        self._has_begun = False
        for robot in self._moved:
            robot.arm.brake()

    def discard(self) -> None:
        if not self._machine.switches.outpos_survives_reset:
            for (robot, axis), pulses in self._outpos_before.items():
                robot.parameters[OUTPOS, axis] = pulses

    def variable(self, name: str) -> int:
        return self._variables[name] if name.endswith("%") else int(self._machine.variables[int(name[3:])])

    def element(self, point: int, element: int) -> int:
        stored = self._machine.point(point)
        return stored.values[element] // (self._machine.dialect.per_mm if stored.in_mm else 1)

    def outpos(self, robot: int, axis: int) -> int:
        return self._outpos(self._robot(robot), axis)

    def _execute(self, statement: Statement, first: int = 0, second: int = 0) -> bool:
        """Return whether it has ended."""
        machine, name, number = self._machine, statement.name, statement.number
        match statement.verb:
            case "assign":
                self._assign(name, first)
            case "copy":
                machine.points[first] = machine.point(second)
            case "teach":
                machine.points[first] = self._robot(number).reading(False)
            case "set_element":
                point = machine.point(first)
                values = (*point.values[:number], second, *point.values[number + 1 :])
                machine.points[first] = replace(point, values=values)
            case "set_outpos":
                self._set_outpos(self._robot(number), first - 1, second)
            case "delay":
                return self._waited >= first / 1000
            case "wait_arm":
                return not self._robot(number).arm.moving
            case "move" | "move_on":
                return self._move(self._robot(number), first, second, blends=statement.verb == "move_on")
            case _:
                self._jump(statement, first, second)
        return True

    def _jump(self, statement: Statement, first: int, last: int) -> None:
        name = statement.name
        match statement.verb:
            case "gosub":
                self._returns.append(self._at)
                self._at = self._labels[name]
            case "goto":
                self._at = self._labels[name]
            case "return":
                self._at = self._returns.pop()
            case "for":
                self._variables[name], self._loops[name] = first, (self._at, last)
            case "next" if self._variables[name] < self._loops[name][1]:
                self._variables[name] += 1
                self._at = self._loops[name][0]

    def _assign(self, name: str, value: int) -> None:
        if name.endswith("%"):
            self._variables[name] = value
        else:
            self._machine.variables[int(name[3:])] = value

    def _robot(self, number: int) -> Robot:
        if not 1 <= number <= len(self._machine.robots):
            raise Refused(Alarm.NO_SUCH_AXIS)
        return self._machine.robots[number - 1]

    def _outpos(self, robot: Robot, axis: int) -> int:
        return robot.parameters.get(
            (OUTPOS, robot.present(axis)), self._machine.dialect.parameters[OUTPOS][2]
        )

    def _set_outpos(self, robot: Robot, axis: int, pulses: int) -> None:
        low, high, _ = self._machine.dialect.parameters[OUTPOS]
        if not low <= pulses <= high:
            raise Refused(Alarm.BAD_FORMAT)
        self._outpos_before.setdefault((robot, axis), self._outpos(robot, axis))
        robot.parameters[OUTPOS, axis] = pulses

    def _move(self, robot: Robot, point: int, percent: int, *, blends: bool) -> bool:
        """With CONT, the next move begins once every axis is within its OUTPOS."""
        arm, switches = robot.arm, self._machine.switches
        if not self._has_begun:
            self._begin(robot, point, percent)
        if not (arm.moving and blends and switches.cont_blends):
            return not arm.moving
        widening = 1 if switches.outpos_bounds_corner else _UNBOUNDED
        ends = zip(robot.here(False), robot.values_at(arm.destination, False), strict=True)
        return all(abs(b - a) <= widening * self._outpos(robot, axis) for axis, (a, b) in enumerate(ends))

    def _begin(self, robot: Robot, number: int, percent: int) -> None:
        machine, arm, point = self._machine, robot.arm, self._machine.point(number)
        if not 1 <= percent <= 100:
            raise Refused(Alarm.BAD_FORMAT)
        if any(servo != SERVO_ON for servo in robot.servos):
            raise Refused(Alarm.SERVO_OFF)
        # What rounding leaves of an axis's present value is no move.
        pairs = zip(point.values, robot.values_at(arm.destination, point.in_mm), strict=False)
        values = [here if abs(value - here) <= 0.5 + 1e-6 else value for value, here in pairs]
        end = robot.joints_at(values, point.in_mm, point.side or robot.side, point.turns)
        machine.require_homed(robot, end)
        try:
            legs = arm.onward(end) if arm.moving else arm.ptp(end)
        except InvalidRequest:
            raise Refused(Alarm.SOFT_LIMIT) from None
        override = robot.auto_speed * robot.program_speed / 10_000 if machine.switches.speeds_multiply else 1
        arm.blend(legs, percent / 100 * override)
        self._moved.add(robot)
        self._has_begun = True
