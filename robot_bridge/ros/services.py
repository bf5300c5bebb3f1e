"""The node's services."""

import json
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

from rclpy.qos import QoSProfile
from std_srvs.srv import Trigger

from robot_bridge import msg, srv
from robot_bridge.cycle.messages import STOPPED_BY_REQUEST, STOPPED_TO_DISABLE
from robot_bridge.cycle.process import Job
from robot_bridge.errors import InvalidRequest, RobotBridgeError, Stopped
from robot_bridge.goals import motions, requests
from robot_bridge.model import Value
from robot_bridge.ros.convert import point_from, point_message
from robot_bridge.ros.host import Host

MAX_JSON = 64 * 1024
_DEFAULT_ALARM_COUNT = 10
_SERVICE_DEPTH = 1024
_MAY_MOVE = ("run_program", "command")


def _nothing(_: object) -> dict[str, Any]:
    return {}


def _value(value: Value) -> dict[str, Any]:
    return {"text": value} if isinstance(value, str) else {"value": float(value)}


def _point(point: Any) -> dict[str, Any]:
    return {"value": point_message(point)}


def _command(call: Any) -> requests.Command:
    if len(call.arguments) > MAX_JSON:
        raise InvalidRequest(f"'arguments' is longer than {MAX_JSON} characters.")
    try:
        arguments = json.loads(call.arguments.strip() or "{}")
    except (ValueError, RecursionError) as error:
        raise InvalidRequest(f"'arguments' is not valid JSON: {error}") from None
    if not isinstance(arguments, dict) or any(map(_is_nested, arguments.values())):
        raise InvalidRequest(
            "'arguments' must be a JSON object of values and plain lists, as in {\"point\": 1}."
        )
    return requests.Command(call.name, arguments)


def _is_nested(value: object) -> bool:
    return any(isinstance(item, dict | list) for item in (value if isinstance(value, list) else [value]))


# name: (type, the call as a request, the result as fields of the response)
SERVICES: dict[str, tuple[Any, Callable[[Any], requests.Request[Any]], Callable[[Any], dict[str, Any]]]] = {
    "enable": (Trigger, lambda _: requests.Enable(), _nothing),
    "disable": (Trigger, lambda _: requests.Disable(), _nothing),
    "reset_alarm": (Trigger, lambda _: requests.ResetAlarm(), _nothing),
    "get_point": (srv.GetPoint, lambda call: requests.GetPoint(call.point), _point),
    "set_point": (srv.SetPoint, lambda call: requests.SetPoint(call.point, point_from(call.value)), _nothing),
    "teach_point": (srv.TeachPoint, lambda call: requests.TeachPoint(call.point), _point),
    "get_variable": (srv.GetVariable, lambda call: requests.GetVariable(call.name), _value),
    "set_variable": (
        srv.SetVariable,
        lambda call: requests.SetVariable(call.name, call.text or call.value),
        _nothing,
    ),
    "get_robot_parameter": (
        srv.GetRobotParameter,
        lambda call: requests.GetParameter(call.name, call.joint),
        _value,
    ),
    "set_robot_parameter": (
        srv.SetRobotParameter,
        lambda call: requests.SetParameter(call.name, call.text or call.value, call.joint),
        _nothing,
    ),
    "get_io": (srv.GetIo, lambda call: requests.GetIo(call.name), lambda value: {"value": int(value)}),
    "set_io": (srv.SetIo, lambda call: requests.SetIo(call.name, call.value), _nothing),
    "set_speed": (srv.SetSpeed, lambda call: requests.SetSpeed(call.speed), _nothing),
    "run_program": (srv.RunProgram, lambda call: motions.RunProgram(call.name, call.repeat), _nothing),
    "get_alarms": (
        srv.GetAlarms,
        lambda call: requests.GetAlarms(call.count or _DEFAULT_ALARM_COUNT),
        lambda alarms: {"alarms": [msg.Alarm(code=alarm.code, text=alarm.text) for alarm in alarms]},
    ),
    "command": (srv.Command, _command, lambda result: {"result": json.dumps(result)}),
}


class Services:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._overtaken_by: Stopped | None = None
        _serve(host, "stop", Trigger, self._stop, _nothing)
        self._services = {
            name: _serve(host, name, kind, partial(self._submit, to_request), to_fields)
            for name, (kind, to_request, to_fields) in SERVICES.items()
        }
        host.on_stop.append(self._end_unsent)

    def _stop(self, _: object) -> Job[None]:
        # A stop works while the node is inactive too.
        job = (self._host.robot or self._host.active_robot()).submit_stop()
        self._host.end_unsent_motions(STOPPED_BY_REQUEST)
        return job

    def _submit(self, to_request: Callable[[Any], requests.Request[Any]], call: Any) -> Job[Any]:
        robot, request = self._host.active_robot(), to_request(call)
        if self._overtaken_by and request.moves(robot.settings):
            return Job.refused(self._overtaken_by)
        job = robot.submit(request)
        if request.stops_first:
            self._host.end_unsent_motions(STOPPED_TO_DISABLE)
        return job

    def _end_unsent(self, cause: Stopped) -> None:
        """Serve the calls that wait for the executor now, and refuse those that would move the arm."""
        self._overtaken_by = cause
        try:
            for service in map(self._services.__getitem__, _MAY_MOVE):
                for _ in range(_SERVICE_DEPTH):
                    call, header = service.handle.service_take_request(service.srv_type.Request)
                    if header is None:
                        break
                    service.send_response(service.callback(call, None), header)
        finally:
            self._overtaken_by = None


def _serve(
    host: Host,
    name: str,
    kind: Any,
    start: Callable[[Any], Job[Any]],
    to_fields: Callable[[Any], dict[str, Any]],
) -> Any:
    def begin(call: Any, _: Any) -> Future[Any]:
        try:
            return start(call).future
        except Exception as error:  # Even our own mistake must get an answer.
            return Job.refused(error).future

    def response(outcome: Future[Any]) -> Any:
        try:
            return kind.Response(success=True, message="Done.", **to_fields(outcome.result()))
        except RobotBridgeError as error:
            return kind.Response(success=False, message=str(error))
        except Exception as error:
            return kind.Response(success=False, message=f"Internal error: {error!r}. Please report it.")

    # The depth is well above the cycle's queue, so that a burst is refused as busy and not dropped unseen.
    qos = QoSProfile(depth=_SERVICE_DEPTH)
    service = host.node.create_service(kind, f"~/{name}", begin, qos_profile=qos)
    send = service.send_response

    def send_when_done(outcome: Future[Any], header: Any) -> None:
        outcome.add_done_callback(lambda done: send(response(done), header))

    # rclpy has no deferred response. This one leaves from the robot's thread, with no turn of the executor.
    service.send_response = send_when_done
    return service
