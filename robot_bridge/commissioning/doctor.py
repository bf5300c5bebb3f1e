"""Holds a settings file against the robot. It only reads."""

import math
import queue
import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from robot_bridge.commissioning.checks import Checks, Finding
from robot_bridge.commissioning.geometry import ReadPosition, culprits
from robot_bridge.controllers import CONTROLLERS, driver_class, family_of
from robot_bridge.errors import ControllerError, LinkError, RobotBridgeError
from robot_bridge.families.family import TEXT_LINKS
from robot_bridge.links import link_class
from robot_bridge.links.polled import PolledLink
from robot_bridge.model import CycleReport, Event, Identity, Mode, Status
from robot_bridge.motion.kinematics import disagreement
from robot_bridge.robot import Robot
from robot_bridge.settings import Settings

CHECKS = (
    "reachability",
    "image size",
    "byte order",
    "identity",
    "version",
    "axis count",
    "mode",
    "alarms",
    "homing",
    "heartbeat",
    "scratch point",
    "continuous mode",
    "geometry",
    "cycle timing",
)
# Which check a failed connection belongs to, by our own messages. All else is a matter of reachability.
_LINK_FAILURES = {
    "image size": r"[Ww]rong size|bytes, not \d",
    "byte order": r"-endian|link\.byte_order",
    "axis count": r"'joints'",
    "identity": r"as the configured|no status of|"
    r"did not (answer|take|return)|is no answer|answers no request|No whole answer",
    "heartbeat": r"heartbeat",
    "cycle timing": r"packet interval",
}
_WATCHED_SECONDS = 2
_NEAR_ZERO = {"rad": 0.1, "m": 0.005}


def examine(settings: Settings) -> Iterator[Finding]:
    """One finding for each of CHECKS. After one that makes the rest meaningless, those are skipped."""
    reports: queue.SimpleQueue[CycleReport] = queue.SimpleQueue()

    def take(event: Event) -> None:
        if isinstance(event, CycleReport):
            reports.put(event)

    left = list(CHECKS)
    with closing(Robot(replace(settings, read_only=True, watch_io=()), take)) as robot:
        try:
            for finding in _findings(robot, reports):
                left.remove(finding.check)
                yield finding
        except RobotBridgeError as error:
            check = _blamed(str(error), left) if isinstance(error, LinkError) else left[0]
            left.remove(check)
            may_be_another = check in ("image size", "identity") or "Waited" in str(error)
            may_be_another &= "'controller'" not in str(error)
            hint = " Check the setting 'controller' too." * may_be_another
            yield Finding(check, "failed", f"{error}{hint}")
    yield from (Finding(check, "skipped", "") for check in left)


def _blamed(problem: str, left: list[str]) -> str:
    fitting = (
        check for check, words in _LINK_FAILURES.items() if check in left and re.search(words, problem)
    )
    return next(fitting, left[0])


def _findings(robot: Robot, reports: "queue.SimpleQueue[CycleReport]") -> Iterator[Finding]:
    settings, link = robot.settings, robot.settings.link
    checks = family_of(settings.controller).checks.load()(settings)
    robot.wait_first_attempt()
    adopted = ""
    while not reports.empty():
        adopted = reports.get().link.get("adopted", "")
    reached = f"Connected to {link.place} over {link.type}. {adopted}".strip()
    yield Finding("reachability", "warning" if adopted else "ok", reached)
    yield _image_size(settings)
    try:
        identity = robot.identify()
    except ControllerError:
        if not (robot.status.in_error or robot.status.e_stopped):
            raise
        identity = Identity()  # A controller in error may refuse every query.
    if link.type in TEXT_LINKS:
        yield Finding("byte order", "skipped", "A text link has none.")
    else:
        order = identity.byte_order or link.byte_order.replace("auto", "little")
        yield Finding("byte order", "ok", f"Words are {order}-endian.")
    if identity.other_controller:
        advice = f"Set 'controller' to {identity.other_controller}."
        yield Finding(
            "identity",
            "failed",
            f"It does not answer as the configured {settings.controller} would. {advice}",
        )
        return
    yield Finding(
        "identity", "ok", f"{CONTROLLERS[settings.controller].title}, model {identity.model or 'not given'}."
    )
    yield Finding(
        "version", "ok" if identity.version else "skipped", identity.version or "The protocol gives none."
    )
    yield (axes := _axis_count(settings, identity))
    watched = _watch(robot, reports)
    yield from _state(checks, robot.status)
    yield _heartbeat(checks, watched[-1])
    if settings.scratch_point:
        yield Finding("scratch point", "ok", f"Moves may overwrite {settings.scratch_point}.")
    else:
        yield checks.no_scratch_point()
    if settings.trajectory.is_continuous:
        yield checks.continuous_mode(robot.run)
    else:
        yield Finding("continuous mode", "skipped", "trajectory.mode is point_to_point.")
    if axes.verdict != "failed":
        yield _with_limits(settings, _geometry(checks, robot))
    yield _timing(settings, watched)


