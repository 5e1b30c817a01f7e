"""Sorts a member's codes into value sets, once, so that each measure's question is a look-up."""

from collections import defaultdict
from datetime import date
from functools import lru_cache
from typing import Any

from caretally_contracts import Claim, ClaimLine, Condition, MedicationOrder, ServiceOrder, Visit
from caretally_contracts.base import LATEST_DAY
from caretally_contracts.clinical import ClinicalFact
from caretally_core.model.record import Entry, Record
from caretally_core.model.reference import ValueSets
from caretally_core.model.time import Clock

REMEMBERED_CODES = 100_000

_Index = dict[str, list[Entry]]
# A code as system:code, and the names of its sets: once to loop over, and once to join with others.
_Known = tuple[str, tuple[str, ...], frozenset[str]]
_IN_NO_SET: _Known = ("", (), frozenset())


class _Codes:
    """One code system. With none named, the codes are those that name their own, as system:code."""

    def __init__(self, value_sets: ValueSets, system: str = "") -> None:
        self._value_sets = value_sets
        self._prefix = system and f"{system}:"
        self._known: dict[str, _Known] = {}

    def file(
        self, code: str, start: date, end: date, record: Record[Any], line: ClaimLine | None, index: _Index
    ) -> None:
        coding, names, sets = self._known.get(code) or self._learn(code)
        if names:
            entry = Entry(start, end, coding, record, line)
            record.value_sets = record.value_sets | sets if record.value_sets else sets
            for name in names:
                index[name].append(entry)

    def _learn(self, code: str) -> _Known:
        if len(self._known) >= REMEMBERED_CODES:
            self._known.clear()
        coding = self._prefix + code
        system, _, bare = coding.partition(":")
        names = self._value_sets.containing(system)[bare]
        known = self._known[code] = (coding, names, _as_set(names)) if names else _IN_NO_SET
        return known


@lru_cache(maxsize=4096)
def _as_set(names: tuple[str, ...]) -> frozenset[str]:
    """Many codes are in the same sets, and can share one object."""
    return frozenset(names)


class _Systems:
    def __init__(self, value_sets: ValueSets) -> None:
        self.icd = {
            version: (_Codes(value_sets, f"icd{version}cm"), _Codes(value_sets, f"icd{version}pcs"))
            for version in (9, 10)
        }
        self.place = _Codes(value_sets, "pos")
        self.bill_type = _Codes(value_sets, "bill_type")
        self.disposition = _Codes(value_sets, "disposition")
        self.hcpcs = _Codes(value_sets, "hcpcs")
        self.revenue = _Codes(value_sets, "revenue")
        self.any = _Codes(value_sets)


_systems_of = lru_cache(maxsize=4)(_Systems)


class CodeIndex:
    def __init__(self, value_sets: ValueSets, clock: Clock) -> None:
        self.done: _Index = defaultdict(list)
        self.ordered: _Index = defaultdict(list)
        self._systems = _systems_of(value_sets)  # type: ignore[arg-type]
        self._clock = clock

    def add_claim(self, record: Record[Claim], start: date) -> None:
        claim, systems, done = record.data, self._systems, self.done
        end = claim.end or start
        diagnoses, procedures = systems.icd[claim.icd_version]
        for code in claim.diagnoses:
            diagnoses.file(code, start, end, record, None, done)
        for code in claim.procedures:
            procedures.file(code, start, end, record, None, done)
        if claim.place_of_service:
            systems.place.file(claim.place_of_service, start, end, record, None, done)
        if claim.bill_type:
            systems.bill_type.file(claim.bill_type, start, end, record, None, done)
        if claim.discharge_disposition and self._clock.reached(end):
            systems.disposition.file(claim.discharge_disposition, end, end, record, None, done)
        for line in claim.lines:
            first, last = start, end
            if line.start:
                if not self._clock.reached(line.start):
                    continue
                first, last = line.start, line.end or line.start
            if line.code:
                systems.hcpcs.file(line.code, first, last, record, line, done)
            if line.revenue_code:
                systems.revenue.file(line.revenue_code, first, last, record, line, done)
            if line.place_of_service:
                systems.place.file(line.place_of_service, first, last, record, line, done)

    def add_clinical(self, record: Record[Any], kind: type[ClinicalFact]) -> None:
        fact, index = record.data, self.done
        start, codes = fact.start, fact.codes
        end = fact.end or (LATEST_DAY if kind is Condition and fact.ongoing else start)
        if kind is Visit:
            codes += fact.diagnoses
            if fact.discharge_disposition and self._clock.reached(end):
                self._systems.disposition.file(fact.discharge_disposition, end, end, record, None, index)
        elif kind is ServiceOrder or kind is MedicationOrder:
            index = self.ordered
        for coding in codes:
            self._systems.any.file(coding, start, end, record, None, index)
