"""A fact as measures see it, and the coded entries found in it."""

from collections.abc import Iterator
from datetime import date
from typing import Any, Generic, Self, TypeVar

from msgspec import Struct, structs

from caretally_contracts import ClaimLine, Fact

F = TypeVar("F", bound=Fact, covariant=True)


class TupleLike(Struct, frozen=True, order=True, gc=False):
    """Quicker to make than a named tuple. Plug-ins may sort, unpack and copy it as one."""

    def __iter__(self) -> Iterator[Any]:
        return iter(structs.astuple(self))

    def __getitem__(self, index: int | slice) -> Any:
        return structs.astuple(self)[index]

    def _asdict(self) -> dict[str, Any]:
        return structs.asdict(self)

    def _replace(self, **changes: Any) -> Self:
        return structs.replace(self, **changes)


class Evidence(TupleLike, frozen=True, array_like=True):
    """Points from an outcome to a stored fact."""

    fact: str
    """The fact's key: kind|source|id."""
    day: date | None
    detail: str = ""


class Record(Struct, Generic[F], eq=False, gc=False):
    key: str
    data: F
    version: str = ""
    """Comparable between records of one source; later is greater."""
    authority: str = ""
    """Who issued the id that the fact came under, if not the plan."""
    value_sets: frozenset[str] = frozenset()
    """Every value set that any code on the record belongs to. History fills it in."""

    @property
    def source(self) -> str:
        return self.key.split("|", 2)[1]

    def evidence(self, detail: str = "") -> Evidence:
        return Evidence(self.key, self.data.dated, detail)


class Entry(TupleLike, frozen=True):
    """One code on one record."""

    day: date
    end: date
    code: str
    """As system:code."""
    record: Record[Fact]
    line: ClaimLine | None = None

    def also(self, *value_sets: str) -> bool:
        """Does the same claim or record carry a code from any of these sets?"""
        return not self.record.value_sets.isdisjoint(value_sets)

    def evidence(self, detail: str = "") -> Evidence:
        return Evidence(self.record.key, self.day, detail or self.code)
