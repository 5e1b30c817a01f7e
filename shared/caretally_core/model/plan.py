"""Everything that is not about one member: rosters, program inputs and reference data."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, TypeVar

from caretally_contracts import Fact, Practice, ProgramInput, Provider
from caretally_core.model.inputs import InputRow
from caretally_core.model.record import Record
from caretally_core.model.reference import Reference

Row = TypeVar("Row", bound=InputRow)
T = TypeVar("T")

EVERYTHING = "*"
_ALL_PROVIDERS, _ALL_PRACTICES = "providers", "practices"


def topics_of(fact: Fact) -> set[str]:
    """The look-ups whose answer this plan-level fact can change."""
    if isinstance(fact, Provider):
        return {f"npi:{fact.npi}", _ALL_PROVIDERS}
    if isinstance(fact, Practice):
        return {f"practice:{fact.practice_id}", _ALL_PRACTICES}
    if isinstance(fact, ProgramInput):
        return {f"input:{fact.table}"}
    return {EVERYTHING}


def is_listed(listing: Provider, day: date) -> bool:
    return (listing.start or day) <= day <= (listing.end or day)


class Plan:
    """Notes each look-up in `topics`, so a roster change re-evaluates just the members it touches.

    Keep nothing read from a plan between members except through `derived`, which keeps those notes.
    """

    def __init__(self, records: Iterable[Record[Fact]], reference: Reference) -> None:
        self.reference = reference
        self.topics: set[str] = set()
        self._providers: dict[str, list[Provider]] = defaultdict(list)
        self._practices: dict[str, Practice] = {}
        self._inputs: dict[str, dict[str, ProgramInput]] = defaultdict(dict)
        self._derived: dict[Hashable, tuple[Any, set[str]]] = {}
        for record in sorted(records, key=lambda record: (record.version, record.key)):
            fact = record.data
            if isinstance(fact, Provider):
                self._providers[fact.npi].append(fact)
            elif isinstance(fact, Practice):
                self._practices[fact.practice_id] = fact
            elif isinstance(fact, ProgramInput):
                self._inputs[fact.table][fact.row_id] = fact
        for listings in self._providers.values():
            listings.sort(key=lambda listing: listing.start or date.min)

    def listings(self, npi: str) -> Sequence[Provider]:
        """Every roster row of this clinician, earliest start first."""
        self.topics.add(f"npi:{npi}")
        return self._providers.get(npi, ())

    def provider(self, npi: str | None, on: date) -> Provider | None:
        """The clinician's listing on that day. Of several, the one that started last."""
        for listing in reversed(self.listings(npi) if npi else ()):
            if is_listed(listing, on):
                return listing
        return None

    def all_providers(self) -> list[Provider]:
        self.topics.add(_ALL_PROVIDERS)
        return [listing for npi in sorted(self._providers) for listing in self._providers[npi]]

    def practice(self, practice_id: str) -> Practice | None:
        self.topics.add(f"practice:{practice_id}")
        return self._practices.get(practice_id)

    def all_practices(self) -> Mapping[str, Practice]:
        self.topics.add(_ALL_PRACTICES)
        return self._practices

    def inputs(self, table: type[Row]) -> Sequence[Row]:
        def parse(plan: Plan) -> list[Row]:
            plan.topics.add(f"input:{table.TABLE}")
            rows = plan._inputs.get(table.TABLE, {})
            return [table.model_validate(rows[row_id].values) for row_id in sorted(rows)]

        return self.derived(table, parse)

    def derived(self, key: Hashable, compute: Callable[["Plan"], T]) -> T:
        """Compute something from the plan once, such as an index, and reuse it until the plan changes."""
        if key not in self._derived:
            outer, self.topics = self.topics, set()
            try:
                self._derived[key] = (compute(self), self.topics)
            finally:
                self.topics = outer
        value: T
        value, topics = self._derived[key]
        self.topics |= topics
        return value
