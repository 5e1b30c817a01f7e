"""Who has a condition, and the evidence that says so."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import Any

from pydantic import NonNegativeInt

from caretally_contracts import Condition, Fact, Visit
from caretally_core.measures.shared.exclusions import MeasureRules, Proof, ruled_out
from caretally_core.measures.shared.findings import findings, first_in, on_record, services
from caretally_core.measures.shared.names import DrugClass, ValueSet
from caretally_core.measures.shared.settings import AMBULATORY, Setting, linked_visit, visit_setting
from caretally_core.measures.shared.stays import Days, inpatient_stays
from caretally_core.measures.shared.visits import encounters
from caretally_core.model.history import History
from caretally_core.model.measure import Rules
from caretally_core.model.outcome import Outcome, excluded
from caretally_core.model.record import Entry, Evidence, Record
from caretally_core.model.time import Period, Year

_CARDIOVASCULAR = frozenset({"myocardial_infarction", "revascularization", "ischemic_vascular_disease"})


class Cohort(Rules):
    value_set: ValueSet
    years_back: NonNegativeInt
    visits: NonNegativeInt
    """How many days with the diagnosis it takes in `visit_settings`. 0: any record of it is enough."""
    visit_settings: tuple[Setting, ...]
    once_in: tuple[Setting, ...] = ()
    """Settings where one diagnosis is enough."""
    drug_classes: tuple[DrugClass, ...] = ()
    """One fill is enough."""
    problem_list: bool = True
    """Does an EHR visit carry the diagnoses that were on the problem list that day?"""
    unless_only: tuple[ValueSet, ...] = ()
    """A member found by drugs alone is excluded by a diagnosis from these sets."""

    @cached_property
    def key(self) -> str:
        """Equal for equal cohorts, and far quicker to hash."""
        return self.model_dump_json()


class CohortRules(MeasureRules):
    cohort: Cohort


def _diagnosed(
    member: History, entries: list[Entry], period: Period, cohort: Cohort
) -> Iterator[tuple[date, Setting, Evidence]]:
    """Each contact of the period at which one of these diagnoses was recorded."""
    by_record: dict[Record[Fact], Entry] = {}
    unlinked: dict[date, Entry] = {}
    problems = []
    for entry in entries:
        by_record[entry.record] = entry
        fact: Any = entry.record.data
        if fact.__class__ is Condition:
            visit = linked_visit(member, entry.record)
            if visit is None:
                unlinked[entry.day] = entry
            elif (setting := visit_setting(visit)) and visit.data.start in period:
                yield visit.data.start, setting, entry.evidence()
            if fact.ongoing and cohort.problem_list:
                problems.append(Period(entry.day, entry.end))
    active = Days(problems) if problems else ()
    for encounter in encounters(member):
        day, setting, contact = encounter.day, encounter.setting, encounter.entry
        if day > period.end or (day < period.start and (contact.end < period.start or setting in AMBULATORY)):
            continue
        if found := by_record.get(contact.record):
            yield day, setting, contact.evidence(found.code)
        elif found := unlinked.get(day):
            yield day, setting, found.evidence()
        elif setting in AMBULATORY and contact.record.data.__class__ is Visit and day in active:
            yield day, setting, contact.evidence(f"visit with {cohort.value_set} on the problem list")


def _membership(member: History, period: Period, cohort: Cohort) -> Proof:
    if diagnoses := findings(member, cohort.value_set, during=period):
        if cohort.visits == 0:
            return (diagnoses[0].evidence(),)
        visits: dict[date, Evidence] = {}
        for day, setting, evidence in _diagnosed(member, diagnoses, period, cohort):
            if setting in cohort.once_in:
                return (evidence,)
            if setting in cohort.visit_settings:
                visits.setdefault(day, evidence)
                if len(visits) >= cohort.visits:
                    return tuple(visits.values())
    fills = member.fills(*cohort.drug_classes, during=period) if cohort.drug_classes else ()
    return (fills[0].evidence(),) if fills else ()


def in_cohort(member: History, year: Year, cohort: Cohort) -> Proof:
    """The evidence that puts the member in the cohort; empty if they are not in it."""
    if cohort.value_set not in on_record(member) and member.drug_classes.isdisjoint(cohort.drug_classes):
        return ()
    return member.derived(
        (cohort.key, year.start), lambda _: _membership(member, year.looking_back(cohort.years_back), cohort)
    )


def mistaken_for(member: History, year: Year, cohort: Cohort) -> Outcome | None:
    """An exclusion if the drugs were for something else, such as gestational diabetes."""
    if on_record(member).isdisjoint(cohort.unless_only):
        return None
    period = year.looking_back(cohort.years_back)
    other = findings(member, *cohort.unless_only, during=period)
    if other and not findings(member, cohort.value_set, during=period):
        name = " or ".join(cohort.unless_only).replace("_", " ")
        return excluded(f"Only {name} was diagnosed", other[-1])
    return None


def cohort_proof(member: History, year: Year, rules: CohortRules) -> Proof:
    """Empty unless the member is of the measure's age and in its cohort."""
    return in_cohort(member, year, rules.cohort) if member.age_on(year.end) in rules.ages else ()


def cohort_ruled_out(member: History, year: Year, rules: CohortRules) -> Outcome | None:
    return mistaken_for(member, year, rules.cohort) or ruled_out(member, year, rules)


def _heart_attack_discharge(member: History, period: Period) -> Proof:
    attacks = member.find("myocardial_infarction")
    # An EHR may send a stay's diagnoses as conditions of their own.
    noted = [entry for entry in attacks if entry.record.data.__class__ is Condition]
    for stay in inpatient_stays(member) if attacks else ():
        if stay.discharged and stay.discharged in period:
            if stay.has("myocardial_infarction"):
                return stay.evidence()
            if attack := first_in(noted, Period(stay.admitted, stay.discharged)):
                return (*stay.evidence(), attack.evidence())
    return ()


def cardiovascular_disease(member: History, year: Year, *, either_year: bool = False) -> Proof:
    """A heart attack discharge or a revascularization last year, or vascular disease in both years.

    With `either_year`, any one of the three in this year or the last is enough.
    """
    if on_record(member).isdisjoint(_CARDIOVASCULAR):
        return ()
    period = year.looking_back(1) if either_year else year.prior
    if discharge := _heart_attack_discharge(member, period):
        return discharge
    if procedures := services(member, "revascularization", during=period):
        return (procedures[-1].evidence(),)
    diagnosed = findings(member, "ischemic_vascular_disease", during=period)
    if either_year or not diagnosed:
        return tuple(entry.evidence() for entry in diagnosed[:1])
    this_year = findings(member, "ischemic_vascular_disease", during=year)
    # One bill that runs over New Year is one diagnosis; a problem list holds in both years.
    again = [entry for entry in this_year if entry.day in year or entry.record.data.__class__ is Condition]
    return (diagnosed[0].evidence(), again[-1].evidence()) if again else ()
