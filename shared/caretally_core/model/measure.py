"""A measure bound to its numbers."""

from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, Self

from pydantic import ConfigDict

from caretally_contracts.base import Model
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome
from caretally_core.model.time import Year


class Rules(Model):
    """Numbers read from YAML. A misspelt name is an error, so an override cannot be silently ignored."""

    model_config = ConfigDict(extra="forbid")

    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        """Pydantic would give cached properties too."""
        return ((name, getattr(self, name)) for name in type(self).model_fields)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Leaves behind cached properties, which were worked out from the old numbers."""
        copy = super().model_copy(update=update, deep=deep)
        for name in vars(self).keys() - type(self).model_fields.keys():
            del vars(copy)[name]
        return copy


class Ages(Rules):
    min: int = 0
    max: int = 150

    def __contains__(self, age: int | None) -> bool:
        return age is not None and self.min <= age <= self.max


@dataclass(frozen=True, slots=True)
class Measure:
    id: str
    title: str
    function: Callable[[History, Year, Any], Outcome | Iterable[Outcome] | None]
    rules: Rules

    def __call__(self, member: History, year: Year) -> list[Outcome]:
        """The member's outcomes, named for this measure and settled as of the member's clock."""
        result = self.function(member, year, self.rules)
        if result is None:
            return []
        outcomes = [result] if isinstance(result, Outcome) else list(result)
        for outcome in outcomes:
            outcome.measure = self.id
            if outcome.due:
                outcome.settle(member.clock)
        return outcomes


class MeasureLibrary(Protocol):
    def bind(self, measure_id: str, overrides: Mapping[str, Any] | None = None) -> Measure:
        """The measure with its own YAML numbers, under these overrides."""
