"""A member's visits, from claims and EHRs alike."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from msgspec import Struct

from caretally_contracts import Claim, Fact, Procedure, Result, Visit
from caretally_core.measures.shared.findings import by_day, first_in, recorded, services
from caretally_core.measures.shared.settings import (
    AMBULATORY,
    Setting,
    away_from_hospital,
    billed_stay,
    linked_visit,
    setting_of,
    visit_setting,
)
from caretally_core.measures.shared.stays import Days, inpatient_stays, stays
from caretally_core.model.history import History
from caretally_core.model.record import Entry, Evidence, Record
from caretally_core.model.rendering import rendered_by
from caretally_core.model.time import ONE_DAY, Period

_VISIT_SETS = {
    "outpatient_visit": Setting.OUTPATIENT,
    "telehealth_visit": Setting.TELEHEALTH,
    "ed_visit": Setting.EMERGENCY,
    "observation_stay": Setting.OBSERVATION,
    "acute_inpatient_visit": Setting.ACUTE,
    "nonacute_inpatient_visit": Setting.NONACUTE,
}


class Encounter(Struct, frozen=True):
    """One record's report of a contact. Count days, not encounters: several may describe one visit."""

    day: date
    setting: Setting
    entry: Entry


class EdVisit(Struct, frozen=True):
    day: date
    end: date
    admitted: bool
    """It ended in an inpatient stay: one that began by the next day, or was under way."""
    principal_diagnosis: str | None
    """As system:code. The facility's claim is preferred."""
    principal_sets: frozenset[str]
    records: tuple[Record[Fact], ...]

    def has(self, *value_sets: str) -> bool:
        return any(not record.value_sets.isdisjoint(value_sets) for record in self.records)

    def evidence(self) -> tuple[Evidence, ...]:
        return tuple(Evidence(record.key, self.day, "emergency department visit") for record in self.records)


def _encounters(member: History) -> list[Encounter]:
    found = []
    for name, setting in _VISIT_SETS.items():
        for entry in recorded(member, name) if name in member.value_sets else ():
            record: Record[Any] = entry.record
            kind = record.data.__class__
            if kind is Claim and away_from_hospital(record):
                found.append(Encounter(entry.day, setting, entry))
            elif kind is not Visit:
                place = setting_of(member, entry) if setting in AMBULATORY else None
                found.append(
                    Encounter(entry.day, place if place and place not in AMBULATORY else setting, entry)
                )
    for record in member.records(Visit):
        visit = record.data
        if place := visit_setting(record):
            entry = Entry(visit.start, visit.end or visit.start, f"{place} visit", record)
            found.append(Encounter(visit.start, place, entry))
    for stay in stays(member):
        for bill in stay.records:
            if isinstance(bill.data, Claim) and (day := bill.data.start):
                entry = Entry(day, bill.data.end or day, f"{stay.setting} stay", bill)
                found.append(Encounter(day, stay.setting, entry))
    found.sort(key=by_day)
    return found


def encounters(member: History) -> list[Encounter]:
    """Every contact in every setting, oldest first."""
    return member.derived("encounters", _encounters)


def ambulatory_visits(member: History, *also: str) -> list[Entry]:
    """Office, home and telehealth visits, and services from these sets outside the ED and stays."""

    def gather(member: History) -> list[Entry]:
        visits = [contact.entry for contact in encounters(member) if contact.setting in AMBULATORY]
        visits += (e for e in services(member, *also) if setting_of(member, e) in (None, *AMBULATORY))
        return sorted(visits, key=by_day)

    return member.derived(("ambulatory visits", also), gather)


def clinician_of(member: History, entry: Entry) -> str | None:
    """The NPI of whoever gave the service."""
    fact: Any = entry.record.data
    if fact.__class__ is Claim:
        return rendered_by(fact, entry.line)
    if fact.__class__ in (Visit, Procedure) and fact.npi:
        return str(fact.npi)
    visit = linked_visit(member, entry.record)
    return visit.data.npi if visit else None


def _principal(records: tuple[Record[Fact], ...]) -> str | None:
    facts = [record.data for record in records]
    claims = [fact for fact in facts if isinstance(fact, Claim) and fact.diagnoses]
    if claims:
        claim = min(claims, key=lambda claim: claim.claim_type != "institutional")
        return f"{'icd10cm' if claim.icd_version == 10 else 'icd9cm'}:{claim.diagnoses[0]}"
    return next((fact.diagnoses[0] for fact in facts if isinstance(fact, Visit) and fact.diagnoses), None)


def _ed_runs(member: History) -> Iterator[tuple[Period, list[Entry]]]:
    entries = [contact.entry for contact in encounters(member) if contact.setting is Setting.EMERGENCY]
    entries += member.find("ed_pos")
    run: list[Entry] = []
    end = date.min
    for entry in sorted(entries, key=by_day):
        if run and entry.day > end:
            yield Period(run[0].day, end), run
            run = []
        run.append(entry)
        # A visit may run past midnight. A longer span is that of the bill it is on.
        end = max(end, entry.end if entry.end <= entry.day + ONE_DAY else entry.day)
    if run:
        yield Period(run[0].day, end), run


def _is_admission(record: Record) -> bool:  # type: ignore[type-arg]
    return isinstance(record.data, Claim) and billed_stay(record) is Setting.ACUTE


def _mentions_ed(member: History) -> bool:
    if "ed_visit" in member.value_sets or "ed_pos" in member.value_sets:
        return True
    records: list[Record[Visit | Result]] = [*member.records(Visit), *member.records(Result)]
    return "emergency" in [record.data.setting for record in records]


def _ed_visits(member: History) -> list[EdVisit]:
    if not _mentions_ed(member):
        return []
    admissions = inpatient_stays(member)
    in_hospital = Days(Period(stay.admitted, stay.through - ONE_DAY) for stay in stays(member, Setting.ACUTE))
    visits = []
    for period, run in _ed_runs(member):
        records = tuple(dict.fromkeys(entry.record for entry in run))
        admitted = (
            period.start in in_hospital
            or first_in(admissions, Period(period.start, period.start + ONE_DAY)) is not None
            or any(map(_is_admission, records))
        )
        principal = _principal(records)
        system, _, code = (principal or "").partition(":")
        sets = frozenset(member.plan.reference.value_sets.containing(system)[code] if principal else ())
        visits.append(EdVisit(period.start, period.end, admitted, principal, sets, records))
    return visits


def ed_visits(member: History) -> list[EdVisit]:
    """Oldest first. The facility's claim, the clinicians' claims and the EHR's record are one visit."""
    return member.derived("ed visits", _ed_visits)


def _days_in_care(member: History) -> Days:
    in_bed = [Period(stay.admitted, stay.through) for stay in stays(member)]
    return Days(in_bed + [Period(visit.day, visit.end) for visit in ed_visits(member)])


def during_ed_visit_or_stay(member: History, entry: Entry) -> bool:
    """By the entry's own record if that says where it happened, and otherwise by its date."""
    if setting := setting_of(member, entry):
        return setting not in AMBULATORY
    return entry.day in member.derived("days in care", _days_in_care)
