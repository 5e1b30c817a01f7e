"""The tables that only the plan, its vendors or its field staff can fill in."""

import re
from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from caretally_contracts.base import Day, Id, Text, require_order
from caretally_core.model.inputs import InputRow
from caretally_core.programs.carefirst_pcmh.rules import (
    RISK_ADJUSTED,
    Amount,
    CoreMeasure,
    Figure,
    PanelType,
    Percent,
)

BEST_ANSWER, NOT_APPLICABLE = 5, 9
_LIKERT_WORDS = ("unmet", "strongly_disagree", "disagree", "somewhat_agree", "agree", "strongly_agree")


def _as_name(given: object) -> object:
    """Both Health System and health-system are health_system."""
    return "_".join(re.findall(r"[^\W_]+", given.lower())) if isinstance(given, str) else given


def _as_panel_type(given: object) -> object:
    name = _as_name(given)
    if not isinstance(name, str):
        return given
    # The manual's own names for the types.
    name = name.removesuffix("_panel").removesuffix("_practice")
    return {
        "independent": "independent_group",
        "multi_panel_independent_group": "multi_panel_group",
        "multi_panel_health_system": "health_system",
    }.get(name, name)


def _as_likert(given: object) -> object:
    name = _as_name(given)
    if name in ("unassessed", "n_a", "na", ""):
        return None
    return _LIKERT_WORDS.index(name) if name in _LIKERT_WORDS else given


Spelt = BeforeValidator(_as_name)
AnyPanelType = Annotated[PanelType, BeforeValidator(_as_panel_type)]
YearNumber = Annotated[int, Field(ge=1980, le=2100)]
RiskScore = Annotated[Figure, Field(ge=0, le=10_000)]
AverageRisk = Annotated[Figure, Field(gt=0, le=10_000)]
TrendPercent = Annotated[Figure, Field(ge=-50, le=100)]
Answer = Annotated[int, Field(ge=1, le=NOT_APPLICABLE)]
EngagementItemName = Literal[
    "status_review",
    "referral_workflow",
    "clinical_programs",
    "information_access",
    "responsiveness",
    "practice_environment",
    "panel_meetings",
    "provider_representative",
    "practice_survey",
    "efficient_specialists",
    "data_sharing",
    "after_hours_care",
    "transitions_of_care",
]


class PanelRow(InputRow):
    """A panel and its standing in the program."""

    TABLE: ClassVar[str] = "pcmh_panels"
    KEY: ClassVar[tuple[str, ...]] = ("panel_id",)

    panel_id: Id
    panel_type: AnyPanelType
    name: Text = ""
    email: Id | None = None
    peer_type: Annotated[Literal["adult", "pediatric"], Spelt] = "adult"
    effective_on: Day | None = None
    application_received_on: Day | None = None
    terminated_on: Day | None = Field(None, description="The first day out of the program.")
    notice_given_on: Day | None = None
    entity_id: Id | None = Field(None, description="The tax id or system that owns several panels.")
    size_exception: bool = False

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        require_order(self.effective_on, self.terminated_on, "effective_on", "terminated_on")
        received = self.application_received_on
        require_order(received, self.effective_on, "application_received_on", "effective_on")
        return self


class PanelPractice(InputRow):
    """A practice's place in a panel, or that of one of its PCPs, which overrides the practice's."""

    TABLE: ClassVar[str] = "pcmh_panel_practices"
    KEY: ClassVar[tuple[str, ...]] = ("panel_id", "practice_id", "npi", "joined_on")

    panel_id: Id
    practice_id: Id
    joined_on: Day
    npi: Id | None = None
    left_on: Day | None = Field(None, description="The last day in the panel.")

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        require_order(self.joined_on, self.left_on, "joined_on", "left_on")
        return self


class PanelYear(InputRow):
    """A panel's record and choices for one performance year."""

    TABLE: ClassVar[str] = "pcmh_panel_years"
    KEY: ClassVar[tuple[str, ...]] = ("panel_id", "year")

    panel_id: Id
    year: YearNumber
    prior_win_years: int = Field(ge=0, le=100, description="Awards in a row, up to the year before.")
    paid_at_entity: bool = False
    core_reviews_complete: bool | None = Field(None, description="For a plan that sends no Core Target list.")
    points_in_fees: Annotated[Figure, Field(ge=0, le=1000)] = Field(
        Decimal(0), description="Incentive points already in this year's allowed amounts."
    )
    base_fees: Amount | None = Field(None, description="For the payout year, in place of the projection.")


class BasePeriod(InputRow):
    """A panel's restated costs for one base year, in place of those worked out from claims."""

    TABLE: ClassVar[str] = "pcmh_base_period"
    KEY: ClassVar[tuple[str, ...]] = ("panel_id", "base_year")

    panel_id: Id
    base_year: YearNumber
    medical_pmpm: Amount
    pharmacy_pmpm: Amount
    medical_risk: AverageRisk | None = None
    pharmacy_risk: AverageRisk | None = None


class Trend(InputRow):
    """The plan's growth in cost per adult member from the year before."""

    TABLE: ClassVar[str] = "pcmh_trends"
    KEY: ClassVar[tuple[str, ...]] = ("year",)

    year: YearNumber
    medical_trend_percent: TrendPercent
    pharmacy_trend_percent: TrendPercent


