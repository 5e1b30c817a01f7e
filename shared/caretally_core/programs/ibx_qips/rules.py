"""The shape of the program's numbers. The numbers themselves are in YEAR.yaml."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, Field, NonNegativeInt, PositiveInt, model_validator

from caretally_core.attribution.plurality import PluralityRules
from caretally_core.measures.shared.names import ValueSet
from caretally_core.model.measure import Rules

Line = Literal["commercial", "medicare_advantage"]
Product = Literal["federal_employee", "fee_for_service", "bluecard", "hmo", "ppo"]
Office = Literal["open", "current", "frozen"]
PracticeType = Literal["adult", "pediatric"]
Specialty = Literal["family_general", "internal_geriatrics", "pediatrics"]
IncentiveId = Literal[
    "pharmacy_cost", "medical_cost", "preventable_ed", "transition_of_care", "access_to_care"
]

LINES: tuple[Line, ...] = get_args(Line)
LINE_NAMES: dict[Line, str] = {"commercial": "commercial", "medicare_advantage": "Medicare Advantage"}

Percent = Annotated[Decimal, Field(ge=0, le=100)]
Dollars = Annotated[Decimal, Field(ge=0, lt=10**9)]
Month = Annotated[int, Field(ge=1, le=12)]


def _falling(bounds: tuple[Decimal, ...]) -> tuple[Decimal, ...]:
    if not bounds or any(higher <= lower for higher, lower in pairwise(bounds)):
        raise ValueError("lower bounds must fall from the best level to the worst")
    return bounds


Bounds = Annotated[tuple[Percent, ...], AfterValidator(_falling)]
"""The lower bound of level 1, level 2 and so on. Below them all is one more level."""


class Participation(Rules):
    counties: tuple[str, ...]
    specialties: dict[Specialty, tuple[str, ...]]
    minimum_panel: NonNegativeInt
    default_office: Office


class Membership(Rules):
    months_required: Month
    default_line: Line | None
    product_words: dict[Product, tuple[str, ...]]
    bluecard_counties: tuple[str, ...]
    plurality: PluralityRules


class Calendar(Rules):
    """Months of the year after the measurement year."""

    feedback_closes_month: Month
    scores_final_month: Month
    qpm_month: Month
    cost_month: Month


class CompositeRules(Rules):
    title: str
    bands: Bounds
    parts: tuple[str, ...] = Field(min_length=1)
    all_or_none: bool = False


class Improvement(Rules):
    points: Percent
    bands: tuple[PositiveInt, ...]
    pays: Dollars
    prior_year_from_events: bool


class Quality(Rules):
    weights: dict[Line, PositiveInt]
    minimum_people: PositiveInt


class Part(Rules):
    """One shared measure, as this program uses it."""

    measure: str | None = None
    """Its id in the library, if that is not the part's name."""
    rules: dict[str, Any] = {}
    """Overrides of its own numbers."""
    then: str | None = None
    """Another part, which judges those who meet this one."""
    bluecard: bool = False
    needs_pharmacy_benefit: bool = False
    needs_prior_year: bool = False
    """The months with the practice are needed in the year before as well."""
    months_before_episode: NonNegativeInt = 0
    """How long the member must have been with the practice when the episode began."""
    days_after_episode: NonNegativeInt = 0
    not_after_stays_for: tuple[ValueSet, ...] = ()
    """Principal diagnoses."""
    not_after_stays_with: tuple[ValueSet, ...] = ()
    """Services during the stay."""


class Incentive(Rules):
    title: str
    section: str
    unit: str
    tiers: Bounds
    pays: dict[Line, tuple[Dollars, ...]]
    minimum_panel: dict[Line, NonNegativeInt] = {}
    risk_adjusted: bool = False
    per: PositiveInt = 1
    higher_is_better: bool = False
    parts: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _one_amount_a_tier(self) -> Self:
        if any(len(amounts) != len(self.tiers) + 1 for amounts in self.pays.values()):
            raise ValueError("pays needs one amount for each tier, the lowest included")
        return self


class AdherenceGate(Rules):
    parts: tuple[str, ...]
    minimum_regimens: PositiveInt
    percentile: Percent


class VaccinationGate(Rules):
    measure: str
    minimum_people: PositiveInt
    rate: Percent


class Costs(Rules):
    minimum_age: NonNegativeInt
    excluded_claims: tuple[ValueSet, ...]
    excluded_diagnoses: tuple[ValueSet, ...]
    excluded_services: tuple[ValueSet, ...]
    medical_limits: dict[Line, dict[Literal["hmo", "ppo"], Dollars]]
    pharmacy_limits: dict[Line, Dollars]
    above_pharmacy_limit: Literal["exclude", "cap"]
    pharmacy_benefit_all_year: bool
    """False: the months that the member is measured on are enough."""


class Track(Rules):
    """All that differs between adult and pediatric practices."""

    measures: dict[str, CompositeRules]
    pays: dict[Line, dict[Literal["open", "current"], tuple[Dollars, ...]]]
    improvement: Improvement | None = None
    mean_band_limit: Decimal | None = None
    adherence_gate: AdherenceGate | None = None
    vaccination_gate: VaccinationGate | None = None
    costs: Costs
    incentives: dict[IncentiveId, Incentive]

    @model_validator(mode="after")
    def _one_amount_a_band(self) -> Self:
        sizes = {len(measure.bands) + 1 for measure in self.measures.values()}
        if len(sizes | {len(row) for table in self.pays.values() for row in table.values()}) != 1:
            raise ValueError("every measure and every row of pays must have the same number of bands")
        return self


class Engagement(Rules):
    pays_monthly: Dollars
    offices: tuple[Office, ...]
    years_before: tuple[PositiveInt, ...]
    hmo_tier: PositiveInt
    ppo_tier: PositiveInt
    meetings_a_year: NonNegativeInt


class CareManagement(Rules):
    pays: dict[int, Dollars]
    percentile: Percent
    last_year: int


class QipsRules(Rules):
    participation: Participation
    membership: Membership
    calendar: Calendar
    quality: Quality
    minimum_peers: PositiveInt
    adult: Track
    pediatric: Track
    engagement: Engagement
    care_management: CareManagement
    parts: dict[str, Part]

    def track(self, practice_type: PracticeType) -> Track:
        return self.adult if practice_type == "adult" else self.pediatric
