"""Sorts a member's codes into value sets, once, so that each measure's question is a look-up."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from caretally_contracts import Claim, ClaimLine, Condition, Fact, MedicationOrder, ServiceOrder, Visit
from caretally_contracts.base import LATEST_DAY
from caretally_contracts.clinical import ClinicalFact
from caretally_core.model.record import Entry, Record
from caretally_core.model.reference import ValueSets
from caretally_core.model.time import Clock

_ICD_SYSTEMS = {10: ("icd10cm", "icd10pcs"), 9: ("icd9cm", "icd9pcs")}


class CodeIndex:
    def __init__(self, value_sets: ValueSets, clock: Clock) -> None:
        self.done: dict[str, list[Entry]] = defaultdict(list)
        self.ordered: dict[str, list[Entry]] = defaultdict(list)
        self._containing = value_sets.containing
        self._clock = clock

    def add_claim(self, record: Record[Claim], start: date) -> None:
        claim = record.data
        end = claim.end or start
        diagnosis_system, procedure_system = _ICD_SYSTEMS[claim.icd_version]
        self._add(diagnosis_system, claim.diagnoses, start, end, record)
        if claim.procedures:
            self._add(procedure_system, claim.procedures, start, end, record)
        if claim.place_of_service:
            self._add("pos", (claim.place_of_service,), start, end, record)
        if claim.bill_type:
            self._add("bill_type", (claim.bill_type,), start, end, record)
        if claim.discharge_disposition and self._clock.reached(end):
            self._add("disposition", (claim.discharge_disposition,), end, end, record)
        for line in claim.lines:
            if line.start and not self._clock.reached(line.start):
                continue
            first, last = (line.start, line.end or line.start) if line.start else (start, end)
            if line.code:
                self._add("hcpcs", (line.code,), first, last, record, line)
            if line.revenue_code:
                self._add("revenue", (line.revenue_code,), first, last, record, line)
            if line.place_of_service:
                self._add("pos", (line.place_of_service,), first, last, record, line)

    def add_clinical(self, record: Record[ClinicalFact]) -> None:
        fact = record.data
        ongoing = isinstance(fact, Condition) and fact.ongoing
        end = fact.end or (LATEST_DAY if ongoing else fact.start)
        codes = fact.codes
        if isinstance(fact, Visit):
            codes = (*codes, *fact.diagnoses)
            if fact.discharge_disposition and self._clock.reached(end):
                self._add("disposition", (fact.discharge_disposition,), end, end, record)
        index = self.ordered if isinstance(fact, ServiceOrder | MedicationOrder) else self.done
        for coding in codes:
            system, _, code = coding.partition(":")
            self._add(system, (code,), fact.start, end, record, index=index)

    def _add(
        self,
        system: str,
        codes: Iterable[str],
        start: date,
        end: date,
        record: Record[Fact],
        line: ClaimLine | None = None,
        index: dict[str, list[Entry]] | None = None,
    ) -> None:
        sets_of = self._containing(system)
        for code in codes:
            if names := sets_of[code]:
                entry = Entry(start, end, f"{system}:{code}", record, line)
                record.value_sets.update(names)
                for name in names:
                    (self.done if index is None else index)[name].append(entry)
