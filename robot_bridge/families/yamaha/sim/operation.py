"""Jog, inching, homing, servos, speeds and the choice of shift, hand and arm side."""

from collections.abc import Callable, Sequence

from robot_bridge.families.yamaha.sim.dialects import Alarm, Malformed, Refused
from robot_bridge.families.yamaha.sim.machine import PULSE_DISPLAY, TOOL_DISPLAY, Handler, Machine, Motion
from robot_bridge.families.yamaha.sim.moves import line, position_flags
from robot_bridge.families.yamaha.sim.points import hand_number
from robot_bridge.families.yamaha.sim.robot import SERVO_FREE, SERVO_OFF, SERVO_ON, Robot
from robot_bridge.families.yamaha.sim.words import Request, axes_in, only_axis
from robot_bridge.model import Hand
from robot_bridge.sim.arm import Leg

_FULL_MANUAL_SPEED = 0.2
_HOMING_SPEED = 0.5
_JOG_SAMPLE_MM = 4
_JOG_SAMPLES = 250
_PULSES_BETWEEN_MARKS = 4096
INCREMENTAL, ABSOLUTE, UNHOMED = 0b0010, 0b0100, 0b1000


def _axis_and_direction(machine: Machine, request: Request) -> tuple[int, int]:
    mask = machine.axis_mask(request, 2, 0x80)
    return machine.robot(request).present(only_axis(mask & 0x7F)), -1 if mask & 0x80 else 1


def _jog_or_inch(machine: Machine, request: Request) -> Motion:
    robot, dialect = machine.robot(request), machine.dialect
    flags = position_flags(machine, request)
    axis, direction = _axis_and_direction(machine, request)
    frame = machine.display_unit if dialect.has_display_unit else request.command & 3
    in_mm, is_jog = frame != PULSE_DISPLAY, not request.command & 4
    machine.require_mode(manual=True)
    machine.require_drives(robot, robot.axes if in_mm else [axis], homed=in_mm)
    heading: Sequence[float] = [direction * (each == axis) for each in robot.axes]
    if frame == TOOL_DISPLAY:
        heading = robot.from_tool(heading)
    if not is_jog:
        step = robot.inch_amount if dialect.has_inch_amount else robot.manual_speed
        end = robot.joints_at([a + b * step for a, b in zip(robot.here(in_mm), heading, strict=True)], in_mm)
        legs = line(robot, end) if in_mm else robot.arm.ptp(end)
    elif in_mm:
        legs = _as_far_as_possible(robot, heading, _JOG_SAMPLE_MM * machine.dialect.per_mm)
    else:
        legs = robot.arm.jog(axis, -direction if robot.settings.axes[axis].pulses_per_unit < 0 else direction)

    def arrived() -> None:
        if is_jog:
            raise Refused(Alarm.SOFT_LIMIT, axis)

    speed = _FULL_MANUAL_SPEED * robot.manual_speed / 100
    return Motion([(robot, legs)], speed, lambda: machine.position_block(robot, flags), arrived, is_jog)


def _as_far_as_possible(robot: Robot, heading: Sequence[float], step: int) -> list[Leg]:
    pairs, points = list(zip(robot.here(True), heading, strict=True)), [robot.arm.position]
    for count in range(1, _JOG_SAMPLES):
        try:
            points.append(robot.joints_at([a + b * step * count for a, b in pairs], True))
        except Refused:
            if count == 1:
                raise
            break
    return robot.straight(points)


def homing(machine: Machine, robots: Sequence[Robot], wanted: Callable[[Robot, int], bool]) -> Motion:
    """Take the wanted axes to their origin. Mark-method axes have none to seek."""
    chosen = [
        (robot, [a for a in robot.axes if wanted(robot, a) and a + 1 not in machine.switches.mark_axes])
        for robot in robots
    ]
    paths = []
    for robot, axes in chosen:
        machine.require_drives(robot, axes, homed=False)
        end = tuple((robot.arm.home if axis in axes else robot.arm.position)[axis] for axis in robot.axes)
        paths.append((robot, robot.arm.ptp(end)))

    def set_homed(homed: bool) -> None:
        for robot, axes in chosen:
            for axis in axes:
                robot.homed[axis] = homed

    set_homed(False)
    return Motion(paths, _HOMING_SPEED, arrived=lambda: set_homed(True))


def of_kind(machine: Machine, kind: int) -> Callable[[Robot, int], bool]:
    def matches(robot: Robot, axis: int) -> bool:
        absolute = axis + 1 in machine.switches.absolute_axes + machine.switches.mark_axes
        return {INCREMENTAL: not absolute, ABSOLUTE: absolute, UNHOMED: not robot.homed[axis]}.get(kind, True)

    return matches


def require_marks_homed(machine: Machine) -> None:
    for robot in machine.robots:
        for axis in robot.axes:
            if axis + 1 in machine.switches.mark_axes and not robot.homed[axis]:
                raise Refused(Alarm.NOT_HOMED, axis)


def _home_axis(machine: Machine, request: Request, kind: int = 0) -> Motion:
    robot = machine.robot(request)
    axis = robot.present(only_axis(machine.axis_mask(request, 2)))
    if axis + 1 in machine.switches.mark_axes:
        raise Refused(Alarm.ILLEGAL_OPTION, axis)
    return homing(machine, [robot], lambda _, each: each == axis and of_kind(machine, kind)(robot, each))


