"""The shape of the program's numbers."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from caretally_core.attribution.selection import SelectionRules
from caretally_core.measures.shared.names import ValueSet
from caretally_core.model.measure import Rules
from caretally_core.model.time import Year
from caretally_core.programs.common.bands import Band

CHART_RESPONSE, PERSISTENCY = "chart_response", "persistency"

Share = Annotated[Decimal, Field(ge=0, le=1, decimal_places=30)]
Percent = Annotated[Decimal, Field(ge=0, le=100, decimal_places=4)]
Days = Annotated[int, Field(ge=0, le=3660)]
Dollars = Annotated[Decimal, Field(ge=0, lt=10**9, decimal_places=4)]


class AnnualDate(Rules):
    month: int
    day: int
    years_later: int = Field(0, ge=0, le=10)

    @model_validator(mode="after")
    def _comes_every_year(self) -> Self:
        date(2001, self.month, self.day)
        return self

    def of(self, year: Year) -> date:
        return date(year.number + self.years_later, self.month, self.day)


class QualificationRules(Rules):
    cutoff: AnnualDate
    minimum_members: int = Field(ge=0)


class StarRules(Rules):
    round_rates: bool
    minimum_denominator: int = Field(ge=1)
    contract_step: Decimal = Field(ge=Decimal("0.1"), le=1, decimal_places=2)
    cut_points_release: Literal["original", "latest"] | date


class StarMeasureRules(Rules):
    weight: Decimal = Field(ge=0, le=1000, decimal_places=4)
    rules: dict[str, Any] = {}
    """Overrides of the measure's own numbers."""
    cut_points: tuple[Percent, Percent, Percent, Percent] | None = None
    """For 2 to 5 stars, in place of CMS's. Where they fall, the rate is of missed outcomes."""
    cms_measure: str | None = None
    """Whose cut points to use, if not those under the measure's own id."""
    star_years: dict[int, int] = {}
    """Measurement years that use another year's Star Ratings."""
    national_rates: dict[int, Annotated[Share, Field(gt=0)]] = {}
    """By year, for a measure that is rated on observed over expected."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        cuts = list(self.cut_points or ())
        if cuts not in (sorted(cuts), sorted(cuts, reverse=True)):
            raise ValueError("cut_points must be the percents for 2, 3, 4 and 5 stars, in order")
        return self


class ChartRules(Rules):
    return_days: Days
    reply_days: Days
    rate_without_requests: Share
    rate_with_emr_access: Share
    audit_lowers_tier_by: int = Field(ge=0)
    bands: tuple[Band, ...]


class PersistencyRules(Rules):
    hcc_model: Literal["V24", "V28"]
    with_acute_element: dict[str, frozenset[int]]
    acute_outranks_chronic: bool
    """True applies the hierarchy before picking out the chronic categories, so an acute one can hide them."""
    visit_value_sets: tuple[ValueSet, ...]
    points_without_conditions: int = Field(ge=0)
    bands: tuple[Band, ...]


class Deadlines(Rules):
    ehr_test_file: AnnualDate
    ehr_production_file: AnnualDate
    paper_charts: AnnualDate
    ehr_final_extract: AnnualDate
    final_rating: AnnualDate
    appeal_days: Days


class MaqipRules(Rules):
    require_enrollment: bool
    qualification: QualificationRules
    attribution: SelectionRules
    stars: StarRules
    measures: dict[str, StarMeasureRules | None]
    """None takes a measure out of the program."""
    charts: ChartRules
    persistency: PersistencyRules
    tiers: dict[int, int] = Field(min_length=1)
    pmpy: dict[int, dict[Decimal, Dollars]]
    deadlines: Deadlines

    @model_validator(mode="after")
    def _check_tiers(self) -> Self:
        if sorted(self.tiers) != list(range(1, len(self.tiers) + 1)) or set(self.pmpy) != set(self.tiers):
            raise ValueError("tiers and pmpy must have the same tiers, numbered from 1")
        points = [self.tiers[tier] for tier in sorted(self.tiers)]
        if points != sorted(points, reverse=True):
            raise ValueError("tiers must need fewer points as their numbers rise")
        return self

    @property
    def star_measures(self) -> dict[str, StarMeasureRules]:
        return {name: measure for name, measure in self.measures.items() if measure}
