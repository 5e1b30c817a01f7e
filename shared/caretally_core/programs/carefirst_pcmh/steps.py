"""The arithmetic behind a panel's award, line by line."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from caretally_core.model.rating import Step
from caretally_core.programs.carefirst_pcmh import award as awards
from caretally_core.programs.carefirst_pcmh.account import Budget
from caretally_core.programs.carefirst_pcmh.appraisal import Appraisal, Appraiser
from caretally_core.programs.carefirst_pcmh.award import score_text
from caretally_core.programs.carefirst_pcmh.clinical import points_available, points_of
from caretally_core.programs.carefirst_pcmh.peers import Settlement
from caretally_core.programs.common.rates import Exact, dollars, plural, to_decimal

_SAVINGS = "Calculating Savings to Budget"
_ELIGIBILITY = "Eligibility for Outcome Incentive Awards"
_TOP = "OIA For Strong Cost Efficiency and Quality"
_PARTICIPATION = "Eligibility for Participation Incentive"


def usd(amount: Exact) -> str:
    return dollars(to_decimal(amount))


def number(value: Exact, places: int = 2) -> str:
    return f"{to_decimal(value, places):,}"


def _step(label: str, value: str, section: str, working: str = "") -> Step:
    return Step(label=label, value=value, section=section, working=working)


def _budget(benefit: str, budget: Budget, trend: Mapping[int, Fraction], reduction: str) -> Iterator[Step]:
    name, spending = benefit.capitalize(), budget.spending
    for base in budget.base:
        risk = f"Burden score {number(base.risk, 3)}" if base.risk else ""
        yield _step(f"{name} cost per member month, {base.year}", usd(base.pmpm), "Base Period", risk)
    if budget.pmpm is None or budget.credits is None:
        return
    trends = ", ".join(f"{number(100 * rate)}% in {year}" for year, rate in trend.items())
    risk = (
        f"a burden score of {number(spending.risk, 3)}"
        if budget.risk_adjusted and spending.risk
        else "no change in risk"
    )
    working = f"The mean of the base years at {risk}, trended by {trends}, {reduction}"
    yield _step(f"{name} budget per member month", usd(budget.pmpm), "Setting Budget Targets", working)
    working = f"{usd(budget.pmpm)} x {number(spending.months, 1).removesuffix('.0')} member months"
    yield _step(f"{name} credits", usd(budget.credits), "Setting Budget Targets", working)


def _account(panel: Appraisal, appraiser: Appraiser) -> Iterator[Step]:
    account, standing, rules = panel.account, panel.standing, appraiser.rules.account
    points = rules.trend_reduction_points.of(panel.panel.row.panel_type)
    years = "each year" if rules.reduce_trend_every_year else appraiser.year.number
    reduction = f"less {points} percentage point{'' if points == 1 else 's'} in {years}"
    for benefit, budget in account.in_use.items():
        yield from _budget(benefit, budget, appraiser.trends.rates[benefit], reduction)
    parts = " + ".join(
        f"{usd(budget.spending.gross)} {benefit}" for benefit, budget in account.in_use.items()
    )
    yield _step("Gross debits", usd(account.gross_debits), _SAVINGS, parts)
    working = f"{1 - rules.debited_above_stop_loss:.0%} of each member's cost above {usd(rules.stop_loss)}"
    yield _step("Stop loss", usd(account.stop_loss), "Individual Stop Loss Reduction", working)
    working = f"{rules.episode_share:.0%} of specialists' shared savings"
    yield _step("Episode overlap", usd(account.episode_overlap), "Episode of Care Debit Overlap", working)
    working = (
        f"Gross debits - stop loss {'-' if rules.episode_overlap_lowers_debits else '+'} episode overlap"
    )
    yield _step("Net debits", usd(account.net_debits), _SAVINGS, working)
    if standing.savings is not None and standing.savings_percent is not None and standing.credits:
        working = f"{number(standing.savings_percent, 4)}% of {usd(standing.credits)} in credits"
        yield _step("Savings", usd(standing.savings), _SAVINGS, working)


def _quality(panel: Appraisal, appraiser: Appraiser) -> Iterator[Step]:
    standing, rules = panel.standing, appraiser.rules.clinical
    if standing.clinical_score is not None:
        earned = sum(points_of(measure, tier, rules) for measure, tier in panel.tiers.items())
        working = f"{number(earned)} of {number(points_available(panel.tiers, rules), 0)} points available"
        yield _step(
            "Clinical quality score",
            score_text(standing.clinical_score),
            "CareFirst Core 10 Measures",
            working,
        )
    if standing.engagement_score is not None:
        quarters = ", ".join(f"Q{n} {score_text(score)}" for n, score in panel.engagement.quarters.items())
        section = "Engagement Program Requirements"
        yield _step(
            "Engagement score", score_text(standing.engagement_score), section, f"The mean of {quarters}"
        )


def _award(panel: Appraisal, settled: Settlement, appraiser: Appraiser) -> Iterator[Step]:
    (standing, award, cost_rank, quality_rank), rules = settled.own, appraiser.rules.award
    months = standing.member_months or 0
    yield _step(
        "Member months", f"{months:,}", "Panel Viability", f"{rules.minimum_member_months:,} are needed"
    )
    if cost_rank and (pmpm := panel.cost) is not None:
        working = f"{usd(pmpm)} per member month, risk-adjusted"
        yield _step("Cost rank", f"{cost_rank.place} of {cost_rank.of}", _TOP, working)
    if quality_rank:
        yield _step("Clinical quality rank", f"{quality_rank.place} of {quality_rank.of}", _TOP)
    if award.eligible:
        if award.formula_points:
            working = (
                f"({number(standing.quality_score or 0, 3)} + {rules.quality_offset}) / 100"
                f" x {number(awards.size_factor(months, rules))} x {number(standing.savings_percent or 0, 4)}"
                f" x {number(awards.win_year_factor(standing.win_years, rules))}"
                f" for {plural(standing.win_years, 'win year')}"
            )
            yield _step(
                "Award by formula",
                number(award.formula_points),
                "Outcome Incentive Award Calculation",
                working,
            )
        if award.top_performer:
            yield _step("Award for cost efficiency and quality", number(rules.top_points), _TOP)
        if standing.joined_on:
            kept = awards.proration(standing.joined_on, appraiser.year, rules)
            yield _step(
                "Proration", f"{number(100 * kept, 0)}%", _ELIGIBILITY, f"Effective {standing.joined_on}"
            )
    yield _step("Outcome Incentive Award", f"{number(award.points)} points", _ELIGIBILITY)
    points = award.points
    if settled.entity_points is not None:
        points, working = settled.entity_points, "The mean of the entity's panels, weighted by net debits"
        yield _step(
            "Entity's award", f"{number(points)} points", "Changes in Panel Composition, rule 3", working
        )
    payout = awards.payout_period(appraiser.year, rules)
    working = f"{number(points, 4)}% of {usd(panel.award_fees)} in base fees, {payout.start} to {payout.end}"
    yield _step("Projected payment", dollars(settled.payment), _ELIGIBILITY, working)


def steps_of(panel: Appraisal, settled: Settlement, appraiser: Appraiser) -> tuple[Step, ...]:
    steps = [*_account(panel, appraiser), *_quality(panel, appraiser), *_award(panel, settled, appraiser)]
    rules = appraiser.rules
    kept = awards.participation_points(settled.own.standing, panel.panel.row.panel_type, rules)
    if kept is not None:
        worth = (
            f"{usd(kept * panel.participation_fees / 100)} on {usd(panel.participation_fees)} in base fees"
        )
        value = f"{float(kept):g} of {rules.participation.points} points"
        steps.append(
            _step("Participation Incentive", value, _PARTICIPATION, f"{worth}, apart from the award")
        )
    return tuple(steps)
