"""Group commit: callers that arrive while one is being served share the next transaction."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

T = TypeVar("T")


@dataclass
class _Group(Generic[T]):
    items: list[T] = field(default_factory=list)
    done: bool = False


class Grouped(Generic[T]):
    """Returns once the caller's items have been handled. After a failure, the next caller tries again."""

    def __init__(self, handle: Callable[[Sequence[T]], Awaitable[None]]) -> None:
        self._handle = handle
        self._turn = asyncio.Lock()
        self._filling: _Group[T] = _Group()

    async def __call__(self, items: Sequence[T]) -> None:
        group = self._filling
        group.items += items
        async with self._turn:
            if group is self._filling:
                self._filling = _Group()
            if not group.done:
                await self._handle(group.items)
                group.done = True
