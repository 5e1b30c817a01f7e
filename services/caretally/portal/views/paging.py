"""Long lists come a page at a time."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Generic, NamedTuple, TypeVar

from fastapi import Depends, Query
from pydantic import BaseModel

T = TypeVar("T")


class Page(BaseModel, Generic[T]):
    items: list[T]
    total: int
    page: int
    per_page: int


class Window(NamedTuple):
    page: int
    limit: int

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.limit

    def holding(self, items: Iterable[object], total: int) -> dict[str, Any]:
        """The fields of a Page."""
        return {"items": list(items), "total": total, "page": self.page, "per_page": self.limit}

    def of(self, everything: Sequence[T]) -> Sequence[T]:
        return everything[self.offset : self.offset + self.limit]


async def _window(
    page: Annotated[int, Query(ge=1, le=1_000_000)] = 1, per_page: Annotated[int, Query(ge=1, le=500)] = 50
) -> Window:
    return Window(page, per_page)


Paging = Annotated[Window, Depends(_window)]
