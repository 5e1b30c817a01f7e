"""Kidney care in diabetes."""

from pydantic import NonNegativeInt

from caretally_core.measures.shared.clinicians import specialties_of
from caretally_core.measures.shared.cohorts import CohortRules, cohort_proof, cohort_ruled_out
from caretally_core.measures.shared.findings import citing, days, findings, first_in, services
from caretally_core.measures.shared.names import DrugClass, ValueSet
from caretally_core.measures.shared.visits import encounters
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, gap, met
from caretally_core.model.record import Entry
from caretally_core.model.time import Period, Year


class KidneyMonitoringRules(CohortRules):
    tests: tuple[ValueSet, ...]
    kidney_disease: tuple[ValueSet, ...]
    drug_classes: tuple[DrugClass, ...]
    specialties: frozenset[str]


class KidneyEvaluationRules(CohortRules):
    paired_within_days: NonNegativeInt
    """Urine albumin and urine creatinine this close together stand for their ratio."""


def kidney_monitoring(member: History, year: Year, rules: KidneyMonitoringRules) -> Outcome | None:
    if not (diabetes := cohort_proof(member, year, rules)):
        return None
    return cohort_ruled_out(member, year, rules) or citing(kidney_attention(member, year, rules), *diabetes)


def kidney_attention(member: History, year: Year, rules: KidneyMonitoringRules) -> Outcome:
    if tests := services(member, *rules.tests, during=year):
        return met(f"Urine protein test on {tests[-1].day}", tests[-1])
    if disease := findings(member, *rules.kidney_disease, during=year):
        return met("Kidney disease was recorded or treated", disease[-1])
    if fills := member.fills(*rules.drug_classes, during=year):
        return met(f"ACE inhibitor or ARB dispensed on {fills[-1].day}", fills[-1].evidence())
    for visit in encounters(member):
        if visit.day in year and not specialties_of(member, visit.entry).isdisjoint(rules.specialties):
            return met(f"Nephrology visit on {visit.day}", visit.entry)
    return gap("No kidney monitoring this year", action="Order a urine albumin test", due=year.end)


def kidney_evaluation(member: History, year: Year, rules: KidneyEvaluationRules) -> Outcome | None:
    if not (diabetes := cohort_proof(member, year, rules)):
        return None
    return cohort_ruled_out(member, year, rules) or citing(acr_and_egfr(member, year, rules), *diabetes)


def acr_and_egfr(member: History, year: Year, rules: KidneyEvaluationRules) -> Outcome:
    tests = {
        "eGFR": services(member, "egfr_test", during=year)[-1:],
        "urine albumin-to-creatinine ratio": _ratio(member, year, rules),
    }
    proof = [entry for entries in tests.values() for entry in entries]
    if lacking := [name for name, entries in tests.items() if not entries]:
        action = f"Order: {' and '.join(lacking)}"
        return gap(f"No {' or '.join(lacking)} this year", *proof, action=action, due=year.end)
    return met("Both eGFR and urine albumin-to-creatinine ratio were tested", *proof)


def _ratio(member: History, year: Year, rules: KidneyEvaluationRules) -> list[Entry]:
    if ratios := services(member, "urine_acr_test", during=year):
        return ratios[-1:]
    creatinines, near = services(member, "urine_creatinine_test", during=year), days(rules.paired_within_days)
    for albumin in reversed(services(member, "urine_albumin_test", during=year)):
        if creatinine := first_in(creatinines, Period(albumin.day - near, albumin.day + near)):
            return [albumin, creatinine]
    return []
