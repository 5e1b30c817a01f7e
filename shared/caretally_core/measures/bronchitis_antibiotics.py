"""Avoidance of antibiotics for acute bronchitis or bronchiolitis."""

from datetime import date

from pydantic import NonNegativeInt

from caretally_core.measures.shared.enrollment import EnrollmentRules, not_enrolled
from caretally_core.measures.shared.exclusions import Exclusions, exclusion
from caretally_core.measures.shared.findings import days, findings, first_in, services
from caretally_core.measures.shared.settings import Setting
from caretally_core.measures.shared.stays import inpatient_stays
from caretally_core.measures.shared.visits import encounters
from caretally_core.measures.shared.windows import DayOfYear
from caretally_core.model.history import History
from caretally_core.model.measure import Rules
from caretally_core.model.outcome import Outcome, excluded, met, missed
from caretally_core.model.record import Entry
from caretally_core.model.time import ONE_DAY, Period, Year


class BronchitisRules(Rules):
    first_episode_day: DayOfYear
    last_episode_day: DayOfYear
    from_age_months: NonNegativeInt
    settings: tuple[Setting, ...]
    antibiotic_within_days: NonNegativeInt
    clear_days_before: NonNegativeInt
    clear_days_after: NonNegativeInt
    history_days: NonNegativeInt
    enrollment: EnrollmentRules
    exclusions: Exclusions


def _months_old(born: date, day: date) -> int:
    return (day.year - born.year) * 12 + day.month - born.month - (day.day < born.day)


def _unfit(member: History, episode: Entry, rules: BronchitisRules) -> Outcome | None:
    """Why an antibiotic may have been right, or cannot be judged."""
    day = episode.day
    clear = Period(day - days(rules.clear_days_before), day + days(rules.clear_days_after))
    history = Period(max(day - days(rules.history_days), member.birth_date or date.min), day)
    if stay := first_in(inpatient_stays(member), Period(day, day + ONE_DAY)):
        return excluded("The visit ended in an admission", episode, *stay.evidence())
    if other := findings(member, "bronchitis_comorbidity", during=history):
        return excluded(
            "A chronic lung, immune or malignant condition in the year before", episode, other[-1]
        )
    if other := services(member, "infection_needing_antibiotics", during=clear):
        return excluded("Another infection that may need an antibiotic", episode, other[-1])
    for fill in member.fills("antibiotic", during=Period(history.start, day - ONE_DAY)):
        if fill.day >= clear.start or fill.day + days(fill.record.data.days_supply or 0) > day:
            return excluded("An antibiotic was already dispensed or in use", episode, fill.evidence())
    # A newborn's cover is often dated some days after the birth, which the one allowed gap takes in.
    return not_enrolled(member, Period(history.start, clear.end), rules.enrollment)


def bronchitis_antibiotics(member: History, year: Year, rules: BronchitisRules) -> Outcome | None:
    """Judges the member's first fit episode, once the days after it have passed."""
    if "acute_bronchitis" not in member.value_sets:
        return None
    intake = Period(rules.first_episode_day.of(year), rules.last_episode_day.of(year))
    diagnosed = {e.day: e for e in services(member, "acute_bronchitis", during=intake) if e.day in intake}
    if not diagnosed or not member.birth_date:
        return None
    seen = {contact.day for contact in encounters(member) if contact.setting in rules.settings}
    wait = days(max(rules.clear_days_after, rules.antibiotic_within_days))
    first_unfit = None
    for day, episode in diagnosed.items():
        if day not in seen or _months_old(member.birth_date, day) < rules.from_age_months:
            continue
        if not member.clock.passed(day + wait):
            break
        if unfit := exclusion(member, year, rules.exclusions) or _unfit(member, episode, rules):
            first_unfit = first_unfit or unfit
            continue
        fills = member.fills("antibiotic", during=Period(day, day + days(rules.antibiotic_within_days)))
        if fills:
            outcome = missed(
                f"An antibiotic was dispensed for the visit of {day}", episode, fills[0].evidence()
            )
        else:
            outcome = met(f"No antibiotic was dispensed for the visit of {day}", episode)
        outcome.details = {"episode": str(day)}
        return outcome
    return first_unfit
