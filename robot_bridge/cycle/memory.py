"""What a long-lived process does once its start-up is over."""

import ctypes
import gc


def settle_memory() -> None:
    """Give back what starting has left over, and keep the rest out of later collections.

    Modules and command tables never die, and scanning them in a full collection would cost a cycle.
    """
    gc.collect()
    gc.freeze()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):  # Only glibc has it.
        trim(0)
