"""Sets a process up for work in batches."""

import gc
import sys
from contextlib import suppress

_M_ARENA_MAX = -8


def _ask_glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        import ctypes  # Here, so that a command that only collects rarely starts sooner.

        with suppress(AttributeError):
            getattr(ctypes.CDLL(None), function)(*arguments)


def collect_rarely() -> None:
    """Imports and batches make many objects and few cycles, so the usual collections are mostly waste."""
    gc.set_threshold(100_000, 20, 20)


def tune_process() -> None:
    gc.freeze()
    collect_rarely()
    # glibc gives each thread a heap, and every one of them would grow to hold a batch.
    _ask_glibc("mallopt", _M_ARENA_MAX, 1)


def give_back_memory() -> None:
    """After a large job. Rare collections and glibc would both hold on to what it used."""
    gc.collect()
    _ask_glibc("malloc_trim", 0)
