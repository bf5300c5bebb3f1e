"""Asks Linux to run this thread as soon as it wakes, with nothing to fetch from the disk first."""

import ctypes
import os
import struct
from contextlib import suppress

# Python has no sched_setattr, and neither has a glibc before 2.41.
_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}
_ATTRIBUTES = struct.Struct("IIQiIQQQ")
SLICE_NANOSECONDS = 500_000
_MCL_CURRENT, _MCL_ONFAULT = 1, 4


def ask_to_run_first(realtime_priority: int) -> None:
    """In real time where that is allowed. What the user chose, as with chrt or nice, stays."""
    if os.sched_getscheduler(0) != os.SCHED_OTHER:
        return
    nice = os.getpriority(os.PRIO_PROCESS, 0)
    if realtime_priority and nice <= 0:
        with suppress(OSError):
            # Threads that start later are ordinary ones.
            os.sched_setscheduler(
                0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(realtime_priority)
            )
            return
    _ask_for_short_slices(nice)


def _ask_for_short_slices(nice: int) -> None:
    """From Linux 6.12, a shorter time slice lets a waking thread go ahead of a running one.

    It takes no privilege and gains no larger share of the CPU. An older kernel ignores it.
    """
    number = _SCHED_SETATTR.get(os.uname().machine)
    if number and struct.calcsize("P") == 8:
        attributes = _ATTRIBUTES.pack(_ATTRIBUTES.size, os.SCHED_OTHER, 0, nice, 0, SLICE_NANOSECONDS, 0, 0)
        ctypes.CDLL(None).syscall(number, 0, attributes, 0)


def stay_in_memory() -> None:
    """Keep each page that has been used: code that runs only for a stop must not wait for a busy disk.

    It needs CAP_IPC_LOCK or a high `ulimit -l`, and does nothing otherwise. Later allocations are left out,
    so that none can fail on that limit.
    """
    ctypes.CDLL(None).mlockall(_MCL_CURRENT | _MCL_ONFAULT)