def _home(machine: Machine, request: Request) -> Motion:
    if not machine.dialect.homes_by_kind:
        # The manuals name incremental and semi-absolute axes only. The others have the absolute reset.
        if request.word(2):
            return _home_axis(machine, request, INCREMENTAL)
        return homing(machine, machine.robots, of_kind(machine, INCREMENTAL))
    kind = request.bits(1, INCREMENTAL | ABSOLUTE | UNHOMED)
    if kind.bit_count() > 1:
        raise Malformed("more than one kind of axis is chosen")
    return homing(
        machine, [machine.robot(request)] if request.robot else machine.robots, of_kind(machine, kind)
    )


def _move_to_mark(machine: Machine, request: Request) -> Motion:
    robot = machine.robot(request)
    axis, direction = _axis_and_direction(machine, request)
    if axis + 1 not in machine.switches.mark_axes:
        raise Refused(Alarm.ILLEGAL_OPTION, axis)
    machine.require_drives(robot, [axis], homed=False)
    pulses = robot.here(False)
    marks_passed = direction * round(pulses[axis]) // _PULSES_BETWEEN_MARKS
    pulses[axis] = direction * (marks_passed + 1) * _PULSES_BETWEEN_MARKS
    return Motion([(robot, robot.arm.ptp(robot.joints_at(pulses, False)))], _FULL_MANUAL_SPEED)


def _absolute_reset(machine: Machine, request: Request) -> Motion | None:
    robot, mask = machine.robot(request), machine.axis_mask(request, 2)
    if not mask and not machine.dialect.homes_by_kind:
        require_marks_homed(machine)
        return homing(machine, machine.robots, of_kind(machine, 0))
    axis = robot.present(only_axis(mask))
    if axis + 1 in machine.switches.mark_axes:
        robot.homed[axis] = True
        return None
    if machine.dialect.homes_by_kind:
        raise Refused(Alarm.ILLEGAL_OPTION, axis)
    return _home_axis(machine, request)


def _servo(machine: Machine, request: Request) -> None:
    dialect = machine.dialect
    state = {0x34: SERVO_ON, 0x35: SERVO_OFF, 0x36: SERVO_FREE}[request.command]
    robot, mask = machine.robot(request), machine.axis_mask(request, 2)
    if mask:
        chosen = [
            (robot, robot.present(axis))
            for axis in (axes_in(mask) if dialect.servo_takes_mask else [only_axis(mask)])
        ]
    else:
        robots = [robot] if not dialect.pools_axes and request.robot else machine.robots
        chosen = [(each, axis) for each in robots for axis in each.axes]
    if state == SERVO_ON:
        machine.require_no_alarm()
        if mask and not machine.motor_power:
            raise Refused(Alarm.MOTOR_POWER_OFF)
        machine.motor_power = True
    elif not mask and dialect.servo_off_cuts_power:
        machine.motor_power = False
    for each, axis in chosen:
        toggles = dialect.servo_free_toggles and state == each.servos[axis] == SERVO_FREE
        each.servos[axis] = SERVO_OFF if toggles else state
        if state != SERVO_ON:
            each.arm.freeze()


def _power_off(machine: Machine, _: Request) -> None:
    machine.drop_power()


def _power_on(machine: Machine, request: Request) -> None:
    machine.require_no_alarm()
    machine.motor_power = True
    if request.command == 0x042:
        machine.set_all_servos(SERVO_ON)


def _set_manual_speed(machine: Machine, request: Request) -> None:
    speed = request.word(2, 1, 100)
    machine.require_mode(manual=True)
    machine.robot(request).manual_speed = speed


def _set_auto_speed(machine: Machine, request: Request) -> None:
    machine.robot(request).auto_speed = request.word(2, 1, 100)


def _set_program_speed(machine: Machine, request: Request) -> None:
    machine.robot(request).program_speed = request.word(2, 1, 100)


def _set_inch_amount(machine: Machine, request: Request) -> None:
    machine.robot(request).inch_amount = request.word(2, 1, 10_000)


def _select_shift(machine: Machine, request: Request) -> None:
    machine.robot(request).shift = machine.shifts[request.word(2, 0, machine.dialect.last_shift)]


def _select_hand(machine: Machine, request: Request) -> None:
    robot = machine.robot(request)
    robot.hand = machine.hands[hand_number(machine, request)]
    robot.mount_hand()


def _select_side(machine: Machine, request: Request) -> None:
    robot, left = machine.robot(request), request.word(2, 0, 1)
    if not robot.is_scara:
        raise Refused(Alarm.ILLEGAL_OPTION)
    robot.side = Hand.LEFT if left else Hand.RIGHT


def _set_display_unit(machine: Machine, request: Request) -> None:
    machine.display_unit = request.word(2, 0, 2)


def _set_torque_limit(machine: Machine, request: Request) -> None:
    robot = machine.robot(request)
    robot.torque_limits[robot.present(only_axis(machine.axis_mask(request, 2)))] = request.word(3, 1, 100)


COMMANDS: dict[int, Handler] = {
    **dict.fromkeys((0x020, 0x021, 0x022, 0x024, 0x025, 0x026), _jog_or_inch),
    0x027: _set_inch_amount,
    0x030: _move_to_mark,
    0x031: _absolute_reset,
    0x032: _home,
    0x033: _home_axis,
    **dict.fromkeys((0x034, 0x035, 0x036), _servo),
    **dict.fromkeys((0x037, 0x042, 0x043), _power_on),
    0x038: _set_manual_speed,
    0x039: _set_auto_speed,
    0x03A: _set_program_speed,
    0x03B: _select_shift,
    0x03C: _select_hand,
    0x03D: _select_side,
    0x03E: _set_display_unit,
    0x041: _power_off,
    0x048: _set_torque_limit,
}
