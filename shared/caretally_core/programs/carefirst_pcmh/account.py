"""A panel's Patient Care Account: its budget from the base period, and its spending."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from caretally_core.model.tally import Tally
from caretally_core.model.time import Period, Year, month_end
from caretally_core.programs.carefirst_pcmh.inputs import BasePeriod, Trend
from caretally_core.programs.carefirst_pcmh.ledger import ACCOUNT, BENEFITS, EPISODES, MEDICAL
from caretally_core.programs.carefirst_pcmh.rules import AccountRules, PanelType

_NONE = Fraction(0)
_TREND_AMOUNTS = {benefit + suffix for benefit in BENEFITS for suffix in ("", "_months", "_latest")}


class Progress(NamedTuple):
    """How much of the performance year has run."""

    months_left: int
    """After the as-of month."""
    month_to_come: Fraction
    """The share of the as-of month that is still to come."""
    elapsed: Fraction
    """The share of the year that has passed."""

    @staticmethod
    def on(as_of: date, year: Year) -> "Progress":
        today = min(max(as_of, year.start), year.end)
        days = month_end(today).day
        elapsed = Fraction(Period(year.start, today).days, year.days)
        return Progress(12 - today.month, Fraction(days - today.day, days), elapsed)


class Spending(NamedTuple):
    """One benefit in one year."""

    months: Fraction
    gross: Fraction
    stop_loss: Fraction
    risk: Fraction | None
    """The mean burden score over the member months that have one."""
    unscored_months: int

    @property
    def pmpm(self) -> Fraction | None:
        return (self.gross - self.stop_loss) / self.months if self.months else None


class BaseYear(NamedTuple):
    year: int
    pmpm: Fraction
    risk: Fraction | None


class Budget(NamedTuple):
    """One benefit's side of the account."""

    spending: Spending
    base: tuple[BaseYear, ...]
    """Empty unless every base year is known."""
    pmpm: Fraction | None
    """Risk-adjusted and trended."""
    risk_adjusted: bool

    @property
    def unused(self) -> bool:
        """No cost now and none in the base period, as when a plan sends no pharmacy claims."""
        return not self.spending.gross and not any(year.pmpm for year in self.base)

    @property
    def credits(self) -> Fraction | None:
        return None if self.pmpm is None else self.pmpm * self.spending.months


class Account(NamedTuple):
    budgets: dict[str, Budget]
    episode_overlap: Fraction
    net_debits: Fraction

    @property
    def gross_debits(self) -> Fraction:
        return sum((budget.spending.gross for budget in self.budgets.values()), _NONE)

    @property
    def stop_loss(self) -> Fraction:
        return sum((budget.spending.stop_loss for budget in self.budgets.values()), _NONE)

    @property
    def in_use(self) -> dict[str, Budget]:
        return {name: budget for name, budget in self.budgets.items() if name == MEDICAL or not budget.unused}

    @property
    def credits(self) -> Fraction | None:
        parts = [budget.credits for budget in self.in_use.values()]
        return None if None in parts else sum((part or _NONE for part in parts), _NONE)

    @property
    def risk_adjusted_pmpm(self) -> Fraction | None:
        """Each benefit's cost per member month at a burden score of 1. None without the scores."""
        total = _NONE
        for budget in self.in_use.values():
            spending = budget.spending
            if spending.pmpm is None or not spending.risk:
                return None
            total += spending.pmpm / spending.risk
        return total


def spending_of(tally: Tally, benefit: str, year: int, progress: Progress) -> Spending:
    def amount(suffix: str) -> Fraction:
        total = tally.amount(ACCOUNT, benefit + suffix, str(year))
        return Fraction(*total.as_integer_ratio()) if total else _NONE

    months, scored = amount("_months"), amount("_scored_months")
    # Claims run only to the as-of date, so the month under way earns only that share of its budget.
    earned = months - amount("_latest") * progress.month_to_come
    risk = amount("_risk") / scored if scored else None
    return Spending(earned, amount(""), amount("_stop_loss"), risk, int(months - scored))


