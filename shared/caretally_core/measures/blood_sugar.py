"""Blood sugar control in diabetes."""

from decimal import ROUND_HALF_UP, Decimal

from pydantic import NonNegativeInt

from caretally_contracts import Result
from caretally_core.measures.shared.cohorts import CohortRules, cohort_proof, cohort_ruled_out
from caretally_core.measures.shared.findings import citing, days, services
from caretally_core.measures.shared.readings import Scale, latest_reading
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, gap, met
from caretally_core.model.time import Year

# The NGSP's equation from IFCC units (mmol/mol) to percent.
_IFCC_SLOPE, _IFCC_INTERCEPT = Decimal("0.09148"), Decimal("2.152")
_IFCC_TEST = "loinc:59261-8"


class BloodSugarRules(CohortRules, Scale):
    limit: Decimal
    """In percent."""
    strict: bool
    """True: the result must be under the limit. False: it may equal it."""
    same_test_days: NonNegativeInt | None
    """A test this soon after a result is taken for its bill. None: a test with no result is ignored."""


def blood_sugar_control(member: History, year: Year, rules: BloodSugarRules) -> Outcome | None:
    if not (diabetes := cohort_proof(member, year, rules)):
        return None
    return cohort_ruled_out(member, year, rules) or citing(latest_hba1c(member, year, rules), *diabetes)


def latest_hba1c(member: History, year: Year, rules: BloodSugarRules) -> Outcome:
    tests = services(member, "hba1c_test", during=year)
    latest = latest_reading(member, year, "hba1c_test", _percent, rules)
    goal = f"under {rules.limit}%" if rules.strict else f"of {rules.limit}% or less"
    action = f"Record an HbA1c {goal}"
    slack = rules.same_test_days
    if tests and (not latest or (slack is not None and tests[-1].day > latest.day + days(slack))):
        reason = f"The latest HbA1c test, on {tests[-1].day}, has no usable result"
        return gap(reason, tests[-1], action=f"Send that result, or record an HbA1c {goal}", due=year.end)
    if not latest:
        return gap("No HbA1c this year", action=action, due=year.end)
    reason = f"Latest HbA1c {latest.shown}{'%' if latest.shown[-1].isdigit() else ''} on {latest.day}"
    if latest.within(rules.limit, strict=rules.strict):
        return met(reason, latest.evidence())
    return gap(reason, latest.evidence(), action=action, due=year.end)


def _percent(result: Result) -> Decimal | None:
    """None for a unit that is no measure of HbA1c, such as an average glucose's mg/dL."""
    unit = (result.unit or "").lower().replace(" ", "")
    if result.value is None:
        return None
    if unit.startswith("mmol/mol") or (not unit and _IFCC_TEST in result.codes):
        return (result.value * _IFCC_SLOPE + _IFCC_INTERCEPT).quantize(Decimal("0.1"), ROUND_HALF_UP)
    return result.value if not unit or "%" in unit or unit.startswith(("percent", "pct")) else None
