"""Each panel's own results for the year, before it is compared with its peers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import TypeVar

from caretally_core.model.outcome import UNATTRIBUTED
from caretally_core.model.plan import Plan
from caretally_core.model.tally import Tally
from caretally_core.model.time import ONE_DAY, Year
from caretally_core.programs.carefirst_pcmh.account import Account, Progress, account_of, plan_trends
from caretally_core.programs.carefirst_pcmh.award import Standing, payout_period
from caretally_core.programs.carefirst_pcmh.clinical import Row, clinical_score, scorecard_of, thresholds_of
from caretally_core.programs.carefirst_pcmh.engagement import QUARTERS, Engagement, engagement_of, quarter_of
from caretally_core.programs.carefirst_pcmh.fees import FEES
from caretally_core.programs.carefirst_pcmh.inputs import (
    BasePeriod,
    Benchmark,
    EngagementScore,
    PanelYear,
    Trend,
)
from caretally_core.programs.carefirst_pcmh.ledger import ACCOUNT
from caretally_core.programs.carefirst_pcmh.panels import Panel, Panels, Seat, Size
from caretally_core.programs.carefirst_pcmh.rules import CoreMeasure, PcmhRules
from caretally_core.programs.common.memo import Memo

CORE_REVIEW = "core_target_review"

T = TypeVar("T")
PanelTable = TypeVar("PanelTable", BasePeriod, EngagementScore, PanelYear)


@dataclass(frozen=True, slots=True)
class Appraisal:
    panel: Panel
    seats: Sequence[Seat]
    size: Size
    terms: PanelYear | None
    tally: Tally
    account: Account
    cost: Fraction | None
    """The account's risk-adjusted cost per member month."""
    scorecard: dict[CoreMeasure, Row]
    tiers: dict[CoreMeasure, int]
    engagement: Engagement
    standing: Standing
    """Without the two ranks, which depend on the peers."""
    award_fees: Fraction
    """The base fees of the payout year that the award raises."""
    participation_fees: Fraction

    @property
    def panel_id(self) -> str:
        return self.panel.row.panel_id


def _by_panel(plan: Plan, table: type[PanelTable]) -> dict[str, list[PanelTable]]:
    def group(plan: Plan) -> dict[str, list[PanelTable]]:
        rows: dict[str, list[PanelTable]] = {}
        for row in plan.inputs(table):
            rows.setdefault(row.panel_id, []).append(row)
        return rows

    return plan.derived((table, "by panel"), group)


