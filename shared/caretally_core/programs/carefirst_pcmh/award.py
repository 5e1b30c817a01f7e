"""The Outcome Incentive Award and the Participation Incentive, in percentage points of base fees."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from caretally_core.model.time import ONE_DAY, Period, Year, month_start
from caretally_core.programs.carefirst_pcmh.rules import AwardRules, PanelType, PcmhRules
from caretally_core.programs.common.rates import dollars, percent, to_decimal

NONE = Fraction(0)


@dataclass(frozen=True, slots=True)
class Standing:
    """All that a panel's award depends on. None: not known."""

    credits: Fraction | None
    net_debits: Fraction | None
    clinical_score: Fraction | None
    engagement_score: Fraction | None
    member_months: int | None
    core_reviews_complete: bool | None
    win_years: int = 1
    """In a row, counting this one."""
    joined_on: date | None = None
    """None: before the performance year."""
    top_cost: bool = False
    top_quality: bool = False
    barred: tuple[str, ...] = ()
    """Reasons that lie in the panel's size or termination."""

    @property
    def savings(self) -> Fraction | None:
        return None if self.credits is None or self.net_debits is None else self.credits - self.net_debits

    @property
    def savings_percent(self) -> Fraction | None:
        savings = self.savings
        return 100 * savings / self.credits if savings is not None and self.credits else None

    @property
    def quality_score(self) -> Fraction | None:
        if self.clinical_score is None or self.engagement_score is None:
            return None
        return (self.clinical_score + self.engagement_score) / 2


class Award(NamedTuple):
    failed: tuple[str, ...]
    """The conditions that the panel does not meet."""
    unknown: tuple[str, ...]
    """The figures without which a condition cannot be judged."""
    formula_points: Fraction = NONE
    points: Fraction = NONE
    top_performer: bool = False
    """The fixed award for cost efficiency and quality is more than the formula gives."""

    @property
    def eligible(self) -> bool:
        return not self.failed and not self.unknown


def payout_period(year: Year, rules: AwardRules) -> Period:
    start = date(year.number + 1, rules.payout_month, 1)
    return Period(start, month_start(start, 12) - ONE_DAY)


def last_joining_day(year: Year, rules: AwardRules) -> date:
    return date(year.number, len(rules.proration_percents), 1)


def proration(joined_on: date | None, year: Year, rules: AwardRules) -> Fraction:
    """The share of the award kept. A date within a month counts as the first of the next."""
    if joined_on is None or joined_on <= year.start:
        return Fraction(rules.proration_percents[0]) / 100
    if joined_on > last_joining_day(year, rules):
        return NONE
    return Fraction(rules.proration_percents[(joined_on - ONE_DAY).month]) / 100


def size_factor(member_months: int, rules: AwardRules) -> Fraction:
    bands = sorted(rules.size_factors, key=lambda band: band.average_members)
    reached = [band for band in bands if member_months >= 12 * band.average_members]
    return Fraction((reached or bands[:1])[-1].factor)


def win_year_factor(win_years: int, rules: AwardRules) -> Fraction:
    return Fraction(rules.win_year_factors[min(max(win_years, 1), len(rules.win_year_factors)) - 1])


def score_text(score: Fraction) -> str:
    """Cut short, so that 64.999 never reads as 65."""
    return percent(score / 100, 2).removesuffix("%")


def _short_scores(standing: Standing, rules: AwardRules) -> list[str]:
    scores = (
        ("clinical quality", standing.clinical_score, rules.minimum_clinical_score),
        ("engagement", standing.engagement_score, rules.minimum_engagement_score),
    )
    return [
        f"The {name} score is {score_text(score)}, and {minimum} is needed."
        for name, score, minimum in scores
        if score is not None and score < Fraction(minimum)
    ]


def _failed(standing: Standing, year: Year, rules: AwardRules) -> list[str]:
    failed = [*standing.barred]
    deadline = last_joining_day(year, rules)
    if standing.joined_on and standing.joined_on > deadline:
        failed.append(f"The panel joined on {standing.joined_on}, after {deadline}.")
    savings = standing.savings
    if savings is not None and savings <= 0 and not (standing.top_cost and standing.top_quality):
        failed.append(f"There are no savings: net debits are {dollars(to_decimal(-savings))} over credits.")
    failed += _short_scores(standing, rules)
    if standing.core_reviews_complete is False:
        failed.append("A monthly review of a Core Target member was missed.")
    if standing.member_months is not None and standing.member_months < rules.minimum_member_months:
        needed = rules.minimum_member_months
        failed.append(f"The panel has {standing.member_months:,} member months, and {needed:,} are needed.")
    return failed


def award_of(standing: Standing, year: Year, rules: AwardRules) -> Award:
    top = standing.top_cost and standing.top_quality
    needed = ("clinical_score", "engagement_score", "member_months", "core_reviews_complete")
    names = needed if top else ("credits", "net_debits", *needed)
    unknown = tuple(name for name in names if getattr(standing, name) is None)
    failed = tuple(_failed(standing, year, rules))
    if failed or unknown:
        return Award(failed, unknown)
    formula = (
        ((standing.quality_score or NONE) + Fraction(rules.quality_offset))
        / 100
        * size_factor(standing.member_months or 0, rules)
        * max(standing.savings_percent or NONE, NONE)
        * win_year_factor(standing.win_years, rules)
    )
    fixed = Fraction(rules.top_points) if top else NONE
    points = max(formula, fixed) * proration(standing.joined_on, year, rules)
    return Award((), (), formula, points, fixed > formula)


def participation_points(standing: Standing, panel_type: PanelType, rules: PcmhRules) -> Fraction | None:
    """For the payout year. None while a missing score could still put part of it at risk."""
    if standing.barred:
        return NONE
    full = Fraction(rules.participation.points)
    if _short_scores(standing, rules.award):
        return max(full - Fraction(rules.participation.points_at_risk.of(panel_type)), NONE)
    return None if standing.quality_score is None else full


def entity_points(panels: Iterable[tuple[Fraction, Fraction]]) -> Fraction:
    """The mean of (points, debits) pairs, weighted by debits. Panels with no award count, at 0 points."""
    weighted = debits = NONE
    for points, weight in panels:
        weighted, debits = weighted + points * max(weight, NONE), debits + max(weight, NONE)
    return weighted / debits if debits else NONE
