"""The engagement incentive: who is selected, and which months are paid."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from caretally_core.model.plan import Plan
from caretally_core.model.time import Year, month_start
from caretally_core.programs.ibx_qips.inputs import EngagementReview, PastTiers
from caretally_core.programs.ibx_qips.practices import Profile
from caretally_core.programs.ibx_qips.rules import Engagement

_MONTHS_A_QUARTER = 3


class Participation(NamedTuple):
    paid_months: tuple[int, ...]
    notes: tuple[str, ...]


class EngagementProgram:
    def __init__(self, rules: Engagement, year: Year, plan: Plan, as_of: date) -> None:
        self._rules, self._year, self._as_of = rules, year, as_of
        self.tiers = {(row.practice_id, row.year): row for row in plan.inputs(PastTiers)}
        self._reviews: dict[str, list[EngagementReview]] = defaultdict(list)
        for review in plan.inputs(EngagementReview):
            if _day_after(review.year, review.quarter) <= as_of:
                self._reviews[review.practice_id].append(review)

    def participation(self, numbers: Sequence[str], profile: Profile) -> Participation | None:
        """For the practice that has had these ids, newest first. None if it is not selected."""
        if (
            profile.practice_type != "adult"
            or profile.terms.tandigm
            or profile.office not in self._rules.offices
        ):
            return None
        if not all(self._low_tier(numbers, self._year.number - n) for n in self._rules.years_before):
            return None
        reviews = {
            (r.year, r.quarter): r for number in reversed(numbers) for r in self._reviews.get(number, ())
        }
        notes = [
            f"{EngagementReview.TABLE} has no review of quarter {quarter}, so payment goes on as before it."
            for quarter in (1, 2, 3)
            if (self._year.number, quarter) not in reviews
            and _day_after(self._year.number, quarter) <= self._as_of
        ]
        probations = self._probations([reviews[key] for key in sorted(reviews)])
        months = (date(self._year.number, month, 1) for month in range(1, 13))
        paid = tuple(m.month for m in months if not any(start <= m < end for start, end, _ in probations))
        notes += [
            f"On probation from {start}{'' if end == date.max else f', paid again from {end}'}: {cause}."
            for start, end, cause in probations
            if start <= self._year.end and end > max(start, self._year.start)
        ]
        return Participation(paid, tuple(notes))

    def _low_tier(self, numbers: Sequence[str], year: int) -> bool:
        row = next((self.tiers[number, year] for number in numbers if (number, year) in self.tiers), None)
        return row is not None and (
            (row.qpm_hmo_tier or 0) >= self._rules.hmo_tier or (row.qpm_ppo_tier or 0) >= self._rules.ppo_tier
        )

    def _probations(self, reviews: Sequence[EngagementReview]) -> list[tuple[date, date, str]]:
        """For each failed review: the first unpaid month, the month that payment resumes, and the cause."""
        judged = [(review, self._shortfalls(review, reviews)) for review in reviews]
        probations = []
        for place, (review, shortfalls) in enumerate(judged):
            if not shortfalls:
                continue
            ends = [date.max]
            for later, unmet in judged[place:]:
                if not unmet:
                    ends.append(_day_after(later.year, later.quarter))
                elif later.compliant_again_on and later.compliant_again_on <= self._as_of:
                    ends.append(month_start(later.compliant_again_on, 1))
            probations.append((_day_after(review.year, review.quarter), min(ends), ", ".join(shortfalls)))
        return probations

    def _shortfalls(self, review: EngagementReview, reviews: Sequence[EngagementReview]) -> list[str]:
        so_far = [each for each in reviews if each.year == review.year and each.quarter <= review.quarter]
        meetings_due = self._rules.meetings_a_year * len(so_far) // 4
        requirements = {
            "too few meetings": sum(each.meetings for each in so_far) >= meetings_due,
            "a month with no login": review.months_logged_in == _MONTHS_A_QUARTER,
            "gaps in care report not downloaded": review.gaps_report_downloaded,
            "no member outreach shown": review.outreach_shown,
            "in no quality program": review.in_quality_program,
        }
        return [shortfall for shortfall, met in requirements.items() if not met]


def _day_after(year: int, quarter: int) -> date:
    return month_start(date(year, 1, 1), quarter * _MONTHS_A_QUARTER)
