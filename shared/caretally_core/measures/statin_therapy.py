"""Statin therapy in cardiovascular disease, and in diabetes without it."""

from decimal import Decimal

from pydantic import Field

from caretally_core.measures.shared.cohorts import Cohort, cardiovascular_disease, in_cohort, mistaken_for
from caretally_core.measures.shared.days_covered import adherence_outcome, distinct_fills
from caretally_core.measures.shared.enrollment import spans_in
from caretally_core.measures.shared.exclusions import MeasureRules, Proof, ruled_out
from caretally_core.measures.shared.findings import citing
from caretally_core.model.history import Dispensing, History
from caretally_core.model.measure import Rules
from caretally_core.model.outcome import Outcome, excluded, gap, met
from caretally_core.model.time import Period, Year


class Intensity(Rules):
    least_mg: dict[str, Decimal]
    """The weakest product of each statin that is of moderate intensity."""
    any_strength: frozenset[str]
    """Statins sold in no weaker product, which therefore count when a fill does not give its strength."""


class StatinTherapyRules(MeasureRules):
    women_from_age: int = 0
    disease_in_either_year: bool = False
    """Is one event or diagnosis of cardiovascular disease, this year or last, enough?"""
    intensity: Intensity | None = None
    """None: any statin counts."""
    needs_pharmacy_benefit: bool = False
    adherence_target: Decimal | None = Field(None, gt=0, le=1)
    """If set, only members who were dispensed a statin count, and they need this share of days covered."""
    skip_stays: bool = False


class DiabetesStatinRules(StatinTherapyRules):
    cohort: Cohort


def statin_therapy_cardiovascular(member: History, year: Year, rules: StatinTherapyRules) -> Outcome | None:
    if not _of_age(member, year, rules) or not (disease := _disease(member, year, rules)):
        return None
    return _therapy(member, year, rules, disease)


def statin_therapy_diabetes(member: History, year: Year, rules: DiabetesStatinRules) -> Outcome | None:
    if not _of_age(member, year, rules) or not (diabetes := in_cohort(member, year, rules.cohort)):
        return None
    if disease := _disease(member, year, rules):
        return excluded("Cardiovascular disease", *disease)
    return mistaken_for(member, year, rules.cohort) or _therapy(member, year, rules, diabetes)


def _disease(member: History, year: Year, rules: StatinTherapyRules) -> Proof:
    return cardiovascular_disease(member, year, either_year=rules.disease_in_either_year)


def _of_age(member: History, year: Year, rules: StatinTherapyRules) -> bool:
    age = member.age_on(year.end)
    return age in rules.ages and (member.sex == "male" or (age or 0) >= rules.women_from_age)


def _therapy(member: History, year: Year, rules: StatinTherapyRules, disease: Proof) -> Outcome | None:
    statins = distinct_fills(member, ("statin",), year)
    strong_enough = [fill for fill in statins if _strong_enough(fill, rules.intensity)]
    if rules.adherence_target and not strong_enough:
        return None
    if out := ruled_out(member, year, rules):
        return out
    spans = spans_in(member, year) if rules.needs_pharmacy_benefit else ()
    if spans and not any(span.record.data.pharmacy_benefit for span in spans):
        return excluded("No pharmacy benefit", spans[-1].record.evidence("enrollment"))
    if rules.adherence_target:
        period = Period(strong_enough[0].day, year.end)
        outcome = adherence_outcome(
            member, strong_enough, ("statin",), period, rules.adherence_target, skip_stays=rules.skip_stays
        )
        return citing(outcome, *disease)
    kind = "moderate- or high-intensity statin" if rules.intensity else "statin"
    if strong_enough:
        return met(f"A {kind} was dispensed on {strong_enough[0].day}", strong_enough[0].evidence(), *disease)
    reason = (
        "Only statins of low or unknown intensity were dispensed" if statins else "No statin was dispensed"
    )
    proof = [*(fill.evidence() for fill in statins[-1:]), *disease]
    return gap(reason, *proof, action=f"Consider a {kind}, and have it filled", due=year.end)


def _strong_enough(fill: Dispensing, intensity: Intensity | None) -> bool:
    if intensity is None:
        return True
    for part in fill.drug.ingredients if fill.drug else ():
        least, mg = intensity.least_mg.get(part.name), part.strength_mg
        if least and (part.name in intensity.any_strength if mg is None else mg >= least):
            return True
    return False
