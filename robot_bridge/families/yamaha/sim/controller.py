"""The scan: it takes the host's image, acts on the dedicated inputs and the command, and makes the answer."""

import struct
from collections import deque
from datetime import timedelta

from robot_bridge.families.yamaha.sim import operation, programs
from robot_bridge.families.yamaha.sim.dialects import EMERGENCY_INPUT, READY, Alarm, Refused
from robot_bridge.families.yamaha.sim.io_commands import IoCommands
from robot_bridge.families.yamaha.sim.machine import SI, SO, Machine
from robot_bridge.families.yamaha.sim.robot import SERVO_ON
from robot_bridge.families.yamaha.sim.rules import IMAGE_SIZE, HostRules, Image
from robot_bridge.families.yamaha.sim.slot import Slot
from robot_bridge.families.yamaha.sim.words import padded
from robot_bridge.links import ImageSizes
from robot_bridge.settings import Settings
from robot_bridge.sim.arm import Arm
from robot_bridge.sim.base import SimController

_PORTS = (*range(8), *range(0x10, 0x16))
_SERVO_ON, _START, _HOME_INCREMENTAL = 0x0002, 0x0400, 0x1000
_PROGRAM_RESET, _ALARM_RESET, _HOME_ABSOLUTE = 0x2000, 0x4000, 0x8000
_SEQUENCE_ENABLE = 0x0100
_ROUNDING = 1e-9
_PROGRAM_STEP = 0.001


