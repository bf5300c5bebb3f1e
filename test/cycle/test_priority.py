"""The cycle's priority and time slice, as the kernel reports it."""

import os
import re
import subprocess
import sys

import psutil
import pytest

from robot_bridge import Robot
from robot_bridge.cycle.priority import SLICE_NANOSECONDS
from support.workshop import Workshop

CAP_IPC_LOCK = 1 << 14
ASK = """
import os, pathlib
from robot_bridge.cycle.priority import ask_to_run_first
{before}
ask_to_run_first(40)
print(os.sched_getscheduler(0) == os.SCHED_BATCH, os.nice(0))
print(*(each.read_text() for each in pathlib.Path("/proc/self").glob("sched")))
"""


def after_asking(before):
    return subprocess.check_output([sys.executable, "-c", ASK.format(before=before)], text=True)


def test_the_slice_is_short_and_the_niceness_stays():
    printed = after_asking("os.nice(40)")
    assert printed.startswith("False 19")
    release = tuple(map(int, re.findall(r"\d+", os.uname().release)[:2]))
    if release < (6, 12) or not (found := re.search(r"se\.slice\s*:\s*(\d+)", printed)):
        pytest.skip("this kernel takes no time slice, or does not show it")
    assert int(found[1]) == SLICE_NANOSECONDS


@pytest.mark.parametrize("priority", [0, 7])
def test_only_the_cycles_own_thread_runs_in_real_time(tmp_path, priority):
    ask = "import os; os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(7))"
    is_allowed = (
        os.nice(0) <= 0 and subprocess.run([sys.executable, "-c", ask], capture_output=True).returncode == 0
    )
    others = set(psutil.Process().children())
    with Workshop(tmp_path, "rcx340", {"realtime_priority": priority}) as shop, Robot(shop.settings):
        (cycle,) = set(psutil.Process().children()) - others
        own, *further = (os.sched_getparam(thread.id).sched_priority for thread in cycle.threads())
    assert own == priority * is_allowed
    assert set(further) == {0}


def test_a_policy_that_the_user_chose_stays():
    assert after_asking("os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))").startswith("True")


def test_pages_are_locked_where_that_is_allowed_and_allocations_go_on():
    program = (
        "from robot_bridge.cycle.priority import stay_in_memory; stay_in_memory(); bytearray(50 << 20); "
        "print(open('/proc/self/status').read())"
    )
    status = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    fields = dict(line.split()[:2] for line in status.splitlines() if line.startswith(("VmLck", "CapEff")))
    if not int(fields["CapEff:"], 16) & CAP_IPC_LOCK:
        pytest.skip("This user may not lock memory.")
    assert int(fields["VmLck:"]) > 1000