def _watch(robot: Robot, reports: "queue.SimpleQueue[CycleReport]") -> list[CycleReport]:
    """Whole seconds of this connection."""
    while not reports.empty():
        reports.get()
    try:
        watched = [
            reports.get(timeout=5 + 4 * robot.settings.link.timeout) for _ in range(_WATCHED_SECONDS + 1)
        ]
    except queue.Empty:
        raise LinkError("The cycle has fallen silent. Check this PC's load.") from None
    if not robot.status.connected or watched[-1].connections > 1:
        raise LinkError(
            f"The link did not last. Check the cable and link.timeout_ms. {robot.status.link_problem}"
        )
    return watched[1:]


def _image_size(settings: Settings) -> Finding:
    sent, received = driver_class(settings.controller).image_sizes(settings)
    if not sent:
        return Finding("image size", "skipped", "A text link has none.")
    unseen = " The PLC's own mapping cannot be seen from here." * issubclass(
        link_class(settings.link), PolledLink
    )
    return Finding("image size", "ok", f"{sent} bytes out and {received} in.{unseen}")


def _axis_count(settings: Settings, identity: Identity) -> Finding:
    ours, theirs = len(settings.axes), identity.axes
    if theirs is None:
        return Finding("axis count", "skipped", "The controller does not tell it for this robot.")
    if theirs == ours:
        return Finding("axis count", "ok", f"{ours} axes.")
    text = f"The controller has {theirs} axes, but the setting 'joints' lists {ours}."
    return Finding("axis count", "warning" if theirs > ours else "failed", text)


def _state(checks: Checks, status: Status) -> Iterator[Finding]:
    if status.mode is Mode.AUTO:
        yield Finding("mode", "ok", "Automatic.")
    elif status.mode is Mode.MANUAL:
        yield Finding(
            "mode", "failed", "The pendant has control. Release it there, and select automatic mode."
        )
    else:
        yield checks.unknown_mode(status)

    alarm = f"{status.alarm_code} {status.alarm_text}".strip()
    if status.e_stopped:
        yield Finding(
            "alarms", "failed", "The emergency stop is active. Release it at the pendant or the cell."
        )
    elif status.in_error and checks.follows_closed_link(status.alarm_code):
        advice = "'robot-bridge verify --enable' clears it, and so does the node's reset_alarm."
        yield Finding("alarms", "warning", f"Alarm {alarm}, as after any closed link. {advice}")
    elif status.in_error:
        yield Finding("alarms", "failed", f"Alarm {alarm}. Remove its cause, and clear it at the pendant.")
    elif alarm:
        yield Finding("alarms", "warning", f"{alarm.rstrip('.')}. It does not keep the arm from moving.")
    elif status.in_error is None:
        yield checks.unknown_alarms()
    else:
        yield Finding("alarms", "ok", "None.")

    if status.homed is None:
        yield Finding("homing", "skipped", "The controller does not tell.")
    elif status.homed:
        yield Finding("homing", "ok", "Homed.")
    else:
        yield checks.not_homed()


