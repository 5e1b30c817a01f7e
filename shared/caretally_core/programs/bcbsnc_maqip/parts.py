"""The parts of a rating that follow from one or two measures' totals, whoever the practice is."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from pydantic import JsonValue

from caretally_core.model.rating import MeasureResult, Step
from caretally_core.model.tally import Counts, Snapshot, Tally
from caretally_core.programs.bcbsnc_maqip import explanation
from caretally_core.programs.bcbsnc_maqip.charts import GOVERNMENT_AUDIT
from caretally_core.programs.bcbsnc_maqip.risk import Risk
from caretally_core.programs.bcbsnc_maqip.rules import (
    CHART_RESPONSE,
    PERSISTENCY,
    MaqipRules,
    StarMeasureRules,
)
from caretally_core.programs.bcbsnc_maqip.stars import StarMeasure, StarScale
from caretally_core.programs.common.bands import Band
from caretally_core.programs.common.rates import plural, share
from caretally_core.programs.common.results import Level, measure_result

RISK_TITLES = {CHART_RESPONSE: "Chart response", PERSISTENCY: "Coding persistency"}
_EXPECTED, _WITH_EXPECTED = "expected", "with_expected"
_NOTHING = Counts()


@dataclass(slots=True)
class StarPart:
    result: MeasureResult
    measure: StarMeasure | None = None
    step: Step | None = None
    note: str = ""


@dataclass(slots=True)
class RiskPart:
    risk: Risk
    results: dict[str, MeasureResult]
    scores: dict[str, JsonValue]
    steps: list[Step]
    audits_waiting: int


def star_part(
    name: str, title: str, own: StarMeasureRules, scale: StarScale | None, year: int, totals: Snapshot
) -> StarPart:
    tally = Tally.of(name, totals)
    counts = tally.counts(name)
    if scale is None:
        note = f"{title} has no cut points, so it earns no stars. Give it some in the settings."
        return StarPart(measure_result(counts, title=title), note=note)
    if counts == _NOTHING:
        return StarPart(measure_result(counts, title=title))
    lacking = counts.denominator - tally.amount(name, _WITH_EXPECTED) if own.national_rates else None
    expected = Fraction(tally.amount(name, _EXPECTED)) if lacking == 0 else None
    measure = StarMeasure(counts, scale, expected, _rate_by_member_months(tally, name))
    part = StarPart(measure.result(title), measure)
    if measure.stars:
        part.step = explanation.measure_step(measure, title, own.weight)
        if lacking is not None and not measure.adjusted:
            wanted = plural(ceil(lacking), "expected value")
            part.note = f"{title}: the rate is unadjusted, for want of {wanted}."
        elif own.national_rates and year not in own.national_rates:
            part.note = f"{title}: {year} has no national rate, so the nearest is used."
    return part


def _rate_by_member_months(tally: Tally, measure: str) -> Fraction | None:
    """None unless the measure gave its members' months, which then name its strata."""
    met = total = 0
    for months in filter(str.isdecimal, tally.strata(measure)):
        counts = tally.counts(measure, months)
        met += int(months) * counts.met
        total += int(months) * counts.denominator
    return Fraction(met, total) if total else None


def risk_part(rules: MaqipRules, requests: Snapshot, conditions: Snapshot, emr_access: bool) -> RiskPart:
    charts, persistency = Tally.of(CHART_RESPONSE, requests), Tally.of(PERSISTENCY, conditions)
    audits = charts.counts(CHART_RESPONSE, GOVERNMENT_AUDIT)
    risk = Risk(
        rules, charts.counts(CHART_RESPONSE), persistency.counts(PERSISTENCY), emr_access, audits.missed > 0
    )
    results = {}
    if persistency:
        levels, earned = _levels(rules.persistency.bands), plural(risk.persistency_points, "point")
        results[PERSISTENCY] = measure_result(
            risk.persistency, levels, title=RISK_TITLES[PERSISTENCY], level=earned
        )
    if charts:
        levels = [] if emr_access else _levels(rules.charts.bands)
        earned = plural(risk.chart_points, "point") + (", for EMR access" if emr_access else "")
        results[CHART_RESPONSE] = measure_result(
            risk.charts, levels, title=RISK_TITLES[CHART_RESPONSE], level=earned
        )
    return RiskPart(risk, results, _scores(risk), list(explanation.risk_steps(risk)), audits.pending)


def _levels(bands: Sequence[Band]) -> list[Level]:
    return [Level(plural(band.points, "point"), band.bound) for band in bands]


def _scores(risk: Risk) -> dict[str, JsonValue]:
    return {
        "chart_response_rate": share(risk.chart_rate),
        "chart_response_points": risk.chart_points,
        "persistency_rate": share(risk.persistency.rate),
        "persistency_points": risk.persistency_points,
        "risk_points": risk.points,
        "audit_failed": risk.audit_failed,
        "risk_tier": risk.tier,
    }