class Appraiser:
    """What all panels are measured against on one day."""

    def __init__(
        self,
        tallies: Mapping[str, Tally],
        plan: Plan,
        as_of: date,
        year: Year,
        rules: PcmhRules,
        panels: Panels,
        memo: Memo,
    ) -> None:
        self.memo = memo
        self.tallies = tallies = memo.copies_of(tallies)
        self.plan = plan
        self.as_of = as_of
        self.year = year
        self.rules = rules
        self.panels = panels
        self.today = min(max(as_of, year.start), year.end)
        self.progress = Progress.on(as_of, year)
        trends = plan_trends(plan.inputs(Trend), tallies.values(), year, self.progress, rules.account)
        self.trends = memo.same("trends", trends)
        rows = [row for row in plan.inputs(Benchmark) if row.year == year.number]
        self.benchmarks = self._once(
            "tiers", lambda _: {r.measure: thresholds_of(r.measure, r) for r in rows}
        )
        self.made_up_benchmarks = any(row.made_up for row in rows)
        self._has_core_list = any(tally.strata(CORE_REVIEW) for tally in tallies.values())

    def appraisals(self) -> Iterable[Appraisal]:
        for panel_id in sorted(self.tallies.keys() - {UNATTRIBUTED}):
            grounds = self.tallies[panel_id], self.trends, self._has_core_list
            yield self.memo.result(("appraisal", panel_id), grounds, self._appraise, panel_id)

    def left_out(self) -> Mapping[str, int]:
        return self._once(("left out", self.today), lambda plan: self.panels.left_out(plan, self.today))

    def _appraise(self, panel_id: str) -> Appraisal:
        plan, year, rules, tally = self.plan, self.year, self.rules, self.tallies[panel_id]
        panel = self.panels.panel(plan, panel_id)
        seats = self.panels.composition(plan).get(panel_id, [])
        today = min(self.as_of, payout_period(year, rules.award).end)
        size = self.memo.result(("size", panel_id), (), self.panels.size, seats, year.start, today)
        terms = next((t for t in _by_panel(plan, PanelYear).get(panel_id, ()) if t.year == year.number), None)
        base = _by_panel(plan, BasePeriod).get(panel_id, ())
        account = account_of(
            tally, panel.row.panel_type, base, self.trends, year, self.progress, rules.account
        )
        scorecard, tiers, score = self.memo.result(("clinical", panel_id), tally, self._clinical, tally)
        engagement = self._engagement(panel_id, seats)
        months, members = (
            tally.amount(ACCOUNT, n, str(year.number)) for n in ("medical_months", "medical_latest")
        )
        joined_on = min((seat.start for seat in seats), default=panel.active.start)
        standing = Standing(
            credits=account.credits,
            net_debits=account.net_debits,
            clinical_score=score,
            engagement_score=engagement.score,
            member_months=int(months + members * self.progress.months_left),
            core_reviews_complete=self._core_reviews_complete(tally, terms),
            win_years=terms.prior_win_years + 1 if terms else 1,
            joined_on=joined_on if joined_on > year.start else None,
            barred=tuple(self._barred(panel, size)),
        )
        fees = (self._base_fees(tally, terms, name) for name in ("award_fees", "participation_fees"))
        return Appraisal(
            panel,
            seats,
            size,
            terms,
            tally,
            account,
            account.risk_adjusted_pmpm,
            scorecard,
            tiers,
            engagement,
            standing,
            *fees,
        )

    def _clinical(
        self, tally: Tally
    ) -> tuple[dict[CoreMeasure, Row], dict[CoreMeasure, int], Fraction | None]:
        scorecard = scorecard_of(tally, self.benchmarks, self.progress.month_to_come, self.rules.clinical)
        tiers = {measure: tier for measure, row in scorecard.items() if (tier := row.tier) is not None}
        return scorecard, tiers, clinical_score(tiers, self.rules.clinical)

    def _engagement(self, panel_id: str, seats: Sequence[Seat]) -> Engagement:
        begun = [quarter for quarter in QUARTERS if quarter_of(self.year, quarter).start <= self.as_of]

        def score(plan: Plan) -> Engagement:
            rows = [
                r for r in _by_panel(plan, EngagementScore).get(panel_id, ()) if r.year == self.year.number
            ]
            pcps = {
                quarter: sorted(
                    {s.npi for s in seats if quarter_of(self.year, quarter).overlaps(s.start, s.end)}
                )
                for quarter in begun
            }
            return engagement_of(rows, pcps, self.rules.engagement)

        return self._once(("engagement", panel_id, len(begun)), score)

    def _once(self, key: object, compute: Callable[[Plan], T]) -> T:
        return self.plan.derived((self.panels, key), compute)

    def _core_reviews_complete(self, tally: Tally, terms: PanelYear | None) -> bool | None:
        if tally.counts(CORE_REVIEW).missed:
            return False
        if terms and terms.core_reviews_complete is not None:
            return terms.core_reviews_complete
        return True if self._has_core_list else None

    def _barred(self, panel: Panel, size: Size) -> Iterable[str]:
        minimum = self.rules.panels.minimum_pcps
        if panel.active.end < self.year.end:
            yield f"The panel is out of the program from {panel.active.end + ONE_DAY}."
        elif panel.row.size_exception:
            return
        elif not size.formed:
            yield f"The panel has never had the {minimum} PCPs that it takes to form one."
        elif size.lapses_on and size.lapses_on <= min(
            self.as_of, payout_period(self.year, self.rules.award).start
        ):
            yield f"The panel did not get back to {minimum} PCPs by {size.lapses_on}."

    def _base_fees(self, tally: Tally, terms: PanelYear | None, name: str) -> Fraction:
        raised, billed = (Fraction(tally.amount(FEES, each)) for each in (name, "fees"))
        if terms and terms.base_fees is not None:
            return Fraction(terms.base_fees) * (raised / billed if billed > 0 else 1)
        included = Fraction(terms.points_in_fees) / 100 if terms else 0
        return max(raised, Fraction(0)) / self.progress.elapsed / (1 + included)
