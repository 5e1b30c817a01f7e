"""The shape of the program's YAML."""

from decimal import Decimal
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, NonNegativeInt, PositiveInt, model_validator

from caretally_core.attribution.plurality import PluralityRules
from caretally_core.measures.shared.names import ValueSet
from caretally_core.model.measure import Rules

# The limit on places keeps a number such as 1e-999999 from becoming a fraction of that size.
Figure = Annotated[Decimal, Field(decimal_places=30)]
Share = Annotated[Figure, Field(ge=0, le=1)]
Percent = Annotated[Figure, Field(ge=0, le=100)]
Amount = Annotated[Figure, Field(ge=0, lt=10**15)]

PanelType = Literal["virtual", "independent_group", "multi_panel_group", "health_system", "collaborative"]
CoreMeasure = Literal[
    "optimal_diabetes_care",
    "blood_pressure_control",
    "colorectal_screening",
    "low_back_imaging",
    "behavioral_follow_up",
    "opioid_use",
    "preventable_hospitalizations",
    "readmissions",
    "ed_utilization",
    "member_experience",
]
CORE_10: tuple[CoreMeasure, ...] = get_args(CoreMeasure)
RISK_ADJUSTED: tuple[CoreMeasure, ...] = ("preventable_hospitalizations", "readmissions", "ed_utilization")
"""Scored as observed over expected events, so lower is better."""


class ByOwner(Rules):
    independent: Percent
    health_system: Percent

    def of(self, panel_type: PanelType) -> Decimal:
        return self.health_system if panel_type == "health_system" else self.independent


class PanelRules(Rules):
    minimum_pcps: PositiveInt
    maximum_pcps: PositiveInt
    months_to_restore: int = Field(ge=0, le=120)
    months_to_take_effect: int = Field(ge=0, le=120)
    notice_days: int = Field(ge=0, le=3650)
    specialties: tuple[str, ...]


class AttributionRules(Rules):
    lines_of_business: tuple[Literal["commercial", "medicare_advantage", "medicaid", "other", "unknown"], ...]
    adult_age: int = Field(ge=0, le=150)
    pediatric_age: int = Field(ge=0, le=150)
    count_non_participants: bool
    """Visits to a PCP in no panel count too, and leave the member unattributed if that PCP wins."""
    plurality: PluralityRules


class AccountRules(Rules):
    base_years_back: tuple[Annotated[int, Field(ge=1, le=10)], ...] = Field(min_length=1)
    trend_reduction_points: ByOwner
    reduce_trend_every_year: bool
    """Take the points off each year's trend since the base period, not just the performance year's."""
    stop_loss: Amount
    debited_above_stop_loss: Share
    episode_share: Share
    episode_overlap_lowers_debits: bool


class ClinicalRules(Rules):
    tier_shares: tuple[Share, Share, Share, Share]
    """Of a measure's points, for tiers 1 to 4."""
    minimum_survey_response_percent: Percent
    points: dict[CoreMeasure, Percent]

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if list(self.tier_shares) != sorted(self.tier_shares, reverse=True):
            raise ValueError("tier_shares must fall from tier 1 to tier 4")
        return self


class EngagementItem(Rules):
    points: Percent
    needs_care_plan: bool = False
    shared: bool = False
    """Every PCP in the panel gets the same score."""


class EngagementRules(Rules):
    items: dict[str, EngagementItem]


class SizeFactor(Rules):
    average_members: Amount
    factor: Amount


class AwardRules(Rules):
    minimum_member_months: NonNegativeInt
    minimum_clinical_score: Percent
    minimum_engagement_score: Percent
    proration_percents: tuple[Percent, ...] = Field(min_length=1, max_length=12)
    """By effective month from January. A panel that takes effect in a later month earns nothing."""
    payout_month: int = Field(ge=1, le=12)
    quality_offset: Percent
    size_factors: tuple[SizeFactor, ...] = Field(min_length=1)
    win_year_factors: tuple[Amount, ...] = Field(min_length=1)
    top_share: Share
    top_points: Percent


class ParticipationRules(Rules):
    points: Percent
    points_at_risk: ByOwner
    unenhanced_services: frozenset[ValueSet]
    """Value sets of the services whose fees neither incentive raises."""


class PcmhRules(Rules):
    panels: PanelRules
    attribution: AttributionRules
    account: AccountRules
    clinical: ClinicalRules
    engagement: EngagementRules
    award: AwardRules
    participation: ParticipationRules
    appeal_days: Annotated[int, Field(ge=0, le=3650)] | None
    continuous_enrollment: bool
    measures: dict[str, dict[str, Any]]
    """Overrides of the measures' own numbers, by measure."""
