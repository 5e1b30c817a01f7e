"""Well visits and immunizations, which fall due at set ages."""

from datetime import date

from pydantic import Field, NonNegativeInt, PositiveInt

from caretally_core.attribution.specialties import specialty_of
from caretally_core.measures.shared.exclusions import Exclusions, exclusion
from caretally_core.measures.shared.findings import days, demographics, findings, services
from caretally_core.measures.shared.settings import AMBULATORY, setting_of
from caretally_core.measures.shared.visits import clinician_of
from caretally_core.model.history import History
from caretally_core.model.measure import Ages, Rules
from caretally_core.model.outcome import Outcome, gap, met
from caretally_core.model.record import Entry
from caretally_core.model.time import Period, Year


class Age(Rules):
    """A birthday, and so many days after it."""

    years: int = Field(default=0, ge=0, le=150)
    days: int = Field(default=0, ge=0, le=10_000)

    def reached(self, born: date) -> date:
        # Counted from the first of the month, so that February 29 falls on March 1 in other years.
        return date(born.year + self.years, born.month, 1) + days(born.day - 1 + self.days)


class WellVisitRules(Rules):
    specialties: tuple[str, ...]
    """A visit with a clinician whom the roster gives another specialty does not count."""
    exclusions: Exclusions


class WellChildRules(WellVisitRules):
    visits: PositiveInt
    from_age: Age
    by_age: Age


class WellCareRules(WellVisitRules):
    ages: Ages


def _well_visits(member: History, period: Period, rules: WellVisitRules) -> list[Entry]:
    """One for each day."""
    visits: dict[date, Entry] = {}
    for entry in services(member, "well_visit", during=period):
        listing = member.plan.provider(clinician_of(member, entry), entry.day)
        accepted = listing is None or specialty_of(listing.specialty) in (*rules.specialties, "unknown")
        if accepted and entry.day in period and setting_of(member, entry) in (None, *AMBULATORY):
            visits.setdefault(entry.day, entry)
    return list(visits.values())


def well_child_visits(member: History, year: Year, rules: WellChildRules) -> Outcome | None:
    if not member.birth_date or (due := rules.by_age.reached(member.birth_date)) not in year:
        return None
    if out := exclusion(member, year, rules.exclusions):
        return out
    start = rules.from_age.reached(member.birth_date)
    visits = _well_visits(member, Period(start, due), rules)
    summary = f"{len(visits)} of {rules.visits} well-child visits from {start} to {due}"
    if len(visits) >= rules.visits:
        return met(summary, *visits)
    action = f"Schedule the remaining well-child visits: {rules.visits - len(visits)}"
    return gap(summary, *(visits or demographics(member)), action=action, due=due)


def well_care_visit(member: History, year: Year, rules: WellCareRules) -> Outcome | None:
    if member.age_on(year.end) not in rules.ages:
        return None
    if out := exclusion(member, year, rules.exclusions):
        return out
    if visits := _well_visits(member, year, rules):
        return met(f"Well-care visit on {visits[0].day}", visits[0])
    action = "Schedule a well-care visit"
    return gap("No well-care visit in the year", *demographics(member), action=action, due=year.end)


class Schedule(Rules):
    vaccines: tuple[str, ...]
    doses: PositiveInt
    """On different days."""
    days_apart: NonNegativeInt = 0
    """From the first dose to the last."""
    only_on_last_day: tuple[str, ...] = ()
    """Vaccines that count only if given on the birthday itself."""


class Series(Rules):
    from_age: Age = Age()
    schedules: tuple[Schedule, ...] = Field(min_length=1)
    """Any one of them completes the series."""
    illness: tuple[str, ...] = ()
    """Having had it completes the series too."""


class ImmunizationRules(Rules):
    by_age: Age
    series: dict[str, Series | None]
    exclusions: Exclusions


def _progress(member: History, series: Series, born: date, due: date) -> tuple[list[Entry], str]:
    """The evidence so far, and how far short it falls: nothing if the series is complete."""
    if series.illness and (ill := findings(member, *series.illness, during=Period(born, due))):
        return ill[:1], ""
    period, tried = Period(series.from_age.reached(born), due), []
    for schedule in series.schedules:
        given = services(member, *schedule.vaccines, during=period)
        given += services(member, *schedule.only_on_last_day, during=Period(due, due))
        doses = list({entry.day: entry for entry in given if entry.day in period}.values())
        if len(doses) >= schedule.doses and (doses[-1].day - doses[0].day).days >= schedule.days_apart:
            return doses, ""
        if len(doses) < schedule.doses:
            tried.append((doses, f"{len(doses)} of {schedule.doses}"))
    return max(tried, key=lambda attempt: len(attempt[0]), default=([], "doses too close together"))


def immunizations(member: History, year: Year, rules: ImmunizationRules) -> Outcome | None:
    """Met only when every series is complete."""
    if not member.birth_date or (due := rules.by_age.reached(member.birth_date)) not in year:
        return None
    if out := exclusion(member, year, rules.exclusions):
        return out
    progress = {
        name: _progress(member, each, member.birth_date, due) for name, each in rules.series.items() if each
    }
    proof = dict.fromkeys(entry.evidence() for doses, _ in progress.values() for entry in doses)
    if lacking := {name: short for name, (_, short) in progress.items() if short}:
        reason = "Incomplete: " + ", ".join(f"{name} ({short})" for name, short in lacking.items())
        action = (
            f"Send the record of earlier doses, or catch up where the schedule allows: {', '.join(lacking)}"
        )
        return gap(reason, *(proof or demographics(member)), action=action, due=due)
    return met(f"Every series complete by {due}", *proof)
