"""The commands that read the controller's state, and those of its clock and alarms."""

from collections.abc import Callable, Iterable

from robot_bridge.families.yamaha.sim.dialects import CONTINUOUS_POSITION, RUNNING, SUCCEEDED, Alarm, Refused
from robot_bridge.families.yamaha.sim.machine import Handler, Machine, Stream
from robot_bridge.families.yamaha.sim.operation import ABSOLUTE, INCREMENTAL, of_kind
from robot_bridge.families.yamaha.sim.robot import SERVO_ON, Robot
from robot_bridge.families.yamaha.sim.words import Reply, Request, axes_in, long_words, padded
from robot_bridge.model import Hand

# The versions and the model number are those of the manuals' examples.
_MODEL = 2000
_NO_ROBOT = 100
_DRIVER_VERSION = 0x0101
_ABSENT = 9
_HOLDING_TORQUE = 20
_MAXIMUM_OVER_RATED_TORQUE = 5


def _per_axis(
    machine: Machine, request: Request, values: Callable[[Robot], Iterable[int]], absent: int
) -> Reply:
    """The RCX340 lists one robot's six axes, the others the controller's eight."""
    if not machine.dialect.pools_axes:
        return padded(values(machine.robot(request)), 6, absent)
    return padded((value for robot in machine.robots for value in values(robot)), 8, absent)


def _versions(machine: Machine, request: Request) -> Reply:
    drivers = _per_axis(machine, request, lambda robot: [_DRIVER_VERSION for _ in robot.axes], 0x0FFF)
    if machine.dialect.reports_fpga_version:
        return [0, 0x0108, 0x0030, 0x1001, *(0 if each == 0x0FFF else each for each in drivers[:4])]
    return [0, 0x0808, 0x03F5, *drivers]


def _configuration(machine: Machine, request: Request) -> Reply:
    axes = _per_axis(machine, request, lambda robot: [_MODEL for _ in robot.axes], 0)
    if machine.dialect.robot_in_code:
        return [0, _MODEL, 0, *axes]
    return [0, _MODEL, _MODEL if len(machine.robots) > 1 else _NO_ROBOT, *axes, machine.dialect.board]


def _option_slots(machine: Machine, request: Request) -> Reply:
    return [0, machine.dialect.board if request.word(2, 1, 4) == 1 else 0]


def _servos(machine: Machine, request: Request) -> Reply:
    return [0, *_per_axis(machine, request, lambda robot: robot.servos, _ABSENT)]


def _origins(machine: Machine, request: Request) -> Reply:
    dialect = machine.dialect
    counts = of_kind(
        machine, {1: INCREMENTAL, 2: ABSOLUTE}.get(request.word(2), 0) if dialect.homes_by_kind else 0
    )

    def states(robot: Robot) -> list[int]:
        return [robot.homed[axis] if counts(robot, axis) else _ABSENT for axis in robot.axes]

    if dialect.robot_in_code and not request.robot:
        return [0, all(all(states(robot)) for robot in machine.robots)]
    return [0, *_per_axis(machine, request, states, _ABSENT)]


def _position(machine: Machine, request: Request) -> Reply | Stream:
    robot = machine.robot(request)
    if request.command == 0x506:
        machine.require_coordinates()

    def reply() -> Reply:
        point = machine.reading(robot, request.command == 0x506)
        return [0, 0, point.flags, *long_words(point.values)]

    streamed = machine.dialect.streams_any_position and bool(request.bits(1, 1))
    machine.require_position(streamed=streamed)
    return Stream(RUNNING, reply) if streamed else reply()


def _continuous_position(machine: Machine, request: Request) -> Stream:
    robot = machine.robot(request)
    machine.require_position(streamed=True)
    return Stream(SUCCEEDED, lambda: [0, 0, *machine.position_block(robot, 0x8000)])


def _history(machine: Machine, request: Request) -> Reply:
    entry = request.word(2, 0 if machine.dialect.history_has_present_alarm else 1, 500)
    if entry == 0:
        return machine.last_refusal
    return machine.history[entry - 1] if entry <= len(machine.history) else []


def _speeds(machine: Machine, request: Request) -> Reply:
    if machine.dialect.robot_in_code:
        robot = machine.robot(request)
        return [0, robot.auto_speed, robot.manual_speed, robot.program_speed]
    return [0, *(speed for robot in machine.robots for speed in (robot.auto_speed, robot.manual_speed))]


def _sides(machine: Machine, request: Request) -> Reply:
    def side(robot: Robot) -> int:
        hand = robot.side if request.command == 0x50B else robot.side_at(robot.arm.position)
        return hand is Hand.LEFT if robot.is_scara else _ABSENT

    if machine.dialect.robot_in_code:
        return [0, side(machine.robot(request))]
    return [0, *padded(map(side, machine.robots), 2, _ABSENT)]


def _torques(machine: Machine, request: Request) -> Reply:
    """At standstill, which is when it can be read, only a powered vertical axis bears a load."""
    robot, torques = machine.robot(request), [0] * 6
    scale = _MAXIMUM_OVER_RATED_TORQUE if request.command == 0x516 else 1
    for axis in axes_in(machine.axis_mask(request, 2)) or robot.axes:
        if robot.present(axis) == 2 and robot.servos[axis] == SERVO_ON:
            torques[axis] = scale * min(_HOLDING_TORQUE, robot.torque_limits[axis])
    return [0, *torques]


def _set_date(machine: Machine, request: Request) -> None:
    year, month, day = 2000 + request.word(2, 0, 99), request.word(3, 1, 12), request.word(4, 1, 31)
    try:
        machine.clock = machine.clock.replace(year, month, day)
    except ValueError:
        raise Refused(Alarm.BAD_FORMAT) from None


def _set_time(machine: Machine, request: Request) -> None:
    hour, minute, second = request.word(2, 0, 23), request.word(3, 0, 59), request.word(4, 0, 59)
    machine.clock = machine.clock.replace(hour=hour, minute=minute, second=second, microsecond=0)


def _reset_alarm(machine: Machine, _: Request) -> None:
    machine.reset_alarm()
    machine.require_no_alarm()


COMMANDS: dict[int, Handler] = {
    CONTINUOUS_POSITION: _continuous_position,
    0x501: _versions,
    0x502: _configuration,
    0x503: _servos,
    0x504: _origins,
    0x505: _position,
    0x506: _position,
    0x509: _history,
    0x50A: _speeds,
    0x50B: _sides,
    0x50C: _sides,
    0x50D: lambda machine, _: [0, machine.service_mode],
    0x50E: lambda machine, _: [0, machine.display_unit],
    0x50F: _origins,
    0x510: _torques,
    0x511: lambda machine, _: [0, machine.clock.year % 100, machine.clock.month, machine.clock.day],
    0x512: lambda machine, _: [0, machine.clock.hour, machine.clock.minute, machine.clock.second],
    0x513: _option_slots,
    0x514: lambda machine, request: [0, machine.robot(request).inch_amount],
    0x515: lambda machine, _: machine.last_refusal,
    0x516: _torques,
    0x602: _set_date,
    0x603: _set_time,
    0x604: _reset_alarm,
}
