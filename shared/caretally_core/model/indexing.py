"""Sorts a member's codes into value sets, once, so that each measure's question is a look-up."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import Any

from caretally_contracts import Claim, ClaimLine, Condition, MedicationOrder, ServiceOrder, Visit
from caretally_contracts.base import LATEST_DAY
from caretally_contracts.clinical import ClinicalFact
from caretally_core.model.record import Entry, Record
from caretally_core.model.reference import ValueSets
from caretally_core.model.time import Clock

_ICD_SYSTEMS = {10: ("icd10cm", "icd10pcs"), 9: ("icd9cm", "icd9pcs")}
_CLAIM_SYSTEMS = (*_ICD_SYSTEMS[10], *_ICD_SYSTEMS[9], "pos", "bill_type", "disposition", "hcpcs", "revenue")
_ORDERS = (ServiceOrder, MedicationOrder)


@lru_cache(maxsize=4)
def _look_ups(value_sets: ValueSets) -> dict[str, Mapping[str, tuple[str, ...]]]:
    return {system: value_sets.containing(system) for system in _CLAIM_SYSTEMS}


class CodeIndex:
    def __init__(self, value_sets: ValueSets, clock: Clock) -> None:
        self.done: dict[str, list[Entry]] = defaultdict(list)
        self.ordered: dict[str, list[Entry]] = defaultdict(list)
        self._containing = value_sets.containing
        self._sets = _look_ups(value_sets)  # type: ignore[arg-type]
        self._clock = clock

    def add_claim(self, record: Record[Claim], start: date) -> None:
        claim, add = record.data, self._add
        end = claim.end or start
        diagnosis_system, procedure_system = _ICD_SYSTEMS[claim.icd_version]
        for code in claim.diagnoses:
            add(diagnosis_system, code, start, end, record)
        for code in claim.procedures:
            add(procedure_system, code, start, end, record)
        if claim.place_of_service:
            add("pos", claim.place_of_service, start, end, record)
        if claim.bill_type:
            add("bill_type", claim.bill_type, start, end, record)
        if claim.discharge_disposition and self._clock.reached(end):
            add("disposition", claim.discharge_disposition, end, end, record)
        for line in claim.lines:
            first, last = start, end
            if line.start:
                if not self._clock.reached(line.start):
                    continue
                first, last = line.start, line.end or line.start
            if line.code:
                add("hcpcs", line.code, first, last, record, line)
            if line.revenue_code:
                add("revenue", line.revenue_code, first, last, record, line)
            if line.place_of_service:
                add("pos", line.place_of_service, first, last, record, line)

    def add_clinical(self, record: Record[ClinicalFact]) -> None:
        fact = record.data
        start, codes = fact.start, fact.codes
        end = fact.end or (LATEST_DAY if type(fact) is Condition and fact.ongoing else start)
        if type(fact) is Visit:
            codes = (*codes, *fact.diagnoses)
            if fact.discharge_disposition and self._clock.reached(end):
                self._add("disposition", fact.discharge_disposition, end, end, record)
        index = self.ordered if type(fact) in _ORDERS else self.done
        for coding in codes:
            system, _, code = coding.partition(":")
            if names := self._containing(system)[code]:
                _file(index, names, (start, end, coding, record, None))

    def _add(
        self,
        system: str,
        code: str,
        start: date,
        end: date,
        record: Record[Any],
        line: ClaimLine | None = None,
    ) -> None:
        if names := self._sets[system][code]:
            _file(self.done, names, (start, end, f"{system}:{code}", record, line))


def _file(index: dict[str, list[Entry]], names: tuple[str, ...], fields: tuple[Any, ...]) -> None:
    # Twice as fast as calling Entry, and this runs for every code of every member.
    entry = tuple.__new__(Entry, fields)
    entry.record.value_sets.update(names)
    for name in names:
        index[name].append(entry)
