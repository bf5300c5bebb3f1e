"""The three entries on /diagnostics."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from robot_bridge.model import CycleReport, Status
from robot_bridge.settings import Settings

_Entry = tuple[bytes, str, Mapping[str, object]]


def diagnose(node_name: str, settings: Settings, status: Status, report: CycleReport | None) -> list[Any]:
    entries = {
        "link": _link(settings, status, report),
        "cycle": _cycle(settings, report if status.connected else None),
        "controller": _controller(status),
    }
    return [
        DiagnosticStatus(
            name=f"{node_name}: {part}",
            hardware_id=f"{settings.controller} at {settings.link.host}",
            level=level,
            message=message,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        for part, (level, message, values) in entries.items()
    ]


def _link(settings: Settings, status: Status, report: CycleReport | None) -> _Entry:
    values: dict[str, object] = {"type": settings.link.type}
    if report:
        values |= {"connections": report.connections, **report.link}
    if status.connected:
        return DiagnosticStatus.OK, "Connected.", values
    return DiagnosticStatus.ERROR, f"Not connected. {status.link_problem}", values


def _cycle(settings: Settings, report: CycleReport | None) -> _Entry:
    if report is None:
        return DiagnosticStatus.STALE, "Not cycling.", {}
    values = {
        "period_ms": report.link.get("output_interval_ms", settings.link.cycle_ms),
        "cycles_per_second": report.cycles,
        "worst_lateness_ms": round(report.worst_lateness * 1000, 2),
        "queued_requests": report.queued,
    }
    if report.worst_lateness > settings.link.timeout / 2:
        return DiagnosticStatus.WARN, "A cycle was late by over half of link.timeout_ms.", values
    return DiagnosticStatus.OK, "Running.", values


def _controller(status: Status) -> _Entry:
    if not status.connected:
        return DiagnosticStatus.STALE, "No data.", {}
    values = {name: "unknown" if value is None else value for name, value in asdict(status).items()}
    values["mode"] = status.mode.name
    del values["connected"], values["link_problem"]
    if status.e_stopped:
        return DiagnosticStatus.ERROR, "Emergency stop.", values
    if status.in_error:
        return DiagnosticStatus.ERROR, f"Alarm {status.alarm_code} {status.alarm_text}".strip(), values
    if status.alarm_code:
        return DiagnosticStatus.WARN, f"Caution {status.alarm_code} {status.alarm_text}".strip(), values
    if status.motion_possible is False:
        return DiagnosticStatus.WARN, "Not ready to move.", values
    return DiagnosticStatus.OK, "No alarm reported.", values