def _heartbeat(checks: Checks, report: CycleReport) -> Finding:
    if "heartbeat" not in report.link:
        return Finding("heartbeat", "skipped", "No PLC is in between.")
    link = vars(checks.settings.link)
    names = {
        part: next(name for name in link if name.startswith(part)) for part in ("heartbeat", "echo", "fault")
    }
    unset = [part for part, name in names.items() if link[name] in ("", -1)]
    pair = f"link.{names['heartbeat']} and link.{names['echo']}"
    if report.link["heartbeat"] == "echoed":
        if "fault" in unset:
            return Finding(
                "heartbeat", "warning", f"Echoed, but a dead station shows only with link.{names['fault']}."
            )
        return Finding("heartbeat", "ok", "The PLC echoes it.")
    if "heartbeat" not in unset or "echo" not in unset:
        return Finding(
            "heartbeat", "failed", f"The PLC does not echo it. Check {pair}, and the PLC's program."
        )
    return checks.no_heartbeat(pair)


def _geometry(checks: Checks, robot: Robot) -> Finding:
    settings, remedy = robot.settings, checks.geometry_remedy
    if obstacle := checks.unreadable_position(robot.status):
        return obstacle
    joints, pose = robot.run(ReadPosition())
    if settings.kinematics.type == "none":
        if settings.check_geometry and checks.needs_geometry:
            text = "Joint targets need kinematics.type and kinematics.lengths, or else check_geometry: false."
            return Finding("geometry", "warning", f"{text} {remedy}")
        return Finding("geometry", "skipped", "Without kinematics.type, the joints' types cannot be checked.")
    if problem := disagreement(settings, joints, pose):
        suspects = culprits(settings, joints, pose)
        text = f"Here {problem}. Check {suspects}, or deselect any tool or shift. {remedy}"
        return Finding("geometry", "failed" if checks.needs_geometry else "warning", text)
    pairs = zip(settings.axes, joints, strict=True)
    blind = [
        axis.name
        for axis, q in pairs
        if axis.pulses_per_unit and abs(q - axis.offset) < _NEAR_ZERO[axis.unit]
    ]
    if blind:
        text = (
            f"The joints agree with the pose, but a wrong scale of {', '.join(blind)} cannot show near zero."
        )
        return Finding("geometry", "warning", f"{text} Try another pose.")
    return Finding("geometry", "ok", "The joints agree with the pose.")


def _with_limits(settings: Settings, geometry: Finding) -> Finding:
    free = [axis.name for axis in settings.axes if math.isinf(axis.min) or math.isinf(axis.max)]
    if not free or geometry.verdict == "failed":
        return geometry
    text = f"Set joint.<name>.min and max for {', '.join(free)}: only the controller limits them now."
    return Finding("geometry", "warning", f"{geometry.message} {text}")


def _timing(settings: Settings, watched: list[CycleReport]) -> Finding:
    link = settings.link
    rate = sum(report.cycles for report in watched) / len(watched)
    lateness = max(report.worst_lateness for report in watched)
    cycle_ms = float(watched[-1].link.get("output_interval_ms", link.cycle_ms))
    text = f"{rate:.0f} cycles a second at {cycle_ms:g} ms; the worst was {lateness * 1000:.1f} ms late."
    missed = int(watched[-1].link.get("packets_missed", 0))
    if lateness > link.timeout / 2:
        return Finding("cycle timing", "failed", f"{text} Relieve this PC, or raise link.timeout_ms.")
    if rate < 800 / cycle_ms:
        return Finding(
            "cycle timing", "warning", f"{text} The link or this PC cannot keep up: raise link.cycle_ms."
        )
    if missed:
        return Finding("cycle timing", "warning", f"{text} {missed} packet(s) were lost: check the cable.")
    return Finding("cycle timing", "ok", text)
