"""Sets a process up for work in batches."""

import ctypes
import gc
import sys
from contextlib import suppress

_M_ARENA_MAX = -8


def tune_process() -> None:
    # Batches make many short-lived objects and few cycles, so Python's usual collections are mostly waste.
    gc.freeze()
    gc.set_threshold(100_000, 20, 20)
    if sys.platform == "linux":
        # glibc gives each thread a heap, and every one of them would grow to hold a batch.
        with suppress(AttributeError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
