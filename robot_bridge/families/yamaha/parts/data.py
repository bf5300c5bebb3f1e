"""Points, variables, parameters and signals."""

import struct
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from robot_bridge.errors import ControllerError, InvalidRequest, Unsupported, suggestion
from robot_bridge.families.driver import Steps
from robot_bridge.families.yamaha.parts import units
from robot_bridge.families.yamaha.parts.axes import POSITION_VALUES
from robot_bridge.families.yamaha.parts.conventions import whole_percent
from robot_bridge.families.yamaha.parts.readings import Readings
from robot_bridge.families.yamaha.parts.wire import GENERAL_PORTS
from robot_bridge.families.yamaha.protocol.dialects import Dialect
from robot_bridge.families.yamaha.protocol.names import Signal, parse_signal, point_number
from robot_bridge.model import Point, Pose, Value

WRITE_ONLY_PARAMETERS = ("TORQUE",)
_ZEROS: Sequence[int] = (0,) * POSITION_VALUES


class StoredData(Readings):
    def get_point(self, name: str) -> Steps[Point]:
        point = point_number(self.dialect, name)
        answer = yield from self.execute("read_point", point=point)
        comment = yield from self.comment_of(point)
        if answer["unit"] == "mm":
            yield from self._check_frame()
            return Point(units.to_pose(self.shifts.shift.to_base(answer), every_count=True), comment)
        if self.joints_unavailable:
            raise Unsupported(f"P{point} is stored in pulses. {self.joints_unavailable}")
        return Point(units.to_joints(self.settings, answer["position"]), comment)

    def set_point(self, name: str, point: Point) -> Steps[None]:
        number, value = point_number(self.dialect, name), point.value
        # Checked first, so that a bad comment does not leave the point half written.
        self.addressed("define_point_comment", {"point": number, "comment": point.comment})
        has_more_axes = self.axes.unlisted or self.axes.listed > self.conventions.arm_axes
        if not isinstance(value, Pose):
            pulses = (yield from self.read_pulses()) if self.axes.unlisted else _ZEROS
            fields = units.joint_fields(self.settings, value, pulses)
            given = units.joint_fields(self.settings, value, _ZEROS)
        else:
            yield from self.read_pose() if has_more_axes else self._check_frame()
            fields = units.pose_fields(self.settings, value, self.millimetres if has_more_axes else _ZEROS)
            given = fields | {"position": [*fields["position"][:4], *_ZEROS[4:]]}
            given["position"] = [
                round(each * self.dialect.scale) / self.dialect.scale for each in given["position"]
            ]
            fields = self.shifts.shift.from_base(fields)
        self.written_points[number] = (yield from self._store(number, fields)), given
        if point.comment.rstrip(" ") != (yield from self.comment_of(number)):
            yield from self.execute("define_point_comment", point=number, comment=point.comment)
            _confirm(
                f"The comment of P{number}", point.comment.rstrip(" "), (yield from self.comment_of(number))
            )

    def teach_point(self, name: str) -> Steps[None]:
        # The older teach command follows the display unit, so all three store the reading instead.
        number = point_number(self.dialect, name)
        flags = units.flag_arguments((yield from self.read_pose()).flags)
        self.written_points.pop(number, None)
        yield from self._store(number, {"unit": "mm", "position": self.millimetres, **flags})

    def get_variable(self, name: str) -> Steps[Value]:
        value: Value = (yield from self.execute("read_variable", variable=name))["value"]
        return value

    def set_variable(self, name: str, value: Value) -> Steps[None]:
        yield from self.execute("set_variable", variable=name, value=value)
        is_real = name.strip().upper().startswith("SGR")
        stored = yield from self.get_variable(name)
        if not self.status.program_running:  # A program may answer a value by changing it at once.
            _confirm(name, struct.unpack("f", struct.pack("f", value))[0] if is_real else value, stored)

    def get_parameter(self, name: str, joint: int | None) -> Steps[Value]:
        value: Value = (
            yield from self.execute("read_parameter", **parameter_arguments(self.dialect, name, joint))
        )["value"]
        return value

    def set_parameter(self, name: str, joint: int | None, value: Value) -> Steps[None]:
        yield from self.execute(
            "set_parameter", value=value, **parameter_arguments(self.dialect, name, joint)
        )
        if name.strip().upper() not in WRITE_ONLY_PARAMETERS:
            _confirm(name, value, (yield from self.get_parameter(name, joint)))

    def set_speed(self, speed: float) -> Steps[None]:
        percent = whole_percent(speed)
        yield from self.execute("set_auto_speed", speed_percent=percent)
        is_sub_robot = self.settings.robot == 2 and not self.dialect.is_rcx340
        speeds = yield from self.execute("read_speeds")
        _confirm(
            "The automatic speed", percent, speeds["sub_auto_percent" if is_sub_robot else "auto_percent"]
        )

    def runs_beside_motion(self, signal: str | None) -> bool:
        return signal is not None and _is_cyclic(parse_signal(self.dialect, signal))

    def writes_beside_motion(self, signal: str) -> bool:
        return self.runs_beside_motion(signal) and parse_signal(self.dialect, signal).kind == "SI"

    def get_io(self, name: str) -> Steps[int]:
        signal = parse_signal(self.dialect, name)
        if _is_cyclic(signal):
            port = (self.host_ports if signal.kind == "SI" else self.controller_ports)[signal.port]
        else:
            port = (yield from self.execute("read_port", signal=f"{signal.kind}{signal.port:o}()"))["value"]
        return port if signal.bit is None else port >> signal.bit & 1

    def set_io(self, name: str, value: int) -> Steps[None]:
        signal = parse_signal(self.dialect, name, writing=True)
        highest = 255 if signal.bit is None else 1
        if not isinstance(value, int) or not 0 <= value <= highest:
            raise InvalidRequest(f"{name} takes 0 to {highest}, not {value}.")
        if signal.kind == "SI" and _is_cyclic(signal):
            shift = signal.bit or 0
            self.host_ports[signal.port] = self.host_ports[signal.port] & ~(highest << shift) | value << shift
            yield from self.wait_for_scan()
        else:
            yield from self.execute(
                "write_port" if signal.bit is None else "write_bit", signal=name, value=int(value)
            )
            port = (yield from self.execute("read_port", signal=f"{signal.kind}{signal.port:o}()"))["value"]
            if not self.status.program_running:
                _confirm(name, int(value), port >> (signal.bit or 0) & highest)

    def comment_of(self, point: int) -> Steps[str]:
        with suppress(ControllerError):  # The manuals do not say what a point without a comment answers.
            return str((yield from self.execute("read_point_comment", point=point))["comment"])
        return ""

    def _store(self, number: int, fields: units.Fields) -> Steps[units.Fields]:
        yield from self.execute("define_point", point=number, **fields)
        stored = units.point_fields((yield from self.execute("read_point", point=number)))
        scale = self.dialect.scale if fields["unit"] == "mm" else 1
        rounded = [round(value * scale) / scale for value in fields["position"]]
        # What the controller keeps of axes that the robot lacks is its own affair.
        count = self.axes.count or self.axes.listed
        _confirm(
            f"P{number}",
            fields | {"position": rounded[:count]},
            stored | {"position": stored["position"][:count]},
        )
        return stored

    def _check_frame(self) -> Steps[None]:
        """Cartesian points count from a selected shift too."""
        with suppress(ControllerError):  # A robot that is not homed may give no pose.
            yield from self.read_pose()


def _confirm(what: str, written: object, read: object) -> None:
    if read != written:
        raise ControllerError(f"{what} reads {read!r} after {written!r} was written.")


def parameter_arguments(dialect: Dialect, name: str, joint: int | None) -> dict[str, Any]:
    known, name = dialect.parameters, name.strip().upper()
    if name not in known:
        raise InvalidRequest(
            f"Unknown parameter {name!r}. They are {', '.join(known)}.{suggestion(name, known)}"
        )
    if known[name].per_axis != (joint is not None):
        need = "Each axis has its own: name a joint" if joint is None else "It has no joint: leave that empty"
        raise InvalidRequest(f"Parameter {name}: {need}.")
    return {"parameter": name} if joint is None else {"parameter": name, "axis": joint + 1}


def _is_cyclic(signal: Signal) -> bool:
    return signal.kind in ("SI", "SO") and signal.port < GENERAL_PORTS.stop
