"""Codes from 0x0501 on: the controller's state, and its clock."""

from collections.abc import Iterator
from dataclasses import replace

from robot_bridge.families.commands import Effect
from robot_bridge.families.yamaha.protocol import fields as f
from robot_bridge.families.yamaha.protocol.codec import Command, alarm_code
from robot_bridge.families.yamaha.protocol.dialects import Dialect
from robot_bridge.families.yamaha.protocol.motion_table import UNITS, arm_flags, position

_SERVOS = {0: "off", 1: "on", 2: "free", 9: "absent"}
_ORIGINS = {0: "not_done", 1: "done", 9: "absent"}
_TASKS = {0: "stopped", 1: "running", 2: "suspended", 3: "waiting", 9: "none"}
_ARMS = {"right": 0, "left": 1, "not_scara": 9}


def _read(code: int, subject: str, *results: f.Field, given: tuple[f.Field, ...] = ()) -> Command:
    return Command(
        code, f"read_{subject}", f"Reads the {subject.replace('_', ' ')}.", Effect.READ, given, results
    )


def _of_robot(command: Command) -> Command:
    return replace(command, per_robot=True)


def _plain(name: str, index: int) -> f.Field:
    return f.result(name, int, lambda words: words[index])


def status(d: Dialect) -> Iterator[Command]:
    yield Command(0x0000, "reset_status", "Returns the command slot to ready.", Effect.READ)
    stream = (f.switch("continuous", 1),) * ("continuous" in d.pulse_stream[1])
    pulse, mm = f.result("unit", str, lambda _: "pulse"), f.result("unit", str, lambda _: "mm")
    yield _of_robot(_read(0x505, "position_pulse", pulse, position(d), given=stream))
    yield _of_robot(_read(0x506, "position_mm", mm, *arm_flags(d, 3, 1), position(d), given=stream))
    version = f.result("host_version", str, lambda words: f"{words[2] >> 8}.{words[2] & 0xFF:02}")
    drivers = [f.listed("drivers", 4, 8)]
    if not d.lists_eight_drivers:
        drivers = [_plain("fpga", 4), f.listed("drivers", 5, 4)]
    yield _read(0x501, "version", version, _plain("host_revision", 3), *drivers)
    tasks = (f.choice("tasks", 2, {"1-8": 0, "9-16": 1}, required=False),) * (d.tasks > 8)
    yield _read(0x507, "task_states", f.listed("states", 2, 8, _TASKS), given=tasks)
    yield _read(0x508, "task_lines", f.listed("lines", 2, 8), given=tasks)
    yield _read(0x509, "alarm_history", *_alarm(d), given=(f.word("entry", 2, d.first_history_entry, 500),))


def _alarm(d: Dialect) -> list[f.Field]:
    source = [_plain("source", 3), _plain("part", 4)] if d.alarm_words == 2 else [_plain("source", 2)]
    return [f.result("alarm", str, lambda words: alarm_code(d, words)), *source]


def rcx340_readings(d: Dialect) -> Iterator[Command]:
    speeds = _plain("auto_percent", 2), _plain("manual_percent", 3), _plain("program_percent", 4)
    kind = f.choice("only", 2, {"incremental": 1, "absolute": 2}, required=False)
    torques, some_axes = f.listed("torque_percent", 2, 6), (f.axes(6, 0),)
    yield _of_robot(_read(0x502, "configuration", _plain("model_number", 2), f.listed("axis_models", 4, 6)))
    yield _of_robot(_read(0x503, "servo_states", f.listed("axes", 2, 6, _SERVOS)))
    yield _of_robot(_read(0x50A, "speeds", *speeds))
    yield _of_robot(_read(0x50B, "selected_arm", f.choice("arm", 2, _ARMS)))
    yield _of_robot(_read(0x50C, "present_arm", f.choice("arm", 2, _ARMS)))
    yield _of_robot(_read(0x50F, "origin_states", f.listed("axes", 2, 6, _ORIGINS), given=(kind,)))
    yield _of_robot(_read(0x510, "torque_of_maximum", torques, given=some_axes))
    yield _of_robot(_read(0x514, "inch_amount", _plain("inch_amount", 2)))
    yield _of_robot(_read(0x516, "torque_of_rated", torques, given=some_axes))
    date = f.word("year", 2, 0, 99), f.word("month", 3, 1, 12), f.word("day", 4, 1, 31)
    time = f.word("hour", 2, 0, 23), f.word("minute", 3, 0, 59), f.word("second", 4, 0, 59)
    yield _read(0x511, "date", *date)
    yield _read(0x512, "time", *time)
    yield _read(0x513, "option_slots", f.listed("boards", 2, 4), given=(f.word("controller", 2, 1, 4),))
    yield _read(0x515, "last_command_alarm", *_alarm(d))
    yield Command(0x602, "set_date", "Sets the date.", Effect.WRITE, date)
    yield Command(0x603, "set_time", "Sets the time.", Effect.WRITE, time)
    yield Command(0x604, "reset_alarm", "Clears an alarm.", Effect.WRITE)


def older_readings(d: Dialect) -> Iterator[Command]:
    models = _plain("model_number", 2), _plain("sub_model_number", 3), f.listed("axis_models", 4, 8)
    kinds = ("auto_percent", "manual_percent", "sub_auto_percent", "sub_manual_percent")
    arms = f.choice("arm", 2, _ARMS), f.choice("sub_arm", 3, _ARMS)
    yield _of_robot(_read(0x8000, "position_continuously", f.choice("unit", 3, UNITS), position(d, d.axes)))
    yield _read(0x502, "configuration", *models, f.listed("boards", 12, 4))
    yield _read(0x503, "servo_states", f.listed("axes", 2, 8, _SERVOS))
    yield _read(0x504, "absolute_reset_states", f.listed("axes", 2, 8, _ORIGINS))
    yield _read(0x50A, "speeds", *(_plain(name, index) for index, name in enumerate(kinds, 2)))
    yield _read(0x50B, "selected_arm", *arms)
    yield _read(0x50C, "present_arm", *arms)
    yield _read(0x50D, "service_mode", f.switch("service_mode", 2))
    yield _read(0x50E, "display_unit", f.choice("unit", 2, {**UNITS, "tool": 2}))
    yield _read(0x50F, "origin_states", f.listed("axes", 2, 8, _ORIGINS))
