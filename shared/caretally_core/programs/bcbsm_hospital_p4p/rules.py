"""The shape of the program's numbers."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from caretally_core.model.measure import Rules
from caretally_core.model.time import Year

Percent = Annotated[Decimal, Field(ge=0, le=100, decimal_places=30)]
MessageKind = Literal["adt", "ccda", "ambulatory_ccda", "lab"]
Component = Literal["cqi", "mvc", "readmission", "hie"]

COMPONENTS: dict[Component, str] = {
    "cqi": "Collaborative Quality Initiatives",
    "mvc": "Michigan Value Collaborative",
    "readmission": "Readmissions",
    "hie": "Health Information Exchange",
}


class YearDay(Rules):
    years_later: int = Field(default=0, ge=0, le=5)
    month: int
    day: int

    @model_validator(mode="after")
    def _check_day(self) -> Self:
        date(2001, self.month, self.day)
        return self

    def of(self, year: Year) -> date:
        return date(year.number + self.years_later, self.month, self.day)


class Points(Rules):
    cqi: Percent
    mvc: Percent
    readmission: Percent


class ClaimsPilot(Rules):
    points: Percent
    sign_by: YearDay


class PaymentRules(Rules):
    percent: Percent
    non_model_percent: Percent
    non_model_limit: Literal["cap", "scale"]
    multiplier_cms_stars: int
    multiplier_leapfrog_grades: tuple[str, ...]
    effective: YearDay


class AttestationRules(Rules):
    due: YearDay
    assessment_months: int = Field(ge=1, le=120)
    assume_until_due: bool


class CqiRules(Rules):
    most_scored: int = Field(ge=1)
    required: tuple[str, ...]
    optional: tuple[str, ...]
    bonus_exempt: tuple[str, ...]
    bonuses: dict[int, Annotated[Decimal, Field(ge=0, decimal_places=2)]]


class MvcRules(Rules):
    episode_bounds: tuple[Decimal, ...] = Field(min_length=1)
    value_metric_bounds: tuple[Decimal, ...] = Field(min_length=1)
    engagement_points: Percent
    episodes: tuple[str, ...]
    high_value_metrics: tuple[str, ...]
    low_value_metrics: tuple[str, ...]

    @property
    def possible(self) -> Fraction:
        return len(self.episode_bounds) + len(self.value_metric_bounds) + Fraction(self.engagement_points)


class TrendScores(Rules):
    large_fall: Percent
    small_fall: Percent
    small_rise: Percent
    large_rise: Percent


class IntervalScores(Rules):
    below: Percent
    within: Percent
    above: Percent


class ReadmissionRules(Rules):
    measure: dict[str, Any]
    trend_percent: Percent
    trend_scores: TrendScores
    quartile_scores: dict[int, Percent]
    below_statewide_score: Percent
    decile_improvement_score: Percent
    confidence: float = Field(gt=0, lt=1)
    low_volume_below: int = Field(ge=0)
    interval_scores: IntervalScores


class FieldRule(Rules):
    title: str
    at_least: Percent | None = None
    """None: reported, but not scored."""
    waived: bool = False
    """Measured, but taken as conforming."""

    @cached_property
    def bound(self) -> Fraction:
        return Fraction(self.at_least or 0) / 100


class ExchangeMeasure(Rules):
    title: str
    section: str
    points: Percent
    fields: dict[str, FieldRule] = {}

    @cached_property
    def scored(self) -> dict[str, FieldRule]:
        return {name: rule for name, rule in self.fields.items() if rule.at_least is not None}


class ExchangeRules(Rules):
    credit_by_fields_short: tuple[Annotated[Fraction, Field(ge=0, le=1)], ...]
    measures: dict[MessageKind, ExchangeMeasure]

    @property
    def points(self) -> Decimal:
        return sum((measure.points for measure in self.measures.values()), Decimal(0))


class HospitalRules(Rules):
    peer_groups: tuple[int, ...] = Field(min_length=1)
    points: Points
    claims_pilot: ClaimsPilot
    payment: PaymentRules
    attestation: AttestationRules
    cqi: CqiRules
    mvc: MvcRules
    readmission: ReadmissionRules
    exchange: ExchangeRules

    @model_validator(mode="after")
    def _check_totals(self) -> Self:
        if sum(self.weights(claims_pilot=False).values()) != 100:
            raise ValueError("the components' points must add up to 100")
        if self.claims_pilot.points > self.points.readmission:
            raise ValueError("claims_pilot.points is more than readmissions have to give")
        if self.payment.non_model_percent > self.payment.percent:
            raise ValueError("payment.non_model_percent is more than payment.percent")
        return self

    def weights(self, claims_pilot: bool) -> dict[Component, Fraction]:
        moved = self.claims_pilot.points if claims_pilot else 0
        return {
            "cqi": Fraction(self.points.cqi),
            "mvc": Fraction(self.points.mvc),
            "readmission": Fraction(self.points.readmission - moved),
            "hie": Fraction(self.exchange.points + moved),
        }
