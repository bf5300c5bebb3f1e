"""Runs a failed test once more if, and only if, the machine stalled during it, and keeps each failure.

The simulators live in the test's process. When that is held up they fall silent, and the bridge rightly
drops the link, which says nothing about the test. Each repetition is named in the warnings.
"""

import os
import re
import threading
import time

import pytest
from _pytest.runner import runtestprotocol

STALL_SECONDS = 0.6
RECORDS = "log/failed_tests"
_NOTEWORTHY_SECONDS = 0.1
_TICK = 0.2
_CYCLE_GAP = re.compile(r"(?m)^E .*This PC wrote nothing for (\d+) ms")
_delays = []
_due = {}
node_logs = set()
"""The log files of the running nodes. A node that has ended prints its log, which pytest captures."""


def _watch(core):
    os.sched_setaffinity(0, {core})  # This thread alone: one core may stall while the others run.
    while True:
        _due[core] = time.monotonic() + _TICK
        time.sleep(_TICK)
        _note_delay(core)


def _note_delay(core):
    if (late := time.monotonic() - _due[core]) > _NOTEWORTHY_SECONDS:
        _delays.append((late, core, time.time()))


def pytest_sessionstart():
    for core in sorted(os.sched_getaffinity(0))[:4]:
        threading.Thread(target=_watch, args=(core,), daemon=True).start()


def pytest_runtest_protocol(item, nextitem):
    item.ihook.pytest_runtest_logstart(nodeid=item.nodeid, location=item.location)
    reports, stall = _attempt(item, nextitem)
    if stall > STALL_SECONDS:
        item.warn(pytest.PytestWarning(f"It failed during a stall of {stall:.1f} s, and ran again."))
        reports, _ = _attempt(item, nextitem)
    for report in reports:
        item.ihook.pytest_runtest_logreport(report=report)
    item.ihook.pytest_runtest_logfinish(nodeid=item.nodeid, location=item.location)
    return True


def _attempt(item, nextitem):
    """Return the reports, and if the test failed, the longest delay during it."""
    _delays.clear()
    reports = runtestprotocol(item, log=False, nextitem=nextitem)
    if not any(report.failed for report in reports):
        return reports, 0.0
    # A test can fail and end before the watchers have had their turn.
    for core in list(_due):
        _note_delay(core)
    delays = list(_delays)
    _keep_record(item, reports, delays)
    # The machine may hold up the cycle's process alone, which then says so itself.
    gaps = [int(ms) / 1000 for report in reports for ms in _CYCLE_GAP.findall(report.longreprtext)]
    return reports, max([*(late for late, _, _ in delays), *gaps], default=0.0)


def _keep_record(item, reports, delays):
    stalls = [f"{late:.2f} s on core {core}, until {end:.3f}" for late, core, end in delays]
    parts = [
        (item.nodeid, f"Ended at {time.time():.3f}, with a load of {os.getloadavg()[0]:.1f}."),
        ("Stalls", "\n".join(stalls) or f"None over {_NOTEWORTHY_SECONDS} s."),
        *((f"Failure in {report.when}", report.longreprtext) for report in reports if report.failed),
        *reports[-1].sections,
        *(("Log of a running node", log.read_text(errors="replace")) for log in list(node_logs)),
    ]
    folder = item.config.rootpath / RECORDS
    folder.mkdir(parents=True, exist_ok=True)
    name = re.sub(r"[^\w-]+", "_", item.name)[-150:]
    with (folder / f"{time.strftime('%Y%m%d-%H%M%S')}-{name}.txt").open("a", errors="replace") as record:
        record.writelines(f"== {title}\n{text}\n\n" for title, text in parts)
