"""Scores from figures that someone types in, as far as those figures go."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, Self, TypeVar

from pydantic import Field, JsonValue, StrictBool, ValidationError, field_validator, model_validator

from caretally_core.errors import describe
from caretally_core.model.measure import Rules
from caretally_core.model.tally import Counts
from caretally_core.programs.bcbsnc_maqip import tables
from caretally_core.programs.bcbsnc_maqip.explanation import borrowed_cut_points
from caretally_core.programs.bcbsnc_maqip.rules import CHART_RESPONSE, PERSISTENCY, MaqipRules, Share
from caretally_core.programs.bcbsnc_maqip.stars import StarMeasure, StarScale
from caretally_core.programs.common.bands import points_for
from caretally_core.programs.common.rates import share

T = TypeVar("T")
Scores = dict[str, JsonValue]
Count = Annotated[int, Field(ge=0, le=10**9)]


def _without_booleans(value: Any) -> Any:
    if any(isinstance(each, bool) for each in (value.values() if isinstance(value, dict) else [value])):
        raise ValueError("must be a number, not true or false")
    return value


class MeasureCounts(Rules):
    numerator: Count
    denominator: Count
    expected: Decimal | None = Field(None, gt=0, le=10**9, decimal_places=30)
    rate: float | None = None
    """Allowed so that a rating's measures can be pasted in. The counts decide."""

    _numbers = field_validator("numerator", "denominator", mode="before")(_without_booleans)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.numerator > self.denominator:
            raise ValueError("the numerator is greater than the denominator")
        return self

    def counts(self, lower_is_better: bool = False) -> Counts:
        met = self.denominator - self.numerator if lower_is_better else self.numerator
        return Counts(met=met, missed=self.denominator - met)


class Figures(Rules):
    year: int | None = None
    measures: dict[str, MeasureCounts] = {}
    measure_rates: dict[str, Share | None] = {}
    measure_stars: dict[str, Annotated[int, Field(ge=1, le=5)] | None] = {}
    contract_stars: Decimal | None = Field(None, ge=1, le=5, decimal_places=30)
    chart_response_rate: Share | None = None
    """Null, as against left out, means that no charts were requested."""
    persistency_rate: Share | None = None
    """Null, as against left out, means that there are no chronic conditions."""
    risk_points: Count | None = None
    risk_tier: int | None = None
    """Before the audit rule."""
    emr_access: StrictBool = False
    audit_failed: StrictBool = False
    attributed_members: Count | None = None
    members_at_cutoff: Count | None = None
    participated_2022: StrictBool = False
    other_program: StrictBool = False

    _numbers = field_validator(
        "measure_stars", "risk_points", "risk_tier", "attributed_members", "members_at_cutoff", mode="before"
    )(_without_booleans)


def what_if(
    given: Mapping[str, Any], year: int, rules: MaqipRules, scale_of: Callable[[str], StarScale | None]
) -> Scores:
    if unknown := [name for name in given if name not in Figures.model_fields]:
        raise ValueError(
            f"{unknown[0]} is not a figure of this program. Give: {', '.join(Figures.model_fields)}"
        )
    try:
        figures = Figures.model_validate(given)
    except ValidationError as error:
        raise ValueError(describe(error)) from error
    if figures.year not in (None, year):
        raise ValueError(
            f"year: these figures are for {figures.year}, so score them with --year {figures.year}"
        )
    scores: Scores = {}
    notes: list[str] = []
    measure_stars = _measure_stars(figures, year, rules, scale_of, notes)
    stars = _contract_stars(figures, measure_stars, rules, scores)
    tier = _risk_tier(figures, rules, scores, notes)
    reasons = tables.disqualifications(
        figures.members_at_cutoff, figures.participated_2022, figures.other_program, rules
    )
    if reasons or figures.participated_2022 or figures.members_at_cutoff is not None:
        scores |= {"eligible": not reasons, "reasons": list(reasons)}
    if "contract_stars" in scores and tier:
        pmpy = tables.pmpy(stars, tier, rules)
        scores["pmpy"] = str(pmpy)
        if figures.attributed_members is not None:
            scores["payment"] = str(pmpy * (0 if reasons else figures.attributed_members))
    if not scores:
        raise ValueError(f"these figures allow no score. Give some of: {', '.join(Figures.model_fields)}")
    if figures.attributed_members is not None:
        scores["attributed_members"] = figures.attributed_members
    return scores | ({"notes": list(notes)} if notes else {})


def _agreed(name: str, given: T | None, derived: T | None) -> T | None:
    if given is not None and derived is not None and given != derived:
        raise ValueError(f"{name} contradicts the other figures. Leave it out, or leave them out")
    return derived if given is None else given


