"""Use of imaging studies for low back pain."""

from datetime import date

from pydantic import NonNegativeInt, PositiveInt

from caretally_core.measures.shared.days_covered import Supply, days_covered, distinct_fills, ingredients_in
from caretally_core.measures.shared.enrollment import EnrollmentRules, not_enrolled
from caretally_core.measures.shared.findings import by_day, days, findings, recorded, services
from caretally_core.measures.shared.names import ValueSet
from caretally_core.measures.shared.principal import chiefly_for
from caretally_core.measures.shared.settings import Setting
from caretally_core.measures.shared.visits import ambulatory_visits, ed_visits, encounters
from caretally_core.model.history import History
from caretally_core.model.measure import Ages, Rules
from caretally_core.model.outcome import Outcome, excluded, gap, met, missed
from caretally_core.model.record import Entry
from caretally_core.model.time import ALL_TIME, ONE_DAY, Period, Year

_STEROIDS = ("corticosteroid",)


class NeedsImaging(Rules):
    reason: str
    value_sets: tuple[ValueSet, ...]
    days_back: NonNegativeInt | None
    """Before the visit. None: at any time."""


class LowBackRules(Rules):
    ages: Ages
    enrollment: EnrollmentRules
    imaging_days: PositiveInt
    whole_window_in_year: bool
    """Leave out an event so late that the days watched after it run into the next year."""
    new_after_days: NonNegativeInt
    """Without a diagnosis of low back pain. 0: the pain need not be new."""
    conditions: dict[str, NeedsImaging | None]
    steroid_days: PositiveInt
    steroid_days_back: PositiveInt


def _first_visit(member: History, intake: Period) -> Entry | None:
    records = chiefly_for(member, "low_back_pain", during=intake)
    if not records:
        return None
    admitted = {visit.day for visit in ed_visits(member) if visit.admitted}
    urgent = (Setting.EMERGENCY, Setting.OBSERVATION)
    visits = [
        *ambulatory_visits(member, "back_therapy_visit"),
        *(c.entry for c in encounters(member) if c.setting in urgent and c.day not in admitted),
    ]
    return min((v for v in visits if v.record in records and v.day in intake), key=by_day, default=None)


def _on_steroids(member: History, day: date, rules: LowBackRules) -> Outcome | None:
    """An unbroken run of supply, in which an early refill waits for the one before."""
    run: list[Supply] = []
    runs_out = date.min
    for fill in distinct_fills(member, _STEROIDS, Period(day - days(rules.steroid_days_back), day)):
        if fill.day > runs_out:
            run = []
        run.append(Supply(fill.day, fill.record.data.days_supply or 0, ingredients_in(fill, _STEROIDS)))
        count = days_covered(run, Period(run[0].day, day))
        if count.covered >= rules.steroid_days:
            return excluded(f"Corticosteroids for {rules.steroid_days} days in a row", fill.evidence())
        runs_out = count.runs_out
    return None


def _imaging_is_reasonable(member: History, window: Period, rules: LowBackRules) -> Outcome | None:
    for rule in filter(None, rules.conditions.values()):
        start = ALL_TIME.start if rule.days_back is None else window.start - days(rule.days_back)
        if found := findings(member, *rule.value_sets, during=Period(start, window.end)):
            return excluded(rule.reason, found[-1])
    return _on_steroids(member, window.start, rules)


def _judge(member: History, visit: Entry, rules: LowBackRules) -> Outcome:
    window = Period(visit.day, visit.day + days(rules.imaging_days))
    before = Period(visit.day - days(rules.new_after_days), visit.day - ONE_DAY)
    if earlier := [
        entry for entry in recorded(member, "low_back_pain", during=before) if entry.day in before
    ]:
        return excluded(f"Not new: low back pain was diagnosed on {earlier[-1].day}", visit, earlier[-1])
    if outcome := _imaging_is_reasonable(member, window, rules):
        return outcome
    if outcome := not_enrolled(member, Period(before.start, window.end), rules.enrollment):
        return outcome
    studies = services(member, "lumbar_imaging", during=window)
    studies += (e for e in services(member, "other_spine_imaging", during=window) if e.also("low_back_pain"))
    if study := min(studies, key=by_day, default=None):
        return missed(f"Imaging on {study.day}, after a visit for low back pain on {visit.day}", visit, study)
    if member.clock.passed(window.end):
        return met(f"No imaging in the {rules.imaging_days} days after the visit on {visit.day}", visit)
    action = "Nothing to order: the measure is met if no imaging is needed"
    return gap(
        f"No imaging since the visit on {visit.day}", visit, action=action, due=window.end, pending=True
    )


def low_back_imaging(member: History, year: Year, rules: LowBackRules) -> Outcome | None:
    if "low_back_pain" not in member.value_sets or member.age_on(year.end) not in rules.ages:
        return None
    last_day = year.end - days(rules.imaging_days) if rules.whole_window_in_year else year.end
    visit = _first_visit(member, Period(year.start, last_day))
    return _judge(member, visit, rules).keyed(str(visit.day)) if visit else None
