"""The figures that `caretally score` reads, and the names that it and every rating report under."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import Field, JsonValue

from caretally_contracts.base import Day
from caretally_core.model.measure import Rules
from caretally_core.model.time import Year
from caretally_core.programs.carefirst_pcmh import award as awards
from caretally_core.programs.carefirst_pcmh.account import BaseYear, Spending, budget_of, net_debits_of
from caretally_core.programs.carefirst_pcmh.award import Award, Standing
from caretally_core.programs.carefirst_pcmh.clinical import clinical_score, points_of, thresholds_of, tier_of
from caretally_core.programs.carefirst_pcmh.engagement import card_score
from caretally_core.programs.carefirst_pcmh.inputs import (
    BEST_ANSWER,
    AnyPanelType,
    AverageRisk,
    EngagementItemName,
    Tiers,
    TrendPercent,
    YearNumber,
)
from caretally_core.programs.carefirst_pcmh.rules import (
    RISK_ADJUSTED,
    Amount,
    CoreMeasure,
    PanelType,
    PcmhRules,
    Percent,
)
from caretally_core.programs.common.rates import Exact, share, to_decimal

Scores = dict[str, JsonValue]
MemberMonths = Annotated[int, Field(ge=0, le=10**10)]
_NONE = Fraction(0)


class BaseFigures(Rules):
    pmpm: Amount
    risk: AverageRisk | None = None


class BudgetFigures(Rules):
    member_months: MemberMonths
    base: dict[YearNumber, BaseFigures] = Field(min_length=1)
    trend_percents: dict[YearNumber, TrendPercent]
    risk: AverageRisk | None = None


class EntityPanel(Rules):
    oia_points: Amount
    net_debits: Amount


class Figures(Rules):
    credits: Amount | None = None
    budget: dict[Literal["medical", "pharmacy"], BudgetFigures] = {}
    net_debits: Amount | None = None
    gross_debits: Amount | None = None
    high_cost_members: tuple[Amount, ...] = ()
    """Each one's cost for the year, already counted in gross_debits."""
    specialist_shared_savings: Amount | None = None
    clinical_score: Percent | None = None
    measure_tiers: dict[CoreMeasure, Annotated[int, Field(ge=0, le=4)]] = {}
    measure_rates: dict[CoreMeasure, Amount] = {}
    benchmarks: dict[CoreMeasure, Tiers] = {}
    engagement_score: Percent | None = None
    engagement_items: dict[EngagementItemName, Annotated[int, Field(ge=0, le=BEST_ANSWER)] | None] = {}
    member_months: MemberMonths | None = None
    consecutive_win_years: int | None = Field(None, ge=0, le=100)
    joined_on: Day | None = None
    core_reviews_complete: bool | None = None
    panel_type: AnyPanelType | None = None
    top_cost: bool = False
    top_quality: bool = False
    base_fees: Amount | None = None
    entity_panels: tuple[EntityPanel, ...] = ()
    """The entity's other panels."""


def money(amount: Exact | None) -> str | None:
    return None if amount is None else str(to_decimal(amount))


def _exact(number: Exact | None) -> Fraction | None:
    return None if number is None else Fraction(number)


def known(scores: Scores) -> Scores:
    return {name: value for name, value in scores.items() if value is not None}


def tier_scores(tiers: Mapping[CoreMeasure, int], rules: PcmhRules) -> Scores:
    points: Scores = {
        measure: share(points_of(measure, tier, rules.clinical)) for measure, tier in tiers.items()
    }
    return (
        {"measure_tiers": {str(name): tier for name, tier in tiers.items()}, "measure_points": points}
        if tiers
        else {}
    )


def award_scores(
    standing: Standing, award: Award, panel_type: PanelType, year: Year, rules: PcmhRules
) -> Scores:
    months = standing.member_months
    scores: Scores = {
        "credits": money(standing.credits),
        "net_debits": money(standing.net_debits),
        "savings": money(standing.savings),
        "savings_percent": share(standing.savings_percent),
        "clinical_score": share(standing.clinical_score),
        "engagement_score": share(standing.engagement_score),
        "quality_score": share(standing.quality_score),
        "core_reviews_complete": standing.core_reviews_complete,
        "consecutive_win_years": standing.win_years,
        "win_year_factor": share(awards.win_year_factor(standing.win_years, rules.award)),
        "proration": share(awards.proration(standing.joined_on, year, rules.award)),
        "top_cost": standing.top_cost,
        "top_quality": standing.top_quality,
        "participation_points": share(awards.participation_points(standing, panel_type, rules)),
        "participation_points_at_risk": share(rules.participation.points_at_risk.of(panel_type)),
    }
    if months is not None:
        viable = months >= rules.award.minimum_member_months
        scores |= {"member_months": months, "average_members": share(Fraction(months, 12)), "viable": viable}
        scores["size_factor"] = share(awards.size_factor(months, rules.award)) if viable else None
    if award.failed or not award.unknown:
        scores |= {"oia_eligible": award.eligible, "oia_points": share(award.points)}
    return known(scores)


