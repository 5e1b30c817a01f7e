"""Blood pressure control."""

from decimal import ROUND_HALF_UP, Decimal

from caretally_contracts import Result
from caretally_core.measures.shared.cohorts import CohortRules, cohort_proof, cohort_ruled_out
from caretally_core.measures.shared.findings import citing, services
from caretally_core.measures.shared.readings import (
    Ceiling,
    Plausible,
    Reading,
    coded_readings,
    lowest_on,
    measured,
)
from caretally_core.measures.shared.visits import during_ed_visit_or_stay
from caretally_core.model.history import History
from caretally_core.model.measure import Rules
from caretally_core.model.outcome import Outcome, gap, met
from caretally_core.model.time import Year

_MM_HG_PER_KPA = Decimal("7.50062")


class Pressure(Rules):
    under: Decimal
    plausible: Plausible
    codes: dict[str, Ceiling | None]


class BloodPressureRules(CohortRules):
    systolic: Pressure
    diastolic: Pressure


def blood_pressure_control(member: History, year: Year, rules: BloodPressureRules) -> Outcome | None:
    if not (diagnosed := cohort_proof(member, year, rules)):
        return None
    return cohort_ruled_out(member, year, rules) or citing(latest_pressure(member, year, rules), *diagnosed)


def latest_pressure(member: History, year: Year, rules: BloodPressureRules) -> Outcome:
    systolics = _readings(member, year, "systolic_pressure", rules.systolic)
    diastolics = _readings(member, year, "diastolic_pressure", rules.diastolic)
    action = f"Record a blood pressure under {rules.systolic.under}/{rules.diastolic.under}"
    day = max((reading.day for reading in (*systolics, *diastolics)), default=None)
    if day is None:
        return gap("No blood pressure this year outside the ED and stays", action=action, due=year.end)
    systolic, diastolic = lowest_on(day, systolics), lowest_on(day, diastolics)
    proof = [reading.evidence() for reading in (systolic, diastolic) if reading]
    if not (systolic and diastolic):
        lacking = "diastolic" if systolic else "systolic"
        return gap(
            f"The latest reading, on {day}, has no {lacking} value", *proof, action=action, due=year.end
        )
    reason = f"Latest blood pressure {systolic.shown}/{diastolic.shown} on {day}"
    if systolic.within(rules.systolic.under, strict=True) and diastolic.within(
        rules.diastolic.under, strict=True
    ):
        return met(reason, *proof)
    return gap(reason, *proof, action=action, due=year.end)


def _readings(member: History, year: Year, value_set: str, rules: Pressure) -> list[Reading]:
    readings = coded_readings(member, rules.codes, year)
    for entry in services(member, value_set, during=year):
        result = entry.record.data
        if isinstance(result, Result) and (value := result.value) is not None:
            if (result.unit or "").strip().lower() == "kpa":
                value = (value * _MM_HG_PER_KPA).quantize(Decimal(1), ROUND_HALF_UP)
            if value in rules.plausible:
                readings.append(measured(entry, result, value))
    return [reading for reading in readings if not during_ed_visit_or_stay(member, reading.entry)]