class Trends(NamedTuple):
    rates: dict[str, dict[int, Fraction]]
    """By benefit and year, the growth on the year before, as a share."""
    measured: tuple[int, ...]
    """The years that the operator gave no trend for."""


def plan_trends(
    supplied: Sequence[Trend], tallies: Iterable[Tally], year: Year, progress: Progress, rules: AccountRules
) -> Trends:
    """The operator's trends, or else the change in cost per member month over all the plan's adults."""
    years = range(year.number - max(rules.base_years_back) + 1, year.number + 1)
    given = {row.year: row for row in supplied}
    measured = tuple(number for number in years if number not in given)
    whole_plan = Tally()
    for tally in tallies if measured else ():
        for stratum, totals in tally.snapshot(ACCOUNT):
            whole_plan.add(ACCOUNT, stratum, {name: n for name, n in totals if name in _TREND_AMOUNTS})
    rates: dict[str, dict[int, Fraction]] = {benefit: {} for benefit in BENEFITS}
    for benefit in BENEFITS:
        for number in years:
            if number in given:
                rates[benefit][number] = Fraction(getattr(given[number], f"{benefit}_trend_percent")) / 100
                continue
            before, after = (spending_of(whole_plan, benefit, n, progress) for n in (number - 1, number))
            if min(before.gross, before.months, after.gross, after.months) > 0:
                rates[benefit][number] = after.gross / after.months / (before.gross / before.months) - 1
    return Trends(rates, measured)


def budget_of(
    spending: Spending,
    base: Sequence[BaseYear],
    trend: Mapping[int, Fraction],
    panel_type: PanelType,
    year: int,
    rules: AccountRules,
) -> Budget:
    """Each base year is brought to this year's risk and prices, and the results are averaged."""
    reduction = Fraction(rules.trend_reduction_points.of(panel_type)) / 100
    adjusted = bool(spending.risk) and all(each.risk for each in base)
    restated = []
    for each in base:
        pmpm = (
            each.pmpm * spending.risk / each.risk if adjusted and spending.risk and each.risk else each.pmpm
        )
        for number in range(each.year + 1, year + 1):
            if number not in trend:
                return Budget(spending, tuple(base), None, adjusted)
            pmpm *= 1 + trend[number] - (reduction if number == year or rules.reduce_trend_every_year else 0)
        restated.append(pmpm)
    return Budget(spending, tuple(base), sum(restated, _NONE) / len(restated) if base else None, adjusted)


def net_debits_of(gross: Fraction, stop_loss: Fraction, overlap: Fraction, rules: AccountRules) -> Fraction:
    return gross - stop_loss + (-overlap if rules.episode_overlap_lowers_debits else overlap)


def _base_years(
    tally: Tally, benefit: str, years: Iterable[int], supplied: Mapping[int, BasePeriod], progress: Progress
) -> list[BaseYear]:
    base = []
    for year in years:
        if row := supplied.get(year):
            risk = getattr(row, f"{benefit}_risk")
            base.append(BaseYear(year, Fraction(getattr(row, f"{benefit}_pmpm")), risk and Fraction(risk)))
            continue
        spending = spending_of(tally, benefit, year, progress)
        # Enrollment with no cost at all means that the year's claims were not sent.
        if not spending.pmpm:
            return []
        base.append(BaseYear(year, spending.pmpm, spending.risk))
    return base


def account_of(
    tally: Tally,
    panel_type: PanelType,
    supplied: Sequence[BasePeriod],
    trends: Trends,
    year: Year,
    progress: Progress,
    rules: AccountRules,
) -> Account:
    years = sorted({year.number - back for back in rules.base_years_back})
    by_year = {row.base_year: row for row in supplied}
    budgets = {
        benefit: budget_of(
            spending_of(tally, benefit, year.number, progress),
            _base_years(tally, benefit, years, by_year, progress),
            trends.rates[benefit],
            panel_type,
            year.number,
            rules,
        )
        for benefit in BENEFITS
    }
    account = Account(budgets, Fraction(tally.amount(EPISODES, "overlap")), _NONE)
    net = net_debits_of(account.gross_debits, account.stop_loss, account.episode_overlap, rules)
    return account._replace(net_debits=net)
