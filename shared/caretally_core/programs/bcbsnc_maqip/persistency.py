"""Coding persistency (section 5.3): is each of last year's chronic conditions documented again this year?"""

from collections.abc import Iterable
from datetime import date
from itertools import filterfalse
from typing import Any

from msgspec import Struct

from caretally_contracts import Claim, Visit
from caretally_core.measures.shared.settings import Setting, billed_stay
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, excluded, gap, met
from caretally_core.model.plan import is_listed
from caretally_core.model.record import Evidence, Record
from caretally_core.model.reference import HccModel
from caretally_core.model.rendering import rendered_by
from caretally_core.model.time import Year
from caretally_core.programs.bcbsnc_maqip.rules import PERSISTENCY, MaqipRules

# Section 5.3.1.2 forbids steering a diagnosis, so this never asks for a code.
_ACTION = "Assess at the next visit"
_HOSPITAL_INPATIENT_BILLS = ("11", "41")
_VISIT_SETTINGS = ("outpatient", "telehealth", "home")


class _Coded(Struct, frozen=True):
    day: date
    diagnosis: str
    record: Record[Claim]

    def evidence(self) -> Evidence:
        return Evidence(self.record.key, self.day, f"icd10cm:{self.diagnosis}")


def persistency(member: History, year: Year, practice_id: str, rules: MaqipRules) -> list[Outcome]:
    chart = _Chart(member, practice_id, rules)
    conditions = chart.chronic_conditions(year.prior)
    if not conditions:
        return []
    unseen = next(filterfalse(chart.had_visit, (year.prior, year)), None)
    recoded = {} if unseen else chart.risk_adjustable_categories(year)
    model = chart.model
    with_acute_element = rules.persistency.with_acute_element.get(rules.persistency.hcc_model, frozenset())
    outcomes = []
    for hcc, prior in sorted(conditions.items()):
        label = model.label(hcc)
        acute = hcc in with_acute_element
        category = hcc if hcc in recoded else _stand_in(hcc, recoded, model, or_less_severe=acute)
        last = prior
        if unseen:
            reason = f"no visit in {unseen.number} with a primary care provider of the practice"
            outcome = excluded(f"{label}: not a Qualified Member, with {reason}", prior.evidence())
        elif category is not None:
            last = recoded[category]
            under = "" if category == hcc else f", as {model.label(category)}"
            outcome = met(
                f"{label}: documented again on {last.day}{under}", prior.evidence(), last.evidence()
            )
        else:
            reason = f"{label}: documented in {year.prior.number}, and on no risk-adjustable claim since"
            if not model.below(hcc).isdisjoint(recoded):
                reason = f"{label}: documented in {year.prior.number}, and since then only as less severe"
            outcome = gap(reason, prior.evidence(), action=_ACTION, due=year.end)
        outcome.details = {
            "hcc": hcc,
            "condition": label,
            "last_documented_on": str(last.day),
            "last_diagnosis": last.diagnosis,
        }
        outcomes.append(outcome.keyed(f"HCC{hcc}").credit(practice_id, PERSISTENCY))
    return outcomes


def _stand_in(hcc: int, recoded: Iterable[int], model: HccModel, *, or_less_severe: bool) -> int | None:
    """The first of these categories that outranks this one or, if allowed, that it outranks."""
    for category in sorted(recoded):
        if hcc in model.below(category) or (or_less_severe and category in model.below(hcc)):
            return category
    return None


class _Chart:
    """One member's claims, as seen from one practice."""

    def __init__(self, member: History, practice_id: str, rules: MaqipRules) -> None:
        self.model = member.plan.reference.hcc_model(rules.persistency.hcc_model)
        self._member = member
        self._practice_id = practice_id
        self._rules = rules
        diagnoses = self.model.diagnoses
        self._with_categories = [
            record
            for record in member.records(Claim)
            if not diagnoses.isdisjoint(record.data.diagnoses) and record.data.icd_version == 10
        ]

    def chronic_conditions(self, year: Year) -> dict[int, _Coded]:
        """From claims of the practice's primary care providers, less those that another one outranks."""
        found: dict[int, _Coded] = {}
        for record in self._with_categories:
            day = record.data.start
            if day and year.start <= day <= year.end and not _is_stay(record):
                coded = self._categories(record, day)
                if coded and self._by_our_pcp(record.data, day):
                    found |= coded
        if not found:
            return found
        chronic = set(filter(self.model.is_chronic, found))
        ranked = found if self._rules.persistency.acute_outranks_chronic else chronic
        return {hcc: found[hcc] for hcc in chronic.difference(*map(self.model.below, ranked))}

    def risk_adjustable_categories(self, year: Year) -> dict[int, _Coded]:
        """From any provider, each with its latest claim."""
        found: dict[int, _Coded] = {}
        for record in self._with_categories:
            if day := self._risk_adjustable_on(record, year):
                found |= self._categories(record, day)
        return found

    def had_visit(self, year: Year) -> bool:
        for entry in self._member.find(*self._rules.persistency.visit_value_sets, during=year):
            claim: Any = entry.record.data
            if claim.__class__ is Claim and self._is_our_pcp(rendered_by(claim, entry.line), entry.day):
                return True
        for record in self._member.records(Claim):
            # Any face-to-face service is a visit too, such as a nursing home call or a procedure.
            day = None if _is_stay(record) else self._risk_adjustable_on(record, year)
            if day and self._by_our_pcp(record.data, day):
                return True
        return any(
            visit.start in year
            and visit.setting in _VISIT_SETTINGS
            and self._is_our_pcp(visit.npi, visit.start)
            for visit in (record.data for record in self._member.records(Visit))
        )

    def _risk_adjustable_on(self, record: Record[Claim], year: Year) -> date | None:
        """The day in the year for which the claim counts: a stay's discharge, or an eligible service."""
        claim, clock = record.data, self._member.clock
        start = claim.start or date.max
        if start > year.end:
            return None
        if _is_stay(record):
            day = claim.discharged_on or claim.end or start
            return day if day in year and clock.reached(day) else None
        for line in claim.lines:
            day = line.start or start
            if not (line.code and year.start <= day <= year.end):
                continue
            if self.model.is_eligible_service(line.code, year.number) and clock.reached(day):
                return day
        return None

    def _categories(self, record: Record[Claim], day: date) -> dict[int, _Coded]:
        age, sex = self._member.age_on(day), self._member.sex
        return {
            hcc: _Coded(day, diagnosis, record)
            for diagnosis in record.data.diagnoses
            for hcc in self.model.categories(diagnosis, age, sex)
        }

    def _by_our_pcp(self, claim: Claim, day: date) -> bool:
        for line in claim.lines or (None,):  # noqa: SIM110
            if self._is_our_pcp(rendered_by(claim, line), day):
                return True
        return False

    def _is_our_pcp(self, npi: str | None, day: date) -> bool:
        for listing in self._member.plan.listings(npi) if npi else ():
            if (
                listing.practice_id == self._practice_id
                and is_listed(listing, day)
                and self._rules.attribution.is_primary_care(listing)
            ):
                return True
        return False


def _is_stay(record: Record[Claim]) -> bool:
    """A hospital's bill for an inpatient stay. A nursing facility's does not count for risk adjustment."""
    claim = record.data
    if claim.bill_type:
        return claim.bill_type.startswith(_HOSPITAL_INPATIENT_BILLS)
    return billed_stay(record) is Setting.ACUTE