class Tiers(InputRow):
    """The result that reaches each tier: a percent, or a ratio of observed to expected events."""

    tier_1: Percent
    tier_2: Percent
    tier_3: Percent
    tier_4: Percent

    @property
    def thresholds(self) -> list[Decimal]:
        return [self.tier_1, self.tier_2, self.tier_3, self.tier_4]

    def check_order(self, measure: CoreMeasure) -> None:
        rising = measure in RISK_ADJUSTED
        if self.thresholds != sorted(self.thresholds, reverse=not rising):
            raise ValueError(f"for {measure}, tier_1 to tier_4 must {'rise' if rising else 'fall'}")


class Benchmark(Tiers):
    """One measure's tiers for one year."""

    TABLE: ClassVar[str] = "pcmh_benchmarks"
    KEY: ClassVar[tuple[str, ...]] = ("year", "measure")

    year: YearNumber
    measure: Annotated[CoreMeasure, Spelt]
    made_up: bool = False

    @model_validator(mode="after")
    def _check_tiers(self) -> Self:
        self.check_order(self.measure)
        return self


class EngagementScore(InputRow):
    """One line of a PCP's quarterly scorecard. With no NPI, it holds for every PCP in the panel."""

    TABLE: ClassVar[str] = "pcmh_engagement"
    KEY: ClassVar[tuple[str, ...]] = ("panel_id", "npi", "year", "quarter", "item")

    panel_id: Id
    year: YearNumber
    quarter: Annotated[
        int, Field(ge=1, le=4), BeforeValidator(lambda q: q.strip().lstrip("Qq") if isinstance(q, str) else q)
    ]
    item: Annotated[EngagementItemName, Spelt]
    likert: Annotated[Annotated[int, Field(ge=0, le=5)] | None, BeforeValidator(_as_likert)] = Field(
        None, description="Blank: unassessed."
    )
    npi: Id | None = None
    active_care_plan: bool = True


class RiskScores(InputRow):
    """A member's burden scores for one year, from the plan's risk model."""

    TABLE: ClassVar[str] = "pcmh_risk_scores"
    KEY: ClassVar[tuple[str, ...]] = ("person_id", "year")

    person_id: Id
    year: YearNumber
    illness_burden_score: RiskScore
    pharmacy_burden_score: RiskScore | None = None


class ExpectedUse(InputRow):
    """What the risk model expects of a member over all their covered months of one year."""

    TABLE: ClassVar[str] = "pcmh_expected_use"
    KEY: ClassVar[tuple[str, ...]] = ("person_id", "year")

    person_id: Id
    year: YearNumber
    expected_ed_utilization: RiskScore
    expected_preventable_hospitalizations: RiskScore | None = None


class EpisodeSavings(InputRow):
    """What a specialist earned for managing one of a member's episodes of care."""

    TABLE: ClassVar[str] = "pcmh_episode_savings"
    KEY: ClassVar[tuple[str, ...]] = ("person_id", "episode_id")
    DATED_BY: ClassVar[str | None] = "ended_on"

    person_id: Id
    episode_id: Id
    ended_on: Day
    specialist_shared_savings: Amount


class CoreTarget(InputRow):
    """A member on the Core Target list in one month, and that month's clinical status review."""

    TABLE: ClassVar[str] = "pcmh_core_target"
    KEY: ClassVar[tuple[str, ...]] = ("person_id", "core_target_on")
    DATED_BY: ClassVar[str | None] = "core_target_on"

    person_id: Id
    core_target_on: Day = Field(description="Any day in the month.")
    reviewed_on: Day | None = None
    assessment_outcome: Text = ""


class Survey(InputRow):
    """A member experience survey that was sent. With no answers, it was not returned."""

    TABLE: ClassVar[str] = "pcmh_surveys"
    KEY: ClassVar[tuple[str, ...]] = ("person_id", "surveyed_on")
    DATED_BY: ClassVar[str | None] = "surveyed_on"

    person_id: Id
    surveyed_on: Day
    q2: Answer | None = None
    q4: Answer | None = None
    q5: Answer | None = None
    q6: Answer | None = None
    q7a: Answer | None = None
    q7b: Answer | None = None
    q7c: Answer | None = None
    q8: Answer | None = None
    q9: Answer | None = None
    q10: Answer | None = None

    @property
    def answers(self) -> list[int]:
        """To the scored questions, less those that do not apply."""
        given = (self.q2, self.q4, self.q5, self.q6, self.q7a, self.q7b, self.q7c, self.q8, self.q9, self.q10)
        return [answer for answer in given if answer and answer != NOT_APPLICABLE]

    @model_validator(mode="after")
    def _check_answers(self) -> Self:
        if any(answer > BEST_ANSWER for answer in self.answers):
            raise ValueError("an answer is 1 to 5, or 9 for not applicable")
        return self


TABLES = (
    *(PanelRow, PanelPractice, PanelYear, BasePeriod, Trend, Benchmark, EngagementScore),
    *(RiskScores, ExpectedUse, EpisodeSavings, CoreTarget, Survey),
)
