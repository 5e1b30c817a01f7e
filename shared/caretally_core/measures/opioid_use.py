"""Opioids from several prescribers, and the risk of continued use. Met means compliant."""

from collections.abc import Sequence
from datetime import date

from pydantic import NonNegativeInt, PositiveInt

from caretally_core.measures.shared.days_covered import Supply, days_covered, distinct_fills, ingredients_in
from caretally_core.measures.shared.enrollment import EnrollmentRules, not_enrolled
from caretally_core.measures.shared.findings import days, findings
from caretally_core.measures.shared.names import ValueSet
from caretally_core.model.history import Dispensing, History
from caretally_core.model.measure import Ages, Rules
from caretally_core.model.outcome import Outcome, excluded, gap, met, missed
from caretally_core.model.record import Evidence
from caretally_core.model.time import Period, Year

_OPIOIDS = ("opioid",)


class PrescriberRules(Rules):
    ages: Ages
    minimum_days: PositiveInt
    minimum_fill_dates: PositiveInt
    too_many_prescribers: PositiveInt


class ContinuedUseRules(Rules):
    ages: Ages
    enrollment: EnrollmentRules
    new_after_days: NonNegativeInt
    window_days: PositiveInt
    """The day of the first fill is day 1."""
    whole_window_in_year: bool
    """Leave out an event so late that the days watched after it run into the next year."""
    too_many_days: PositiveInt
    excluded_conditions: tuple[ValueSet, ...]
    excluded_days_back: NonNegativeInt


def _days_supplied(fills: Sequence[Dispensing], period: Period) -> int:
    """The days of the period that the fills cover, whether or not they have come yet."""
    supplies = (Supply(f.day, f.record.data.days_supply or 0, ingredients_in(f, _OPIOIDS)) for f in fills)
    return days_covered(supplies, period).covered


def _proof(fills: Sequence[Dispensing]) -> list[Evidence]:
    return [fill.evidence() for fill in fills]


def _entered_on(fills: Sequence[Dispensing], year: Year, rules: PrescriberRules) -> date | None:
    """The day of the fill that brings the member to enough days and enough fills."""
    supplied = [fill for fill in fills if fill.record.data.days_supply]
    if _days_supplied(supplied, year) < rules.minimum_days:
        return None
    for day in sorted({fill.day for fill in fills})[rules.minimum_fill_dates - 1 :]:
        if _days_supplied([fill for fill in supplied if fill.day <= day], year) >= rules.minimum_days:
            return day
    return None


def opioid_prescribers(member: History, year: Year, rules: PrescriberRules) -> Outcome | None:
    fills = distinct_fills(member, _OPIOIDS, year)
    entered = _entered_on(fills, year, rules) if fills else None
    if entered is None or member.age_on(year.end) not in rules.ages:
        return None
    prescribers = {npi for fill in fills if (npi := fill.record.data.prescriber_npi)}
    unnamed = [fill for fill in fills if not fill.record.data.prescriber_npi]
    if len(prescribers) >= rules.too_many_prescribers:
        outcome = missed(f"Opioids from {len(prescribers)} prescribers", *_proof(fills))
    elif len(prescribers) + len(unnamed) >= rules.too_many_prescribers:
        reason = f"Cannot be measured: {len(unnamed)} of {len(fills)} fills name no prescriber"
        outcome = excluded(reason, *_proof(unnamed))
    else:
        outcome = met(f"Opioids from fewer than {rules.too_many_prescribers} prescribers", *_proof(fills))
    return outcome.keyed(str(entered))


def _judge_episode(
    member: History, fills: Sequence[Dispensing], window: Period, rules: ContinuedUseRules
) -> Outcome:
    history = Period(window.start - days(rules.excluded_days_back), window.end)
    if found := findings(member, *rules.excluded_conditions, during=history):
        return excluded("Cancer or sickle cell disease", found[-1])
    if outcome := not_enrolled(
        member, Period(window.start - days(rules.new_after_days), window.end), rules.enrollment
    ):
        return outcome
    supplied = _days_supplied(fills, window)
    summary = f"Opioids for {supplied} of the {rules.window_days} days from {window.start}"
    if supplied >= rules.too_many_days:
        return missed(summary, *_proof(fills))
    if unknown := [fill for fill in fills if not fill.record.data.days_supply]:
        return excluded("Cannot be measured: a fill has no days' supply", *_proof(unknown))
    if member.clock.passed(window.end):
        return met(summary, *_proof(fills))
    action = "Check the prescription monitoring registry before any refill"
    return gap(summary, *_proof(fills), action=action, due=window.end, pending=True)


def continued_opioid_use(member: History, year: Year, rules: ContinuedUseRules) -> Outcome | None:
    """Judges the year's first new episode."""
    if member.drug_classes.isdisjoint(_OPIOIDS):
        return None
    rest_of_window = days(rules.window_days - 1)
    intake = Period(year.start, year.end - rest_of_window) if rules.whole_window_in_year else year
    watched = Period(intake.start - days(rules.new_after_days), intake.end + rest_of_window)
    fills = distinct_fills(member, _OPIOIDS, watched)
    previous = date.min
    for day in sorted({fill.day for fill in fills}):
        window = Period(day, day + rest_of_window)
        is_new = (day - previous).days > rules.new_after_days
        if is_new and day in intake and member.age_on(day) in rules.ages:
            episode = [fill for fill in fills if fill.day in window]
            return _judge_episode(member, episode, window, rules).keyed(str(day))
        previous = day
    return None
