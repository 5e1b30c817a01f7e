"""Persistence of beta-blocker treatment after a heart attack."""

from pydantic import PositiveInt

from caretally_core.measures.shared.days_covered import Supply, days_covered, distinct_fills, ingredients_in
from caretally_core.measures.shared.enrollment import not_enrolled
from caretally_core.measures.shared.exclusions import MeasureRules, exclusion
from caretally_core.measures.shared.findings import days
from caretally_core.measures.shared.settings import Setting
from caretally_core.measures.shared.stays import stays
from caretally_core.measures.shared.windows import DayOfYear
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, excluded, gap, met, missed
from caretally_core.model.time import Period, Year

_CLASSES = ("beta_blocker",)


class BetaBlockerRules(MeasureRules):
    first_discharge_day: DayOfYear
    last_discharge_day: DayOfYear
    treatment_days: PositiveInt
    """From the day of discharge."""
    days_needed: PositiveInt


def beta_blocker_persistence(member: History, year: Year, rules: BetaBlockerRules) -> Outcome | None:
    if "myocardial_infarction" not in member.value_sets or member.age_on(year.end) not in rules.ages:
        return None
    intake = Period(rules.first_discharge_day.of(year), rules.last_discharge_day.of(year))
    attacks = (s for s in stays(member, Setting.ACUTE) if s.has("myocardial_infarction") and not s.died)
    stay = next((s for s in attacks if s.discharged and s.discharged in intake), None)
    if stay is None:
        return None
    period = Period(stay.through, stay.through + days(rules.treatment_days - 1))
    if out := exclusion(member, year, rules.exclusions) or not_enrolled(member, period, rules.enrollment):
        return out

    supplies, proof, unknown = [], list(stay.evidence()), []
    for fill in distinct_fills(member, _CLASSES, Period(period.start - days(365), period.end)):
        # What is left of a fill from before the discharge counts too.
        first_day, supply = max(fill.day, period.start), fill.record.data.days_supply or 0
        if (left := supply - (first_day - fill.day).days) > 0:
            supplies.append(Supply(first_day, left, ingredients_in(fill, _CLASSES)))
            proof.append(fill.evidence())
        elif not supply and fill.day in period:
            unknown.append(fill.evidence())
    count = days_covered(supplies, period)
    summary = (
        f"{count.covered} of {period.days} days from {period.start} supplied; {rules.days_needed} needed"
    )
    if count.covered >= rules.days_needed:
        return met(summary, *proof)
    if unknown:
        return excluded("Cannot be measured: some fills have no days' supply", *unknown)
    last_chance = period.end - days(rules.days_needed - count.covered - 1)
    if last_chance < count.runs_out:
        return missed(summary, *proof)
    return gap(
        summary, *proof, action="Start or refill a beta blocker, unless contraindicated", due=last_chance
    )