class YamahaController(SimController):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.machine = Machine(settings, self.arm)
        programs.store_resident(self.machine, settings)
        orders = (self.machine.switches.byte_order, settings.link.byte_order)
        self._order = ">" if next((order for order in orders if order != "auto"), "") == "big" else "<"
        self._button_pressed = False
        self._supervised: bool
        self._scanned: float | None = None
        self._next_scan = self._advanced = 0.0
        self._boot()

    @property
    def other_arms(self) -> list[Arm]:
        return [robot.arm for robot in self.machine.robots if robot.arm is not self.arm]

    @property
    def image_sizes(self) -> ImageSizes:
        return ImageSizes(IMAGE_SIZE, IMAGE_SIZE)

    def link_up(self, now: float) -> None:
        self._rules = HostRules(self.machine.dialect, self._remote, self._io, self.violations.append)

    def link_down(self, now: float) -> None:
        if self._supervised or self._arrivals:
            self._arrivals.clear()
            self._image, self._supervised = Image(), True
            self.machine.log(Alarm.LINK_ERROR)
            self._scan(now, 0.0)

    def receive(self, data: bytes, now: float) -> None:
        if len(data) != IMAGE_SIZE:
            self.violations.append(f"an image had {len(data)} bytes in place of {IMAGE_SIZE}")
            return
        image = Image.parse(data, self._order)
        self._rules.check(image, now)
        self._arrivals.append(image)

    def advance(self, now: float) -> None:
        # A program acts in the arm's own small steps, so that a late call makes no stop between two moves.
        while programs.interprets(self.machine) and self._advanced < now:
            left = now - self._advanced
            step = left if left < 1.5 * _PROGRAM_STEP else _PROGRAM_STEP
            self._advance_arms(now - (left - step))
            programs.interpret(self.machine, step)
        self._advance_arms(now)
        if now + _ROUNDING < self._next_scan:
            return
        period = self.machine.dialect.scan_time
        self._next_scan = self._next_scan + period if now - self._next_scan < period else now + period
        elapsed = 0.0 if self._scanned is None else now - self._scanned
        self._scanned = now
        # A late scan is the simulating PC's fault, so a change of the dedicated inputs is not lost to it.
        while self._arrivals:
            dedicated = self._image.dedicated
            self._image, self._supervised = self._arrivals.popleft(), True
            if self._image.dedicated != dedicated:
                break
        self._scan(now, elapsed)

    def transmit(self) -> bytes:
        return self._answer

    def inject_alarm(self) -> None:
        self._trip(Alarm.DRIVE_FAULT)
        self.machine.alarm = Alarm.DRIVE_FAULT

    def set_emergency_stop(self, pressed: bool) -> None:
        self._button_pressed = pressed
        if pressed:
            self._set_emergency(True)

    def set_pendant(self, in_control: bool) -> None:
        self.machine.manual_lock = in_control
        self.hold_control(in_control)

    def hold_control(self, in_control: bool) -> None:
        """The pendant takes or releases control, and the mode stays as it is."""
        self.machine.pendant = in_control
        if in_control:
            self._interrupt(Alarm.PENDANT)

    def set_mode(self, mode: str) -> None:
        """An operator chooses "auto" or "manual" on an RCX240 or YRC, which no command can do."""
        self.machine.manual_mode = {"auto": False, "manual": True}[mode]
        self._interrupt(Alarm.WRONG_MODE)

    def allow_jogging(self, allowed: bool) -> None:
        if self.machine.dialect.has_manual_mode:
            self.set_mode("manual" if allowed else "auto")

    def clear_alarm_at_pendant(self) -> None:
        self.machine.reset_alarm()

    def restart(self) -> None:
        machine = self.machine
        machine.drop_power()
        machine.alarm, machine.emergency, machine.last_refusal = None, False, []
        machine.ports.clear()
        absolute = operation.of_kind(machine, operation.ABSOLUTE)
        for robot in machine.robots:
            robot.homed = [robot.homed[axis] and absolute(robot, axis) for axis in robot.axes]
            robot.unfinished = None
        self._boot()

    def _advance_arms(self, now: float) -> None:
        self._advanced = max(self._advanced, now)
        for robot in self.machine.robots:
            robot.arm.advance(now)

    def _boot(self) -> None:
        machine, violated = self.machine, self.violations.append
        self._remote = Slot(machine, violated)
        self._by_input = Slot(machine, violated)
        self._io = IoCommands(machine, violated)
        self._arrivals: deque[Image] = deque()
        self._image = Image()
        self._dedicated = 0
        # Until the host's first image, its emergency stop and stop inputs do not count.
        self._supervised = machine.dialect.can_boot_before_host and machine.switches.boots_before_host
        self.link_up(0.0)
        self._publish()

    def _scan(self, now: float, elapsed: float) -> None:
        machine, image = self.machine, self._image
        machine.clock += timedelta(seconds=elapsed)
        programs.run_lines(machine, elapsed)
        machine.ports.update(((SI, port), value) for port, value in zip(_PORTS, image.ports, strict=False))
        machine.input_words = image.words
        inputs = image.dedicated
        rising, self._dedicated = inputs & ~self._dedicated, inputs
        self._set_emergency(self._button_pressed or (self._supervised and not inputs & EMERGENCY_INPUT))
        machine.stop_input = self._supervised and not inputs & machine.dialect.stop_input
        if machine.stop_input:
            self._interrupt(Alarm.STOPPED)
        if rising and not machine.pendant:
            self._act_on_edges(rising & machine.dialect.named_inputs)
        self._by_input.update()
        if machine.dialect.has_io_commands:
            self._io.scan(inputs, rising, now, remote_busy=self._remote.status != READY)
        code, status = image.words[0], self._remote.status
        if code and status == READY:
            if self._io.busy:
                self.violations.append("a remote command was sent beside an IO command")
            machine.output_words = [0] * 16
            self._remote.execute(image.words, busy=self._io.busy)
        self._remote.update()
        self._rules.scanned(code, status, now)
        if not code:
            self._remote.reset()
        self._publish()

    def _act_on_edges(self, rising: int) -> None:
        machine = self.machine
        tasks = list(machine.tasks.values())
        try:
            if rising & _ALARM_RESET:
                machine.reset_alarm()
            if rising & _SERVO_ON and machine.main_power:
                machine.require_no_alarm()
                machine.set_all_servos(SERVO_ON)
            if rising & _PROGRAM_RESET:
                programs.reset(machine, tasks)
            if rising & _START:
                programs.start(machine, tasks)
            if rising & _HOME_ABSOLUTE:
                operation.require_marks_homed(machine)
            if rising & (_HOME_INCREMENTAL | _HOME_ABSOLUTE):
                kind = operation.ABSOLUTE if rising & _HOME_ABSOLUTE else operation.INCREMENTAL
                self._by_input.begin(
                    operation.homing(machine, machine.robots, operation.of_kind(machine, kind))
                )
        except Refused as refusal:
            machine.log(refusal.alarm)

    def _set_emergency(self, active: bool) -> None:
        machine = self.machine
        if active and not machine.emergency:
            self._trip(Alarm.EMERGENCY_STOP)
            if machine.dialect.latches_stops:
                machine.alarm = machine.alarm or Alarm.EMERGENCY_STOP
        elif machine.emergency and not (active or machine.alarm):
            machine.emergency = False
            machine.reset_alarm()
        machine.emergency = active

    def _trip(self, alarm: Alarm) -> None:
        entry = self.machine.log(alarm)
        if self.machine.dialect.history_has_present_alarm:
            self.machine.last_refusal = entry
        self._interrupt(alarm)
        self.machine.drop_power()

    def _interrupt(self, alarm: Alarm) -> None:
        self.machine.stop_programs()
        for slot in (self._remote, self._by_input, self._io.slot):
            slot.interrupt(alarm)

    def _dedicated_outputs(self) -> int:
        machine = self.machine
        states = {
            0x0800: machine.program_running,
            0x1000: all(task.is_reset for task in machine.tasks.values()),
        }
        if machine.dialect.has_state_outputs:
            harmless = () if machine.switches.any_alarm_drops_ready else (Alarm.EMERGENCY_STOP, Alarm.STOPPED)
            states |= {
                0x0001: machine.emergency,
                0x0002: machine.cpu_ok,
                0x0004: machine.motor_power,
                0x0008: machine.alarm is not None,
                0x0010: machine.main_power and not machine.emergency and machine.alarm in (None, *harmless),
                0x0100: not machine.manual_lock,
                0x0400: bool(self._dedicated & _SEQUENCE_ENABLE),
                0x2000: machine.warning,
                0x0200: all(all(robot.homed) for robot in machine.robots),
            }
        return self._io.outputs | sum(mask for mask, state in states.items() if state)

    def _publish(self) -> None:
        ports = self.machine.ports
        ports[SO, 1], ports[SO, 0] = divmod(self._dedicated_outputs(), 0x100)
        status = self._remote.status
        reply = [0, *self.machine.output_words[2:]] if status == READY else self._remote.reply
        words = struct.pack(f"{self._order}16H", *padded([status, *reply], 16))
        self._answer = words + bytes(padded((ports[SO, port] for port in _PORTS), 16))
