"""Medication adherence: one function, for diabetes drugs, RAS antagonists and statins."""

from decimal import Decimal

from pydantic import Field

from caretally_core.measures.shared.days_covered import adherence_outcome, distinct_fills
from caretally_core.measures.shared.enrollment import months_enrolled
from caretally_core.measures.shared.exclusions import exclusion
from caretally_core.measures.shared.treatment import TreatmentRules, treatment
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, Status
from caretally_core.model.time import Year


class AdherenceRules(TreatmentRules):
    target: Decimal = Field(gt=0, le=1)
    skip_stays: bool
    """Do days in an inpatient or nursing facility stay leave both counts?"""
    member_months: bool = False
    """Add the amounts `member_months` and `adherent_member_months`, for a rate weighted as CMS's was."""


def adherence(member: History, year: Year, rules: AdherenceRules) -> Outcome | None:
    if member.drug_classes.isdisjoint(rules.drug_classes) or member.age_on(year.end) not in rules.ages:
        return None
    treated = treatment(member, year, distinct_fills(member, rules.drug_classes, year), rules)
    if treated is None:
        return None
    outcome = exclusion(member, year, rules.exclusions) or adherence_outcome(
        member, treated.fills, rules.drug_classes, treated.period, rules.target, skip_stays=rules.skip_stays
    )
    if rules.member_months:
        months = months_enrolled(member, year) or 12
        adherent = months if outcome.status is Status.MET else 0
        outcome.amounts = {"member_months": months, "adherent_member_months": adherent}
    return outcome
