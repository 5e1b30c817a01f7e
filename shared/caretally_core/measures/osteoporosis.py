"""Osteoporosis management in women who had a fracture."""

from datetime import date

from pydantic import NonNegativeInt

from caretally_core.measures.shared.exclusions import MeasureRules, ruled_out
from caretally_core.measures.shared.findings import days, first_in, services
from caretally_core.measures.shared.windows import DayOfYear, months_before
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, excluded, gap, met
from caretally_core.model.record import Entry
from caretally_core.model.time import ONE_DAY, Period, Year

_THERAPIES = ("osteoporosis_therapy", "osteoporosis_long_acting_therapy")


class OsteoporosisRules(MeasureRules):
    first_fracture_day: DayOfYear
    last_fracture_day: DayOfYear
    days_to_act: NonNegativeInt
    months_without_fracture: NonNegativeInt
    months_without_test: NonNegativeInt
    months_without_treatment: NonNegativeInt


def osteoporosis_management(member: History, year: Year, rules: OsteoporosisRules) -> Outcome | None:
    if (
        "fracture" not in member.value_sets
        or member.sex != "female"
        or member.age_on(year.end) not in rules.ages
    ):
        return None
    intake = Period(rules.first_fracture_day.of(year), rules.last_fracture_day.of(year))
    fractures = services(member, "fracture")
    candidates = {fracture.day: fracture for fracture in fractures if fracture.day in intake}
    if not candidates:
        return None
    if out := ruled_out(member, year, rules):
        return out
    reasons = []
    for fracture in candidates.values():
        if not (out := _not_new(fracture, fractures, rules) or _already_managed(member, fracture, rules)):
            return _managed(member, fracture, fracture.day + days(rules.days_to_act))
        reasons.append(out)
    return reasons[0]


def _before(fracture: Entry, months: int) -> Period:
    return Period(months_before(fracture.day, months), fracture.day - ONE_DAY)


def _not_new(fracture: Entry, fractures: list[Entry], rules: OsteoporosisRules) -> Outcome | None:
    if earlier := first_in(fractures, _before(fracture, rules.months_without_fracture)):
        return excluded(f"The fracture of {fracture.day} followed one on {earlier.day}", fracture, earlier)
    return None


def _already_managed(member: History, fracture: Entry, rules: OsteoporosisRules) -> Outcome | None:
    if tests := services(member, "bone_density_test", during=_before(fracture, rules.months_without_test)):
        return excluded(f"Bone density was tested before the fracture of {fracture.day}", fracture, tests[-1])
    before = _before(fracture, rules.months_without_treatment)
    treated = [entry.evidence() for entry in services(member, *_THERAPIES, during=before)]
    for fill in member.fills("osteoporosis_drug"):
        if before.overlaps(fill.day, fill.day + days((fill.record.data.days_supply or 1) - 1)):
            treated.append(fill.evidence())
    if treated:
        return excluded(
            f"Osteoporosis was treated before the fracture of {fracture.day}", fracture, treated[-1]
        )
    return None


def _managed(member: History, fracture: Entry, due: date) -> Outcome:
    window, after = Period(fracture.day, due), f"after the fracture of {fracture.day}"
    if tests := services(member, "bone_density_test", during=window):
        return met(f"Bone density test on {tests[0].day}, {after}", tests[0], fracture)
    if given := services(member, *_THERAPIES, during=window):
        return met(f"Osteoporosis drug given on {given[0].day}, {after}", given[0], fracture)
    if fills := member.fills("osteoporosis_drug", during=window):
        return met(f"Osteoporosis drug dispensed on {fills[0].day}, {after}", fills[0].evidence(), fracture)
    action = "Order a bone density test, or start an osteoporosis drug"
    return gap(f"No bone density test or treatment {after}", fracture, action=action, due=due, pending=True)
