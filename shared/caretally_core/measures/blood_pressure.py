"""Blood pressure control."""

from decimal import ROUND_HALF_UP, Decimal

from caretally_contracts import Result
from caretally_core.measures.shared.cohorts import CohortRules, cohort_proof, cohort_ruled_out
from caretally_core.measures.shared.findings import citing
from caretally_core.measures.shared.readings import Reading, Scale, latest_reading
from caretally_core.measures.shared.visits import during_ed_visit_or_stay
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, gap, met
from caretally_core.model.time import Year

_MM_HG_PER_KPA = Decimal("7.50062")


class Pressure(Scale):
    under: Decimal


class BloodPressureRules(CohortRules):
    systolic: Pressure
    diastolic: Pressure


def blood_pressure_control(member: History, year: Year, rules: BloodPressureRules) -> Outcome | None:
    if not (diagnosed := cohort_proof(member, year, rules)):
        return None
    return cohort_ruled_out(member, year, rules) or citing(latest_pressure(member, year, rules), *diagnosed)


def latest_pressure(member: History, year: Year, rules: BloodPressureRules) -> Outcome:
    systolic = _latest(member, year, "systolic_pressure", rules.systolic)
    diastolic = _latest(member, year, "diastolic_pressure", rules.diastolic)
    action = f"Record a blood pressure under {rules.systolic.under!s}/{rules.diastolic.under!s}"
    last = systolic if systolic and not (diastolic and diastolic.day > systolic.day) else diastolic
    if last is None:
        return gap("No blood pressure this year outside the ED and stays", action=action, due=year.end)
    day = last.day
    if not (systolic and diastolic and systolic.day == diastolic.day):
        reason = (
            f"The latest reading, on {day}, has no {'diastolic' if last is systolic else 'systolic'} value"
        )
        return gap(reason, last.evidence(), action=action, due=year.end)
    proof = systolic.evidence(), diastolic.evidence()
    reason = f"Latest blood pressure {systolic.shown}/{diastolic.shown} on {day}"
    if systolic.within(rules.systolic.under, strict=True) and diastolic.within(
        rules.diastolic.under, strict=True
    ):
        return met(reason, *proof)
    return gap(reason, *proof, action=action, due=year.end)


def _latest(member: History, year: Year, value_set: str, rules: Pressure) -> Reading | None:
    return latest_reading(member, year, value_set, _mm_hg, rules, unless=during_ed_visit_or_stay)


def _mm_hg(result: Result) -> Decimal | None:
    if result.value is not None and (result.unit or "").strip().lower() == "kpa":
        return (result.value * _MM_HG_PER_KPA).quantize(Decimal(1), ROUND_HALF_UP)
    return result.value
