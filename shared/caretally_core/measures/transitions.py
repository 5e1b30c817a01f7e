"""Transitions of care: medication reconciliation and patient engagement after a discharge."""

from collections.abc import Iterable, Iterator, Sequence

from pydantic import NonNegativeInt

from caretally_core.measures.shared.enrollment import not_enrolled
from caretally_core.measures.shared.exclusions import MeasureRules, exclusion
from caretally_core.measures.shared.findings import citing, days, first_in, services
from caretally_core.measures.shared.names import ValueSet
from caretally_core.measures.shared.settings import STAYING, setting_of
from caretally_core.measures.shared.stays import Stay, inpatient_stays
from caretally_core.measures.shared.visits import ambulatory_visits
from caretally_core.measures.shared.windows import DayOfYear
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, excluded, gap, met
from caretally_core.model.record import Entry
from caretally_core.model.time import Period, Year


class TransitionRules(MeasureRules):
    last_discharge_day: DayOfYear
    first_day: NonNegativeInt
    """The day of discharge is day 0."""
    last_day: NonNegativeInt
    merge_within_days: NonNegativeInt
    value_sets: tuple[ValueSet, ...]


def medication_reconciliation(member: History, year: Year, rules: TransitionRules) -> Iterable[Outcome]:
    if not _was_discharged(member, year, rules):
        return ()
    done = [e for e in services(member, *rules.value_sets) if setting_of(member, e) not in STAYING]
    action = "Reconcile the discharge medications with the current list, and report it (1111F)"
    return _after_discharge(member, year, rules, done, "Medication reconciliation", action)


def patient_engagement(member: History, year: Year, rules: TransitionRules) -> Iterable[Outcome]:
    if not _was_discharged(member, year, rules):
        return ()
    done = ambulatory_visits(member, *rules.value_sets)
    action = "See the patient in the office, at home or by telehealth"
    return _after_discharge(member, year, rules, done, "Follow-up visit", action)


def _was_discharged(member: History, year: Year, rules: TransitionRules) -> bool:
    if member.age_on(year.end) not in rules.ages or not (stays := inpatient_stays(member)):
        return False
    return any(stay.discharged and stay.discharged in year for stay in stays)


def _episodes(member: History, merge_within_days: int) -> Iterator[tuple[Stay, list[Stay]]]:
    """Stays that follow one another closely, and the one of them that ended last."""
    episode: list[Stay] = []
    last = None
    for stay in inpatient_stays(member):
        if last and stay.admitted > last.through + days(merge_within_days):
            yield last, episode
            episode = []
        episode.append(stay)
        last = stay if last is None or stay.through >= last.through else last
    if last:
        yield last, episode


def _after_discharge(
    member: History,
    year: Year,
    rules: TransitionRules,
    done: Sequence[Entry],
    what: str,
    action: str,
) -> Iterator[Outcome]:
    intake = Period(year.start, rules.last_discharge_day.of(year))
    for last, episode in _episodes(member, rules.merge_within_days):
        if not (discharged := last.discharged) or discharged not in intake:
            continue
        window = Period(discharged + days(rules.first_day), discharged + days(rules.last_day))
        outcome = excluded("Died during the stay") if last.died else exclusion(member, year, rules.exclusions)
        outcome = outcome or not_enrolled(member, Period(discharged, window.end), rules.enrollment)
        if not outcome and (first := first_in(done, window)):
            outcome = met(f"{what} on {first.day}, after the discharge of {discharged}", first)
        if not outcome:
            reason = f"No {what.lower()} within {rules.last_day} days of the discharge of {discharged}"
            outcome = gap(reason, action=action, due=window.end, pending=True)
        outcome.details = last.details()
        yield citing(outcome, *(proof for stay in episode for proof in stay.evidence())).keyed(
            str(discharged)
        )
