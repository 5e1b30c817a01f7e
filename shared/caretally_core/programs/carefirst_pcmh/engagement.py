"""The PCP Engagement Scorecard."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from caretally_core.model.time import ONE_DAY, Period, Year, month_start
from caretally_core.programs.carefirst_pcmh.inputs import BEST_ANSWER, EngagementScore
from caretally_core.programs.carefirst_pcmh.rules import EngagementRules

QUARTERS = (1, 2, 3, 4)

Card = dict[str, Fraction]
"""The share of its points that each assessed item earned."""


class Engagement(NamedTuple):
    quarters: dict[int, Fraction]
    """The panel's score out of 100, in each quarter that has one."""
    missing_cards: int
    """Quarters, counted for each PCP, in which a PCP of a scored panel has no scorecard."""
    strangers: int
    """Scorecards of an NPI that was not in the panel that quarter. They are left out."""

    @property
    def score(self) -> Fraction | None:
        return _mean(self.quarters.values()) if self.quarters else None


def quarter_of(year: Year, quarter: int) -> Period:
    start = date(year.number, 3 * quarter - 2, 1)
    return Period(start, month_start(start, 3) - ONE_DAY)


def _mean(values: Iterable[Fraction]) -> Fraction:
    listed = list(values)
    return sum(listed, Fraction(0)) / len(listed)


def card_score(card: Card, rules: EngagementRules) -> Fraction | None:
    """Out of 100, with unassessed items left out of the denominator."""
    points = {item: Fraction(rules.items[item].points) for item in card}
    available = sum(points.values(), Fraction(0))
    return 100 * sum(points[item] * share for item, share in card.items()) / available if available else None


def _share(row: EngagementScore, rules: EngagementRules) -> Fraction | None:
    if rules.items[row.item].needs_care_plan and not row.active_care_plan:
        return Fraction(0)
    return None if row.likert is None else Fraction(row.likert, BEST_ANSWER)


def _cards(rows: Sequence[EngagementScore], pcps: Iterable[str], rules: EngagementRules) -> dict[str, Card]:
    """One quarter's scorecards. A PCP has none if all that is known is the panel's shared items."""
    given: dict[str | None, dict[str, Fraction | None]] = defaultdict(dict)
    shared: dict[str, list[Fraction]] = defaultdict(list)
    for row in rows:
        share = _share(row, rules)
        if not rules.items[row.item].shared:
            given[row.npi][row.item] = share
        elif share is not None:
            shared[row.item].append(share)
    common = {item: _mean(shares) for item, shares in shared.items()}
    return {
        npi: {item: share for item, share in lines.items() if share is not None} | common
        for npi in pcps
        if (lines := given[None] | given[npi])
    }


def engagement_of(
    rows: Sequence[EngagementScore], pcps: Mapping[int, Sequence[str]], rules: EngagementRules
) -> Engagement:
    """From one panel's rows for one year, and its PCPs in each quarter."""
    by_quarter: dict[int, dict[str, Card]] = {}
    missing = strangers = 0
    for quarter, seated in pcps.items():
        given = [row for row in rows if row.quarter == quarter]
        others = {row.npi for row in given} - {None, *seated}
        strangers += len(others)
        if cards := _cards([row for row in given if row.npi not in others], seated, rules):
            by_quarter[quarter] = cards
            missing += len(seated) - len(cards)
    for npi in by_quarter.get(QUARTERS[0], ()):
        year_cards = [cards[npi] for cards in by_quarter.values() if npi in cards]
        if len(year_cards) == len(QUARTERS):
            never_assessed = [item for item in rules.items if not any(item in card for card in year_cards)]
            for card in year_cards:
                card.update(dict.fromkeys(never_assessed, Fraction(0)))
    quarters = {}
    for quarter, cards in by_quarter.items():
        if scores := [score for card in cards.values() if (score := card_score(card, rules)) is not None]:
            quarters[quarter] = _mean(scores)
    return Engagement(quarters, missing, strangers)
