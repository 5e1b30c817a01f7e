"""Follow-up after a hospital stay or an emergency visit for mental illness or substance use."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from pydantic import NonNegativeInt, PositiveInt

from caretally_core.attribution.specialties import UNKNOWN, specialty_of
from caretally_core.measures.shared.enrollment import EnrollmentRules, not_enrolled
from caretally_core.measures.shared.findings import days, first_in
from caretally_core.measures.shared.names import ValueSet
from caretally_core.measures.shared.principal import chiefly_for
from caretally_core.measures.shared.settings import Setting
from caretally_core.measures.shared.stays import Stay, inpatient_stays, stays
from caretally_core.measures.shared.visits import ambulatory_visits, clinician_of, ed_visits
from caretally_core.model.history import History
from caretally_core.model.measure import Ages, Rules
from caretally_core.model.outcome import Outcome, excluded, gap, met
from caretally_core.model.record import Entry, Evidence
from caretally_core.model.time import ONE_DAY, Period, Year

_VISITS = ("behavioral_health_visit", "behavioral_follow_up_visit", "transitional_care")


class FollowUpRules(Rules):
    ages: Ages
    """On the day of the event."""
    enrollment: EnrollmentRules
    diagnoses: tuple[ValueSet, ...]
    """For the event's principal diagnosis."""
    follow_up_diagnoses: tuple[ValueSet, ...]
    first_day: NonNegativeInt
    last_day: PositiveInt
    admitted_within_days: NonNegativeInt
    """An admission this soon excludes the event."""
    whole_window_in_year: bool
    """Leave out an event so late that the days watched after it run into the next year."""
    specialties: tuple[str, ...] = ()
    """Who may give the follow-up. Empty: anyone."""
    once_in_days: PositiveInt = 1
    """Of the emergency visits in this many days, only the first counts."""


class _Event(NamedTuple):
    day: date
    name: str
    proof: tuple[Evidence, ...]


def _qualified(member: History, visit: Entry, specialties: tuple[str, ...]) -> bool:
    listing = member.plan.provider(clinician_of(member, visit), visit.day)
    specialty = specialty_of(listing.specialty) if listing else UNKNOWN
    # Rosters often hold primary care alone, so a psychiatric service vouches for a clinician not on one.
    return visit.also("behavioral_health_visit") if specialty == UNKNOWN else specialty in specialties


def _judge(member: History, event: _Event, rules: FollowUpRules) -> Outcome:
    window = Period(event.day + days(rules.first_day), event.day + days(rules.last_day))
    if records := chiefly_for(member, *rules.follow_up_diagnoses, during=window):
        for visit in ambulatory_visits(member, *_VISITS):
            fits = visit.day in window and visit.record in records
            if fits and (not rules.specialties or _qualified(member, visit, rules.specialties)):
                return met(f"Follow-up on {visit.day} after the {event.name}", *event.proof, visit)
    if outcome := not_enrolled(member, Period(event.day, window.end), rules.enrollment):
        return outcome
    who = " with a mental health practitioner" if rules.specialties else ""
    action = f"Arrange a follow-up visit{who} by {window.end}"
    return gap(f"No follow-up after the {event.name}", *event.proof, action=action, due=window.end)


def _admitted(event: _Event, stay: Stay | None) -> Outcome:
    when = f" on {stay.admitted}" if stay else ""
    return excluded(
        f"Admitted{when} after the {event.name}", *event.proof, *(stay.evidence() if stay else ())
    )


def _counts(member: History, day: date, year: Year, rules: FollowUpRules) -> bool:
    watched = max(rules.admitted_within_days, rules.last_day) if rules.whole_window_in_year else 0
    return year.start <= day <= year.end - days(watched) and member.age_on(day) in rules.ages


def follow_up_after_stay(member: History, year: Year, rules: FollowUpRules) -> Iterator[Outcome]:
    if not member.find(*rules.diagnoses, during=year):
        return
    admissions = inpatient_stays(member)
    for stay in stays(member, Setting.ACUTE):
        day = stay.discharged
        if (
            not day
            or stay.principal_sets.isdisjoint(rules.diagnoses)
            or not _counts(member, day, year, rules)
        ):
            continue
        event = _Event(day, f"discharge on {day}", stay.evidence())
        soon = Period(day, day + days(rules.admitted_within_days))
        if stay.died:
            outcome = excluded("Died during the stay", *event.proof)
        elif again := next((s for s in admissions if s is not stay and s.admitted in soon), None):
            outcome = _admitted(event, again)
        else:
            outcome = _judge(member, event, rules)
        yield outcome.keyed(str(day))


def follow_up_after_ed(member: History, year: Year, rules: FollowUpRules) -> Iterator[Outcome]:
    if not member.find(*rules.diagnoses, during=year):
        return
    admissions = inpatient_stays(member)
    covered_until = year.start - ONE_DAY
    for visit in ed_visits(member):
        if visit.principal_sets.isdisjoint(rules.diagnoses) or not _counts(member, visit.day, year, rules):
            continue
        event = _Event(visit.day, f"emergency visit on {visit.day}", visit.evidence())
        stay = first_in(admissions, Period(visit.day, visit.day + days(rules.admitted_within_days)))
        if stay or visit.admitted:
            outcome = _admitted(event, stay)
        elif visit.day <= covered_until:
            outcome = excluded(f"Only the first visit in {rules.once_in_days} days counts", *event.proof)
        else:
            covered_until = visit.day + days(rules.once_in_days - 1)
            outcome = _judge(member, event, rules)
        yield outcome.keyed(str(visit.day))