def _credits(given: Figures, panel_type: PanelType, year: Year, rules: PcmhRules) -> Fraction | None:
    if given.credits is not None or not given.budget:
        return _exact(given.credits)
    total = _NONE
    for benefit, each in given.budget.items():
        if max(each.base) >= year.number:
            raise ValueError(f"budget.{benefit}.base: the years must be before {year.number}")
        spending = Spending(Fraction(each.member_months), _NONE, _NONE, _exact(each.risk), 0)
        base = [BaseYear(number, Fraction(b.pmpm), _exact(b.risk)) for number, b in each.base.items()]
        trend = {number: Fraction(points) / 100 for number, points in each.trend_percents.items()}
        credits = budget_of(spending, base, trend, panel_type, year.number, rules.account).credits
        if credits is None:
            years = f"{min(each.base) + 1} to {year.number}"
            raise ValueError(f"budget.{benefit}.trend_percents: each year from {years} is required")
        total += credits
    return total


def _debits(given: Figures, rules: PcmhRules) -> tuple[Fraction | None, Scores]:
    if given.net_debits is not None or given.gross_debits is None:
        return _exact(given.net_debits), {}
    if sum(given.high_cost_members) > given.gross_debits:
        raise ValueError("high_cost_members add up to more than gross_debits")
    account = rules.account
    excess = sum(cost - account.stop_loss for cost in given.high_cost_members if cost > account.stop_loss)
    stop_loss = Fraction(excess * (1 - account.debited_above_stop_loss))
    overlap = Fraction((given.specialist_shared_savings or 0) * account.episode_share)
    gross = Fraction(given.gross_debits)
    parts: Scores = {
        "gross_debits": money(gross),
        "stop_loss": money(stop_loss),
        "episode_overlap": money(overlap),
    }
    return net_debits_of(gross, stop_loss, overlap, account), parts


def _tiers(given: Figures) -> dict[CoreMeasure, int]:
    tiers = {}
    for measure, rate in given.measure_rates.items():
        if rate > 1 and measure not in RISK_ADJUSTED:
            raise ValueError(f"measure_rates.{measure}: a rate is a share from 0 to 1")
        if measure not in given.benchmarks:
            raise ValueError(f"benchmarks.{measure}: is required, because the manual publishes none")
        given.benchmarks[measure].check_order(measure)
        tiers[measure] = tier_of(measure, Fraction(rate), thresholds_of(measure, given.benchmarks[measure]))
    return tiers | given.measure_tiers


def what_if(given: Figures, year: Year, rules: PcmhRules) -> Scores:
    panel_type = given.panel_type or "independent_group"
    net_debits, scores = _debits(given, rules)
    tiers = _tiers(given)
    card: dict[str, Fraction] = {
        i: Fraction(n, BEST_ANSWER) for i, n in given.engagement_items.items() if n is not None
    }
    clinical, engagement = _exact(given.clinical_score), _exact(given.engagement_score)
    standing = Standing(
        credits=_credits(given, panel_type, year, rules),
        net_debits=net_debits,
        clinical_score=clinical_score(tiers, rules.clinical) if clinical is None else clinical,
        engagement_score=card_score(card, rules.engagement) if engagement is None else engagement,
        member_months=given.member_months,
        core_reviews_complete=given.core_reviews_complete is not False,
        win_years=given.consecutive_win_years or 1,
        joined_on=given.joined_on,
        top_cost=given.top_cost,
        top_quality=given.top_quality,
    )
    award = awards.award_of(standing, year, rules.award)
    scores |= tier_scores(tiers, rules) | award_scores(standing, award, panel_type, year, rules)
    points = award.points if "oia_points" in scores else None
    if given.entity_panels:
        panels = [(Fraction(each.oia_points), Fraction(each.net_debits)) for each in given.entity_panels]
        own = [] if points is None or net_debits is None else [(points, net_debits)]
        points = awards.entity_points(panels + own)
        scores["entity_oia_points"] = share(points)
    if given.base_fees is not None:
        fees, kept = Fraction(given.base_fees), awards.participation_points(standing, panel_type, rules)
        scores["base_fees"] = money(fees)
        scores["payment"] = money(points and points * fees / 100)
        scores["participation_payment"] = money(kept and kept * fees / 100)
    defaults = ("consecutive_win_years", "joined_on", "core_reviews_complete", "panel_type")
    scores["assumed"] = [name for name in defaults if getattr(given, name) is None]
    return known(scores) | {"reasons": list(award.failed), "missing": list(award.unknown)}
