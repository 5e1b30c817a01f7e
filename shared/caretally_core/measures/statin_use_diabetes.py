"""Statin use in people who take diabetes drugs."""

from caretally_core.measures.shared.days_covered import ingredients_in
from caretally_core.measures.shared.exclusions import exclusion
from caretally_core.measures.shared.treatment import TreatmentRules, treatment
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, gap, met
from caretally_core.model.time import Year


class StatinUseRules(TreatmentRules):
    not_alone: frozenset[str]
    """Ingredients also given for heart failure or kidney disease, which alone are no sign of diabetes."""


def statin_use_diabetes(member: History, year: Year, rules: StatinUseRules) -> Outcome | None:
    if member.drug_classes.isdisjoint(rules.drug_classes) or member.age_on(year.end) not in rules.ages:
        return None
    fills = member.fills(*rules.drug_classes, during=year)
    fills = [
        fill for fill in fills if not rules.not_alone.issuperset(ingredients_in(fill, rules.drug_classes))
    ]
    treated = treatment(member, year, fills, rules)
    if treated is None:
        return None
    if out := exclusion(member, year, rules.exclusions):
        return out
    diabetes = treated.fills[0].evidence(), treated.fills[-1].evidence()
    if statins := member.fills("statin", during=year):
        return met(f"Statin dispensed on {statins[0].day}", statins[0].evidence(), *diabetes)
    action = "Consider a statin, and have it filled"
    return gap("No statin dispensed this year", *diabetes, action=action, due=treated.period.end)
