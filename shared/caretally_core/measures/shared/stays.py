"""A member's stays, each counted once however many bills, facilities and feeds reported it."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from operator import attrgetter

from msgspec import Struct
from pydantic import JsonValue

from caretally_contracts import Claim, Fact, Visit
from caretally_core.measures.shared.findings import days, is_diagnosis
from caretally_core.measures.shared.settings import STAYING, Setting, billed_stay, visit_setting
from caretally_core.model.history import History
from caretally_core.model.record import Evidence, Record
from caretally_core.model.time import ONE_DAY, Period

_STILL_A_PATIENT = "30"
_INTERIM_BILLS = ("2", "3")
_HOSPITAL = (Setting.ACUTE, Setting.OBSERVATION)
_INPATIENT = (Setting.ACUTE, Setting.NONACUTE)
_IN_ORDER = attrgetter("admitted", "through", "record.key")
_START = attrgetter("start")


class _Report(Struct):
    """What one claim or EHR visit says of a stay."""

    admitted: date
    through: date
    ended: bool
    setting: Setting
    billed: bool
    facility: str | None
    principal: str | None
    disposition: str | None
    record: Record[Fact]


class Stay(Struct, frozen=True):
    setting: Setting
    """ACUTE, OBSERVATION or NONACUTE. Observation that became an admission is ACUTE."""
    admitted: date
    discharged: date | None
    """None until a discharge is known and the as-of date has reached it."""
    through: date
    """The last day on which the member is taken to be there."""
    facility: str | None
    """The discharging one: the claim's facility or billing NPI, or else the EHR's facility id."""
    admitting_facility: str | None
    principal_diagnosis: str | None
    """At the admitting facility, as system:code."""
    principal_sets: frozenset[str]
    """The value sets that hold the principal diagnosis."""
    disposition: str | None
    planned: bool
    died: bool
    records: tuple[Record[Fact], ...]

    @property
    def day(self) -> date:
        return self.admitted

    @property
    def skilled_nursing(self) -> bool:
        return self.has("snf_stay")

    def has(self, *value_sets: str) -> bool:
        """Does any claim or record of the stay carry a code from these sets?"""
        return any(not record.value_sets.isdisjoint(value_sets) for record in self.records)

    def details(self) -> dict[str, JsonValue]:
        return {
            "setting": self.setting.value,
            "admitted_on": str(self.admitted),
            "discharged_on": str(self.discharged) if self.discharged else None,
            "facility_npi": self.facility,
            "principal_diagnosis": self.principal_diagnosis,
        }

    def evidence(self) -> tuple[Evidence, ...]:
        until = f"to {self.discharged}" if self.discharged else "with no discharge yet"
        detail = f"{self.setting} stay from {self.admitted} {until}"
        return tuple([record.evidence(detail) for record in self.records])


def _claim_reports(member: History) -> Iterator[_Report]:
    for record in member.records(Claim):
        if not (setting := billed_stay(record)) or not (claim := record.data).start:
            continue
        billed_through = claim.end or max(
            (x.end or x.start or claim.start for x in claim.lines), default=claim.start
        )
        disposition = claim.discharge_disposition
        interim = (
            disposition == _STILL_A_PATIENT if disposition else (claim.bill_type or "")[2:] in _INTERIM_BILLS
        )
        admitted = claim.admitted_on or claim.start
        through = max(admitted, billed_through if interim else claim.discharged_on or billed_through)
        system = "icd10cm" if claim.icd_version == 10 else "icd9cm"
        principal = f"{system}:{claim.diagnoses[0]}" if claim.diagnoses else None
        facility = claim.facility_npi or claim.billing_npi
        if member.clock.reached(admitted):
            yield _Report(
                admitted, through, not interim, setting, True, facility, principal, disposition, record
            )


def _visit_reports(member: History) -> Iterator[_Report]:
    for record in member.records(Visit):
        visit = record.data
        if (setting := visit_setting(record)) and setting in STAYING:
            dates = (visit.start, visit.end or visit.start, visit.end is not None)
            principal = visit.diagnoses[0] if visit.diagnoses else None
            yield _Report(
                *dates, setting, False, visit.facility_id, principal, visit.discharge_disposition, record
            )


def _runs(reports: Iterable[_Report], gap: timedelta) -> Iterator[list[_Report]]:
    """Reports that overlap, or follow within the gap as interim bills and transfers do."""
    run: list[_Report] = []
    through = date.min
    for report in sorted(reports, key=_IN_ORDER):
        if run and report.admitted > through + gap:
            yield run
            run = []
        run.append(report)
        through = max(through, report.through)
    if run:
        yield run


def _runs_by_setting(reports: Sequence[_Report], gap: timedelta) -> list[list[_Report]]:
    # An EHR calls a swing bed or a rehabilitation unit "inpatient"; the claim for the same days knows better.
    nonacute = {r.admitted for r in reports if r.billed and r.setting is Setting.NONACUTE}
    nonacute -= {r.admitted for r in reports if r.billed and r.setting is not Setting.NONACUTE}
    for report in reports:
        if report.admitted in nonacute:
            report.setting = Setting.NONACUTE
    return [
        *_runs((report for report in reports if report.setting is not Setting.NONACUTE), gap),
        *_runs((report for report in reports if report.setting is Setting.NONACUTE), gap),
    ]


def _opening(run: Sequence[_Report]) -> _Report:
    """Where a claim and an EHR are a day apart, the claim is believed."""
    return next((r for r in run if r.billed and r.admitted <= run[0].admitted + ONE_DAY), run[0])


def _closing(run: Sequence[_Report]) -> _Report:
    def lateness(report: _Report) -> tuple[date, bool, bool, date]:
        just_transferred_in = not report.ended and run[0].admitted < report.admitted == report.through
        return report.through, just_transferred_in, report.ended, report.admitted

    last = max(run, key=lateness)
    final_bills = [r for r in run if r.billed and r.ended and last.admitted < r.through + ONE_DAY]
    bill = max(final_bills, key=lateness, default=last)
    same_stay = last.admitted < bill.through or last.admitted == bill.admitted
    return bill if last.ended and same_stay and last.through <= bill.through + ONE_DAY else last


def _operated(member: History, admitting: Sequence[_Report], value_set: str) -> bool:
    """Does a report carry such a procedure? A history of one is not one."""

    def records(member: History) -> set[str]:
        return {entry.record.key for entry in member.find(value_set) if not is_diagnosis(entry)}

    return value_set in member.value_sets and not member.derived(("operated", value_set), records).isdisjoint(
        report.record.key for report in admitting
    )


def _planned(member: History, admitting: Sequence[_Report], principal_sets: frozenset[str]) -> bool:
    if principal_sets & {"chemotherapy", "rehabilitation"} or _operated(
        member, admitting, "organ_transplant"
    ):
        return True
    if "acute_condition" in principal_sets:
        return False
    elective = any(isinstance(r.record.data, Visit) and r.record.data.elective for r in admitting)
    return elective or _operated(member, admitting, "potentially_planned_procedure")


def _stay(member: History, run: Sequence[_Report], next_admission: date | None) -> Stay:
    first, last = (_opening(run), _closing(run)) if len(run) > 1 else (run[0], run[0])
    admitting = [r for r in run if (r.billed, r.facility) == (first.billed, first.facility)]
    # An observation claim gives way to the admission that followed it.
    coded = sorted((r for r in admitting if r.principal), key=lambda r: r.setting is Setting.OBSERVATION)
    principal = next((report.principal for report in (*coded, *run) if report.principal), None)
    system, _, code = (principal or "").partition(":")
    containing = member.plan.reference.value_sets.containing
    principal_sets = frozenset(containing(system)[code] if principal else ())

    through = max(last.through, first.admitted)
    discharged = through if last.ended and member.clock.reached(through) else None
    if not (last.ended or last.billed):
        longest = days(member.plan.reference.stay_rules.unclosed_stay_days)
        through = min(through + longest, (next_admission or date.max) - ONE_DAY)
    # The payer's claim settles whether it was an admission or observation.
    settings = {report.setting for report in run if report.billed or not (first.billed and last.billed)}
    disposition = last.disposition if discharged else None
    died_there = bool(disposition and "died_disposition" in containing("disposition")[disposition])
    died = died_there or bool(member.death_date and first.admitted <= member.death_date <= through)
    return Stay(
        setting=Setting.ACUTE if Setting.ACUTE in settings else last.setting,
        admitted=first.admitted,
        discharged=discharged,
        through=through,
        facility=last.facility,
        admitting_facility=first.facility,
        principal_diagnosis=principal,
        principal_sets=principal_sets,
        disposition=disposition,
        planned=_planned(member, admitting, principal_sets),
        died=died,
        records=tuple(report.record for report in run),
    )


def _gather(member: History) -> list[Stay]:
    reports = [*_claim_reports(member), *_visit_reports(member)]
    if not reports:
        return []
    gap = days(member.plan.reference.stay_rules.transfer_days)
    runs = [reports] if len(reports) == 1 else _runs_by_setting(reports, gap)
    admissions = sorted(run[0].admitted for run in runs)
    found = []
    for run in runs:
        later = bisect_right(admissions, max(report.through for report in run))
        found.append(_stay(member, run, admissions[later] if later < len(admissions) else None))
    return sorted(found, key=lambda stay: (stay.admitted, stay.through))


def stays(member: History, *settings: Setting) -> list[Stay]:
    """In order of admission; with no settings, all. A move to or from nonacute care starts a new stay."""
    found = member.derived("stays", _gather)
    return [stay for stay in found if stay.setting in settings] if found and settings else found


def hospital_stays(member: History) -> list[Stay]:
    return stays(member, *_HOSPITAL)


def inpatient_stays(member: History) -> list[Stay]:
    return stays(member, *_INPATIENT)


class Days:
    """A set of days, given as periods that may overlap."""

    def __init__(self, periods: Iterable[Period]) -> None:
        self.periods: list[Period] = []
        for period in sorted(periods, key=_START):
            if self.periods and period.start <= self.periods[-1].end:
                self.periods[-1] = Period(self.periods[-1].start, max(self.periods[-1].end, period.end))
            elif period.days:
                self.periods.append(period)

    def __contains__(self, day: date) -> bool:
        index = bisect_right(self.periods, day, key=_START)
        return index > 0 and day <= self.periods[index - 1].end