def _measure_stars(
    figures: Figures,
    year: int,
    rules: MaqipRules,
    scale_of: Callable[[str], StarScale | None],
    notes: list[str],
) -> dict[str, int] | None:
    names = [n for n in (*figures.measures, *figures.measure_rates) if n not in (CHART_RESPONSE, PERSISTENCY)]
    if not (names or figures.measure_stars):
        return None
    for name in (*names, *figures.measure_stars):
        if name not in rules.star_measures:
            raise ValueError(f"{name} is not a star measure. Choose from: {', '.join(rules.star_measures)}")
        if name in figures.measures and name in figures.measure_rates:
            raise ValueError(f"{name} is in both measures and measure_rates. Give its counts or its rate")
    stars, scales = dict(figures.measure_stars), {}
    for name in names:
        if (scale := scale_of(name)) is None:
            raise ValueError(f"{name} has no cut points. Give them in the settings, or give its stars")
        scales[name] = scale
        if counts := figures.measures.get(name):
            if counts.expected and not scale.national_rate:
                raise ValueError(f"measures.{name}.expected: this measure is not risk adjusted")
            expected = Fraction(counts.expected) if counts.expected else None
            earned = StarMeasure(counts.counts(scale.lower_is_better), scale, expected).stars
            if earned and scale.national_rate and not expected:
                notes.append(f"The rate of {name} is unadjusted, since no expected value was given.")
        else:
            rate = figures.measure_rates[name]
            earned = None if rate is None else scale.stars(Fraction(rate))
        stars[name] = _agreed(f"measure_stars.{name}", stars.get(name), earned)
    notes.extend(borrowed_cut_points(scales, year, {}))
    return {name: earned for name, earned in stars.items() if earned}


def _contract_stars(
    figures: Figures, measure_stars: dict[str, int] | None, rules: MaqipRules, scores: Scores
) -> Fraction | None:
    schedule = tables.Schedule(rules)
    given = None if figures.contract_stars is None else Fraction(figures.contract_stars)
    if given not in schedule.stars:
        raise ValueError(f"contract_stars: must be from 1 to 5, in steps of {rules.stars.contract_step}")
    sums = tables.weighted_sums(measure_stars or {}, schedule.weights)
    weighted = tables.weighted_stars(*sums)
    stars = _agreed("contract_stars", given, schedule.stars[schedule.steps(*sums)])
    if measure_stars is not None:
        scores |= {"measure_stars": dict(measure_stars), "weighted_stars": share(weighted)}
    if stars is not None or measure_stars is not None:
        scores["contract_stars"] = share(stars)
    return stars


def _rate(figures: Figures, measure: str) -> tuple[bool, Fraction | None]:
    """Whether the figures speak of a risk measure at all, and its rate."""
    field = f"{measure}_rate"
    rates: list[Fraction | Decimal | None] = (
        [getattr(figures, field)] if field in figures.model_fields_set else []
    )
    rates += [figures.measure_rates[measure]] if measure in figures.measure_rates else []
    rates += [figures.measures[measure].counts().rate] if measure in figures.measures else []
    if len(rates) > 1:
        raise ValueError(f"{measure} is given twice. Give its counts or its rate")
    return bool(rates), Fraction(rates[0]) if rates and rates[0] is not None else None


def _risk_tier(figures: Figures, rules: MaqipRules, scores: Scores, notes: list[str]) -> int | None:
    earned = []
    has_charts, observed = _rate(figures, CHART_RESPONSE)
    if has_charts or figures.emr_access:
        rate = tables.chart_rate(observed, figures.emr_access, rules)
        earned.append(points_for(rate, rules.charts.bands))
        scores |= {"chart_response_rate": share(rate), "chart_response_points": earned[-1]}
    has_conditions, observed = _rate(figures, PERSISTENCY)
    if has_conditions:
        earned.append(tables.persistency_points(observed, rules))
        scores |= {"persistency_rate": share(observed), "persistency_points": earned[-1]}
        if observed is None:
            notes.append(f"With no chronic conditions, persistency earns {earned[-1]} points.")
    most = sum(
        max((band.points for band in own.bands), default=0) for own in (rules.charts, rules.persistency)
    )
    if (figures.risk_points or 0) > most:
        raise ValueError(f"risk_points: must be from 0 to {most}")
    if figures.risk_tier is not None and figures.risk_tier not in rules.tiers:
        raise ValueError(f"risk_tier: must be from 1 to {max(rules.tiers)}")
    points = _agreed("risk_points", figures.risk_points, sum(earned) if len(earned) == 2 else None)
    if points is not None:
        scores["risk_points"] = points
    tier = _agreed("risk_tier", figures.risk_tier, None if points is None else tables.tier_for(points, rules))
    if tier is not None:
        tier = tables.after_audit(tier, figures.audit_failed, rules)
        scores |= {"audit_failed": figures.audit_failed, "risk_tier": tier}
    return tier
