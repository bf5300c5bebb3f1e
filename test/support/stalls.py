"""Runs a failed test once more if, and only if, the machine stalled during it.

The simulators live in the test's process. When that is held up they fall silent, and the bridge rightly
drops the link, which says nothing about the test. Each repetition is named in the warnings.
"""

import os
import threading
import time

import pytest
from _pytest.runner import runtestprotocol

STALL_SECONDS = 0.6
_TICK = 0.2
stalls = []


def _watch(core):
    os.sched_setaffinity(0, {core})  # This thread alone: one core may stall while the others run.
    while True:
        before = time.monotonic()
        time.sleep(_TICK)
        if (late := time.monotonic() - before - _TICK) > STALL_SECONDS:
            stalls.append(late)


def pytest_sessionstart():
    for core in sorted(os.sched_getaffinity(0))[:4]:
        threading.Thread(target=_watch, args=(core,), daemon=True).start()


def pytest_runtest_protocol(item, nextitem):
    item.ihook.pytest_runtest_logstart(nodeid=item.nodeid, location=item.location)
    stalls.clear()
    reports = runtestprotocol(item, log=False, nextitem=nextitem)
    if stalls and any(report.failed for report in reports):
        item.warn(pytest.PytestWarning(f"It failed during a stall of {max(stalls):.1f} s, and ran again."))
        reports = runtestprotocol(item, log=False, nextitem=nextitem)
    for report in reports:
        item.ihook.pytest_runtest_logreport(report=report)
    item.ihook.pytest_runtest_logfinish(nodeid=item.nodeid, location=item.location)
    return True
