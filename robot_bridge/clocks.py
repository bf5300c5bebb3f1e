"""The bridge works by the monotonic clock, but the kernel and ROS stamp by the wall clock."""

import time


def both_clocks() -> tuple[float, int]:
    """Monotonic seconds and the wall's nanoseconds at one instant: read again after an interruption."""
    for _ in range(3):
        before, wall, now = time.monotonic(), time.time_ns(), time.monotonic()
        if now - before < 1e-4:
            break
    return now, wall
