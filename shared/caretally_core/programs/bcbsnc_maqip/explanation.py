"""The arithmetic behind a practice's payment, and the cautions that go with it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from caretally_core.model.rating import Step
from caretally_core.model.time import Year
from caretally_core.programs.bcbsnc_maqip import tables
from caretally_core.programs.bcbsnc_maqip.next_levels import stars_in_words
from caretally_core.programs.bcbsnc_maqip.risk import Risk
from caretally_core.programs.bcbsnc_maqip.rules import Deadlines
from caretally_core.programs.bcbsnc_maqip.standing import Standing
from caretally_core.programs.bcbsnc_maqip.stars import StarMeasure, StarScale
from caretally_core.programs.common.rates import dollars, percent, plural, rounded, to_decimal


def measure_step(measure: StarMeasure, title: str, weight: Decimal) -> Step:
    working = f"{_rate_working(measure)}; weight {weight.normalize():f}"
    return Step(label=title, value=plural(measure.stars or 0, "star"), section="4.4.2", working=working)


def contract_step(now: Standing) -> Step:
    working = "No measure is rated"
    if now.weighted_stars is not None:
        total, weight = (
            Decimal(n).scaleb(-tables.WEIGHT_PLACES).normalize() for n in (now.total, now.weight)
        )
        working = f"{total:f} / {weight:f} = {to_decimal(now.weighted_stars, 3)}"
        working += f", to the nearest {now.schedule.rules.stars.contract_step}"
    rating = stars_in_words(now.contract_stars)
    return Step(label="Contract star rating", value=rating, section="4.4.5", working=working)


def fee_steps(now: Standing, month: str) -> Iterator[Step]:
    cell = f"Tier {now.risk.tier}, {stars_in_words(now.contract_stars).lower()}"
    yield Step(label="Fee per member per year", value=dollars(now.pmpy), section="3.2", working=cell)
    working = f"Attributed in {month}"
    yield Step(label="Attributed members", value=f"{now.members:,}", section="3.1, 7.4", working=working)
    working = f"{dollars(now.pmpy)} x {now.members:,}" if now.eligible else "Not a Qualifying Provider"
    yield Step(
        label="Quality incentive program fee", value=dollars(now.payment), section="3.1", working=working
    )


def _rate_working(measure: StarMeasure) -> str:
    scale, rate = measure.scale, measure.rate or 0
    sums = f"{measure.numerator:,} of {measure.counts.denominator:,}"
    if measure.weighted_rate is not None:
        sums += ", weighted by months enrolled,"
    if measure.adjusted:
        expected, national = to_decimal(measure.expected or 0), percent(scale.national_rate or 0, 4)
        sums = f"{measure.numerator:,} observed / {expected} expected x {national} nationally"
    whole = f", rounded to {rounded(rate, 2)}%" if scale.rules.round_rates else ""
    return f"{sums} = {percent(rate)}{whole}; {scale.in_words}"


def risk_steps(now: Risk) -> Iterator[Step]:
    charts, conditions = now.charts, now.persistency
    working = f"{charts.met:,} of {charts.denominator:,} returned on time = {percent(now.chart_rate)}"
    if now.emr_access or charts.rate is None:
        working = (
            f"{'EMR access' if now.emr_access else 'No chart due'} counts as {percent(now.chart_rate, 0)}"
        )
    yield Step(
        label="Chart response", value=plural(now.chart_points, "point"), section="5.2.4", working=working
    )
    working = "No chronic conditions of Qualified Members"
    if conditions.rate is not None:
        working = (
            f"{conditions.met:,} of {conditions.denominator:,} documented again = {percent(conditions.rate)}"
        )
    value = plural(now.persistency_points, "point")
    yield Step(label="Coding persistency", value=value, section="5.3.3", working=working)
    earned = tables.tier_for(now.points, now.rules)
    working = f"{now.chart_points} + {now.persistency_points} = {plural(now.points, 'point')}"
    yield Step(label="Risk rating", value=f"Tier {earned}", section="5.1.1", working=working)
    if now.audit_failed:
        working = "A chart for a government audit was not supplied in full and on time"
        yield Step(label="After the audit rule", value=f"Tier {now.tier}", section="5.2.2.2", working=working)


def borrowed_cut_points(
    scales: Mapping[str, StarScale], year: int, titles: Mapping[str, str]
) -> Iterator[str]:
    by_source = defaultdict(list)
    for name, scale in scales.items():
        if scale.borrowed:
            by_source[scale.source].append(titles.get(name, name))
    for source, names in by_source.items():
        yield f"There are no {year} cut points for {'; '.join(names)}. Those of {source} are used."


def next_deadline(deadlines: Deadlines, year: Year, as_of: date) -> Iterator[str]:
    dates = {
        "the first EHR test file (section 6.3)": deadlines.ehr_test_file.of(year),
        "the first EHR production file (section 6.3)": deadlines.ehr_production_file.of(year),
        "all paper charts (section 6.1)": deadlines.paper_charts.of(year),
        "the final EHR extract (section 6.3)": deadlines.ehr_final_extract.of(year),
    }
    if coming := sorted((day, what) for what, day in dates.items() if day >= as_of):
        yield f"Next data deadline: {coming[0][0]}, for {coming[0][1]}. It carries no points."
