"""The controller's state, which the commands read and change."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING

from robot_bridge.errors import SettingsError
from robot_bridge.families.yamaha.sim.dialects import DIALECTS, Alarm, Refused
from robot_bridge.families.yamaha.sim.robot import SERVO_OFF, SERVO_ON, Point, Robot
from robot_bridge.families.yamaha.sim.settings import YamahaSimSettings
from robot_bridge.families.yamaha.sim.words import Reply, Request, long_words
from robot_bridge.model import Joints
from robot_bridge.settings import Settings
from robot_bridge.settings.core import narrow
from robot_bridge.sim.arm import Arm, Leg

if TYPE_CHECKING:
    from robot_bridge.families.yamaha.sim.interpreter import Interpreter

DI, DO, MO, LO, TO, SI, SO = range(7)
PULSE_DISPLAY, MM_DISPLAY, TOOL_DISPLAY = range(3)
# Where an RCX340 says that an alarm arose: the kind in the high byte, the number in the low.
_CONTROLLER, _FIRST_AXIS, _BOARD = 0x0101, 0x0101, 0x0301


@dataclass
class Motion:
    """A command that lasts until its arms stand."""

    paths: Sequence[tuple[Robot, list[Leg]]]
    speed: float
    position: Callable[[], Reply] = list
    """Words 3 to 15 of the response."""
    arrived: Callable[[], None] = lambda: None
    is_jog: bool = False


@dataclass
class Stream:
    """A command whose response is refreshed until the status reset."""

    status: int
    reply: Callable[[], Reply]


@dataclass
class Task:
    program: int
    priority: int = 32
    line: int = 1
    running: bool = False
    is_reset: bool = True
    line_time: float = field(default=0.0, repr=False)
    interpreter: "Interpreter | None" = field(default=None, repr=False)
    """For a program that has a text, from its start until its reset."""


class Machine:
    def __init__(self, settings: Settings, arm: Arm) -> None:
        self.dialect = dialect = DIALECTS[settings.controller]
        self.switches = narrow(settings.sim, YamahaSimSettings)
        count = max(settings.robot, self.switches.robots)
        if len(settings.axes) > dialect.mask_axes or (count > 2 and not dialect.robot_in_code):
            raise SettingsError(
                f"The {settings.controller} has at most {dialect.mask_axes} axes on a robot, and only "
                "the rcx340 has over 2 robots. Check the settings 'joints', 'robot' and 'sim.robots'."
            )
        if count * len(settings.axes) > 8 and dialect.pools_axes:
            raise SettingsError(f"The {settings.controller} has at most 8 axes on its two robots.")
        arms = [arm if number == settings.robot else Arm(settings) for number in range(1, count + 1)]
        self.robots = [Robot(settings, dialect, each) for each in arms]
        self.points: dict[int, Point] = {}
        self.comments: dict[int, bytes] = {}
        self.pallets: dict[int, list[int]] = {}
        # A robot holds the very list of its shift and hand, so that a new definition acts at once.
        self.shifts: dict[int, list[int]] = defaultdict(lambda: [0, 0, 0, 0])
        self.hands: dict[int, list[int]] = defaultdict(lambda: [0, 0, 0, 0])
        self.hand_owners: dict[int, int] = {}
        self.variables: dict[int, float] = defaultdict(int)
        self.ports: dict[tuple[int, int], int] = defaultdict(int)
        """By type and by the port's number as printed, so port 12 is 0x12."""
        self.programs = {1: "DEMO"}
        self.texts: dict[int, str] = {}
        """By the program's number. One without a text only goes round its lines."""
        self.tasks = {1: Task(1)}
        self.shown_task = 1
        self.history: deque[Reply] = deque(maxlen=500)
        self.last_refusal: Reply = []
        self.clock = datetime(2020, 1, 1)
        self.manual_mode = self.switches.mode == "manual" and dialect.has_manual_mode
        self.display_unit = ("pulse", "mm", "tool").index(self.switches.display_unit)
        self.motor_power = self.pendant = self.emergency = self.stop_input = self.service_mode = False
        self.alarm: Alarm | None = None
        self.manual_lock = self.warning = False
        self.cpu_ok = self.main_power = True
        self.refused: dict[int, Alarm] = {}
        """Commands that always end with an alarm, by their code without its robot."""
        self.input_words: Sequence[int] = (0,) * 16
        """SIW as a program reads it, whatever a remote command has put there."""
        self.output_words = [0] * 16
        """SOW as a program has written it. Any remote command wipes it."""

    @property
    def program_running(self) -> bool:
        return any(task.running for task in self.tasks.values())

    def robot(self, request: Request) -> Robot:
        if request.robot > len(self.robots):
            raise Refused(Alarm.NO_SUCH_AXIS)
        return self.robots[max(request.robot, 1) - 1]

    def point(self, number: int) -> Point:
        if number not in self.points:
            raise Refused(Alarm.NO_POINT)
        return self.points[number]

    def point_number(self, request: Request, index: int) -> int:
        return request.word(index, 0, self.dialect.last_point)

    def axis_mask(self, request: Request, index: int, further_bits: int = 0) -> int:
        return request.bits(index, (1 << self.dialect.mask_axes) - 1 | further_bits)

    def position_block(self, robot: Robot, flags: int) -> Reply:
        """Words 3 to 15, as bits 14 and 15 of a motion's flags ask for them."""
        if not flags & 0xC000:
            return []
        if not self.dialect.has_display_unit:
            return [0, *long_words(robot.reading(bool(flags & 0x8000)).values)]
        in_mm = self.display_unit != PULSE_DISPLAY
        return [in_mm, *long_words(self.reading(robot, in_mm).values)]

    def reading(self, robot: Robot, in_mm: bool) -> Point:
        return robot.reading(
            in_mm, frozen=self.switches.position_during_run == "frozen" and self.program_running
        )

    def require_position(self, *, streamed: bool) -> None:
        refusing = ("refused", "no_stream") if streamed else ("refused",)
        if self.switches.position_during_run in refusing and self.program_running:
            raise Refused(Alarm.BUSY)

    def require_mode(self, *, manual: bool) -> None:
        if self.dialect.has_manual_mode and self.manual_mode != manual:
            raise Refused(Alarm.WRONG_MODE)

    def require_coordinates(self) -> None:
        if not self.switches.standard_coordinates:
            raise Refused(Alarm.NO_STANDARD_COORDINATES)

    def require_no_alarm(self) -> None:
        if self.emergency or self.alarm:
            raise Refused(self.alarm or Alarm.EMERGENCY_STOP)

    def require_permission(self) -> None:
        self.require_no_alarm()
        if self.stop_input:
            raise Refused(Alarm.STOPPED)

    def require_drives(self, robot: Robot, axes: Sequence[int], *, homed: bool) -> None:
        self.require_permission()
        if self.program_running:
            raise Refused(Alarm.BUSY)
        for axis in axes:
            if robot.servos[robot.present(axis)] != SERVO_ON:
                raise Refused(Alarm.SERVO_OFF if self.motor_power else Alarm.MOTOR_POWER_OFF, axis)
        if homed:
            self.require_homed(robot, robot.arm.position)

    def require_homed(self, robot: Robot, end: Joints) -> None:
        """A further axis needs its origin only to move."""
        for axis in robot.axes:
            if not robot.homed[axis] and (axis < 4 or abs(end[axis] - robot.arm.position[axis]) > 1e-9):
                raise Refused(Alarm.NOT_HOMED, axis)

    def set_all_servos(self, state: int) -> None:
        self.motor_power = state == SERVO_ON
        for robot in self.robots:
            robot.servos = [state for _ in robot.axes]

    def stop_programs(self) -> None:
        for task in self.tasks.values():
            if task.running and task.interpreter:
                task.interpreter.interrupt()
            task.running = False

    def drop_power(self) -> None:
        self.set_all_servos(SERVO_OFF)
        self.stop_programs()
        for robot in self.robots:
            robot.arm.freeze()

    def reset_alarm(self) -> None:
        if not self.emergency:
            self.alarm = None
            if self.dialect.history_has_present_alarm:
                self.last_refusal = []

    def log(self, alarm: Alarm, robot: int = 0, axis: int | None = None) -> Reply:
        """Add to the history, and return the entry as it is read back. Robot 0 is the controller."""
        if self.dialect.alarm_words == 2:
            part = 0 if axis is None else _FIRST_AXIS + axis
            entry = [*alarm.value[0], robot or _CONTROLLER, _BOARD if alarm is Alarm.LINK_ERROR else part]
        else:
            group, number = alarm.value[1]
            entry = [group << 8 | number, 0 if axis is None else robot << 8 | axis + 1]
        self.history.appendleft(entry)
        return entry


Outcome = Reply | Motion | Stream | None
Handler = Callable[[Machine, Request], Outcome]
