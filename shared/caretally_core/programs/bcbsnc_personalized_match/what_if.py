"""`caretally score`: whatever one specialist's figures allow."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Self

from pydantic import Field, JsonValue, model_validator

from caretally_contracts.base import Id
from caretally_core.model.measure import Rules
from caretally_core.programs.bcbsnc_personalized_match import points
from caretally_core.programs.bcbsnc_personalized_match.efficiency import CostRating, Spend, blend, cost_rating
from caretally_core.programs.bcbsnc_personalized_match.inputs import Aps
from caretally_core.programs.bcbsnc_personalized_match.rules import MatchRules
from caretally_core.programs.bcbsnc_personalized_match.scorecard import measure_index, shown

Amount = Annotated[float, Field(ge=0, lt=1e15)]
Divisor = Annotated[float, Field(ge=1e-6, lt=1e15)]
Share = Annotated[Decimal, Field(ge=0, le=1, decimal_places=30)]
Count = Annotated[int, Field(ge=0, lt=10**9)]


class _Costs(Rules):
    observed_cost: Amount
    expected_cost: Divisor
    episodes: Count


class _Colleague(Rules):
    aps: Aps
    claims: Count


class _Measure(Rules):
    numerator: Count
    denominator: Count
    benchmark_rate: Share

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        if self.numerator > self.denominator:
            raise ValueError("numerator is greater than denominator")
        return self


class Figures(Rules):
    year: int | None = None
    """Read by the command, which picks that year's rules."""
    aps: Aps | None = None
    specialty_median_aps: Annotated[Aps, Field(gt=0)] | None = None
    measures: dict[Id, _Measure] = {}
    observed_cost: Amount | None = None
    expected_cost: Divisor | None = None
    condition: _Costs | None = None
    procedure: _Costs | None = None
    confidence_interval: tuple[Amount, Amount] | None = None
    episodes: Count | None = None
    cost_rating: CostRating | None = None
    cost_percentile: Share | None = Field(None, description="The share of peers who cost more.")
    quality_points: Share | None = None
    group_specialists: tuple[_Colleague, ...] = ()
    national_percentile: Share | None = None
    state_percentile: Share | None = None
    group_cost_rating: CostRating | None = None
    has_majority_npi: bool = True
    designation: points.Designation | None = None
    anti_steerage: bool = False
    claims: Count | None = None

    @property
    def has_costs(self) -> bool:
        """A specialist with no cost data earns no cost points, and is scored on quality alone."""
        costs = self.observed_cost, self.condition, self.procedure, self.confidence_interval, self.episodes
        return any(each is not None for each in (*costs, self.cost_rating, self.cost_percentile))

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.confidence_interval and self.confidence_interval[0] > self.confidence_interval[1]:
            raise ValueError("confidence_interval: the lower limit comes first")
        if self.observed_cost is not None and (self.condition or self.procedure):
            raise ValueError("give observed_cost or costs by condition and procedure, not both")
        return self


def _quality(given: Figures, rules: MatchRules) -> dict[str, JsonValue]:
    scores: dict[str, JsonValue] = {}
    if middle := given.specialty_median_aps:
        if given.aps is not None:
            scores["quality_ratio"] = shown(Fraction(given.aps) / Fraction(middle))
        if active := [
            each for each in given.group_specialists if each.claims >= rules.quality.minimum_claims
        ]:
            weighted = sum(each.aps * each.claims for each in active) / middle
            scores["group_quality_ratio"] = shown(float(weighted) / sum(each.claims for each in active))
    if given.measures:
        scores["measure_indexes"] = {
            name: measure_index(each.numerator, each.denominator, float(each.benchmark_rate))
            for name, each in given.measures.items()
        }
    return scores


def _cost(given: Figures, rules: MatchRules) -> tuple[dict[str, JsonValue], CostRating | None]:
    scores: dict[str, JsonValue] = {}
    minimum = rules.cost.minimum_episodes
    by_type = {name: each for name in ("condition", "procedure") if (each := getattr(given, name))}
    used = {
        name: Spend(each.episodes, each.observed_cost, each.expected_cost)
        for name, each in by_type.items()
        if each.episodes >= minimum
    }
    scores.update({f"{name}_ratio": shown(spend.ratio) for name, spend in used.items()})
    if used:
        scores["efficiency_index"] = shown(blend(list(used.values())))
    elif given.observed_cost is not None and given.expected_cost:
        scores["efficiency_index"] = shown(given.observed_cost / given.expected_cost)

    rating = given.cost_rating
    if (by_type and not used) or (given.episodes is not None and given.episodes < minimum):
        rating = "insufficient"
    elif given.confidence_interval:
        rating = cost_rating(*given.confidence_interval, rules.cost)
    if rating:
        scores["cost_rating"] = rating
    return scores, rating


def what_if(given: Figures, rules: MatchRules) -> dict[str, JsonValue]:
    cost_scores, rating = _cost(given, rules)
    scores = _quality(given, rules) | cost_scores

    earned = given.designation
    if ranks := [Fraction(r) for r in (given.national_percentile, given.state_percentile) if r is not None]:
        scores["meets_quality"] = met = points.meets_quality(rules, *ranks)
        if not earned and (given.group_cost_rating or not met):
            earned = points.designation(
                met, given.group_cost_rating or "insufficient", given.has_majority_npi
            )
    if earned:
        scores.update(designation=earned, bonus_points=shown(points.bonus_points(earned, rules)))

    for_cost = None
    if rating and (rating != "same_as_expected" or given.cost_percentile is not None):
        for_cost = points.cost_points(rating, Fraction(given.cost_percentile or 0))
        scores["cost_points"] = shown(for_cost)
    elif given.quality_points is not None and not given.has_costs:
        scores["cost_points"], for_cost = 0, Fraction(0)
    if given.anti_steerage or (given.claims is not None and given.claims < rules.quality.minimum_claims):
        scores["digital_score"] = float(rules.unscored_score)
    elif given.quality_points is not None and for_cost is not None:
        composite = Fraction(given.quality_points) + for_cost
        scores["composite_score"] = shown(composite)
        if earned:
            scores["digital_score"] = shown(composite + points.bonus_points(earned, rules))
    if not scores:
        raise ValueError(
            "these figures allow no score; give, for instance, aps with specialty_median_aps, "
            "observed_cost with expected_cost, or a confidence_interval"
        )
    return scores
