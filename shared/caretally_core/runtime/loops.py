"""Background work that outlasts faults."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

from caretally_core.runtime.logs import fault, log

T = TypeVar("T")
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 2.0


async def until_done(what: str, attempt: Callable[[], Awaitable[T]]) -> T:
    """Try until it works. An outage of Redis or the database delays work, and never drops it."""
    pause = _FIRST_PAUSE
    while True:
        try:
            return await attempt()
        except Exception as error:
            log.warning("will try again", what=what, **fault(error))
        await asyncio.sleep(pause)
        pause = min(pause * 2, _LONGEST_PAUSE)


async def repeat(
    what: str, step: Callable[[], Awaitable[object]], every: float, wake: asyncio.Event | None = None
) -> None:
    """Run a step again at once if it returns something true; otherwise when woken, or after a wait."""
    wake = wake or asyncio.Event()
    while True:
        wake.clear()
        if not await until_done(what, step):
            with suppress(TimeoutError):
                async with asyncio.timeout(every):
                    await wake.wait()


async def despite_cancellation(work: Coroutine[Any, Any, None]) -> None:
    """For clean-up that limits its own time."""
    task = asyncio.create_task(work)
    while not task.done():
        with suppress(asyncio.CancelledError):
            await asyncio.wait([task])
    task.result()


@asynccontextmanager
async def in_background(*work: Coroutine[Any, Any, None]) -> AsyncIterator[None]:
    tasks = {asyncio.create_task(coroutine) for coroutine in work}
    try:
        yield
    finally:
        # A client library may swallow a cancellation that meets its own time-out.
        while tasks:
            for task in tasks:
                task.cancel()
            _, tasks = await asyncio.wait(tasks, timeout=0.5)
