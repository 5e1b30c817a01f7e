"""Follow-up after an emergency department visit, for people with several high-risk chronic conditions."""

from collections.abc import Iterator
from datetime import date
from itertools import filterfalse

from pydantic import NonNegativeInt, PositiveInt

from caretally_core.measures.shared.enrollment import not_enrolled
from caretally_core.measures.shared.exclusions import MeasureRules, exclusion
from caretally_core.measures.shared.findings import by_day, citing, days, findings, first_in, on_record
from caretally_core.measures.shared.names import ValueSet
from caretally_core.measures.shared.stays import inpatient_stays
from caretally_core.measures.shared.visits import EdVisit, ambulatory_visits, ed_visits
from caretally_core.measures.shared.windows import DayOfYear
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, excluded, gap, met
from caretally_core.model.record import Entry
from caretally_core.model.time import Period, Year


class EdFollowUpRules(MeasureRules):
    last_visit_day: DayOfYear
    conditions: dict[str, tuple[ValueSet, ...]]
    conditions_needed: PositiveInt
    years_back: NonNegativeInt
    last_day: NonNegativeInt
    """The day of the visit is day 0."""
    one_visit_in_days: PositiveInt
    follow_ups: tuple[ValueSet, ...]
    """Besides office, home and telehealth visits."""


def ed_follow_up(member: History, year: Year, rules: EdFollowUpRules) -> Iterator[Outcome]:
    if not ed_visits(member):
        return
    intake = Period(year.start, rules.last_visit_day.of(year))
    visits = [visit for visit in ed_visits(member) if visit.day in intake]
    if not visits or member.age_on(year.end) not in rules.ages:
        return
    conditions = _first_recorded(member, year, rules)[: rules.conditions_needed]
    if len(conditions) < rules.conditions_needed:
        return
    admissions = inpatient_stays(member)
    last_counted: date | None = None
    for visit in (visit for visit in visits if visit.day > conditions[-1].day):
        window = Period(visit.day, visit.day + days(rules.last_day))
        outcome = exclusion(member, year, rules.exclusions) or not_enrolled(member, window, rules.enrollment)
        if not outcome and ((stay := first_in(admissions, window)) or visit.admitted):
            outcome = excluded(f"Admitted within {rules.last_day} days", *(stay.evidence() if stay else ()))
        if not outcome and last_counted and (visit.day - last_counted).days < rules.one_visit_in_days:
            outcome = excluded(f"Too soon after the visit of {last_counted} to count again")
        if not outcome:
            outcome, last_counted = _followed_up(member, visit, window, rules), visit.day
        yield citing(outcome, *visit.evidence(), *(entry.evidence() for entry in conditions)).keyed(
            str(visit.day)
        )


def _first_recorded(member: History, year: Year, rules: EdFollowUpRules) -> list[Entry]:
    period = year.looking_back(rules.years_back)
    named = filterfalse(on_record(member).isdisjoint, rules.conditions.values())
    found = (findings(member, *value_sets, during=period) for value_sets in named)
    return sorted((entries[0] for entries in found if entries), key=by_day)


def _followed_up(member: History, visit: EdVisit, window: Period, rules: EdFollowUpRules) -> Outcome:
    if follow_up := first_in(ambulatory_visits(member, *rules.follow_ups), window):
        return met(f"Follow-up on {follow_up.day}, after the ED visit of {visit.day}", follow_up)
    reason = f"No follow-up within {rules.last_day} days of the ED visit of {visit.day}"
    action = "See or call the patient"
    return gap(reason, action=action, due=window.end, pending=True)
