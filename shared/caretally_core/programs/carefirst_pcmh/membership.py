"""One member's months in the program, and the panel that each belongs to."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cache, cached_property
from typing import NamedTuple

from caretally_contracts import Provider
from caretally_core.attribution.plurality import Plurality, VisitHistory
from caretally_core.attribution.specialties import specialty_of
from caretally_core.model.coverage import Span
from caretally_core.model.history import History
from caretally_core.model.outcome import UNATTRIBUTED, Outcome, counted
from caretally_core.model.program import ROSTER
from caretally_core.model.time import Year
from caretally_core.programs.carefirst_pcmh.panels import PEDIATRICS, Panels, Seat, seat_on
from caretally_core.programs.carefirst_pcmh.rules import AttributionRules


class Month(NamedTuple):
    panel_id: str
    pharmacy: bool
    """The member has the pharmacy benefit."""
    won_by: Plurality | None


@cache
def _months_of(year: int) -> tuple[date, ...]:
    return tuple(date(year, month, 1) for month in range(1, 13))


def _covered(spans: Sequence[Span], year: int) -> dict[int, bool]:
    """The months with a day of coverage, and whether it includes pharmacy."""
    months: dict[int, bool] = {}
    for start, end, record in spans:
        if start.year <= year <= end.year:
            first, last = start.month if start.year == year else 1, end.month if end.year == year else 12
            for month in range(first, last + 1):
                months[month] = record.data.pharmacy_benefit or months.get(month, False)
    return months


class Membership:
    def __init__(
        self, member: History, spans: Sequence[Span], year: Year, rules: AttributionRules, panels: Panels
    ) -> None:
        self.member = member
        self.year = year
        self.current = member.clock.month_or(year.end)
        """The first day of the as-of month, or of December once the year is over."""
        self._spans = spans
        self._rules = rules
        self._panels = panels
        self._seats: dict[str, Sequence[Seat]] = {}

    @cached_property
    def months(self) -> dict[int, Month]:
        """The performance year's months so far in which the member is a covered adult."""
        return self.months_in(self.year.number)

    @property
    def latest(self) -> Month | None:
        return self.months.get(self.current.month)

    def panel_on(self, day: date) -> str | None:
        """None if the member is not in the program then."""
        month = self.months.get(day.month) if day in self.year else None
        return month.panel_id if month else None

    def covered_months(self) -> int:
        """In the whole performance year, as far as enrollment is known."""
        return len(_covered(self._spans, self.year.number))

    def months_in(self, year: int, attribute: bool = True) -> dict[int, Month]:
        """An earlier year is restated: its members go to the panel that their PCP is in now."""
        months: dict[int, Month] = {}
        covered = _covered(self._spans, year)
        age = self.member.age_on(date(year, 1, 1))
        if age is None or not covered:
            return months
        young = age <= max(self._rules.adult_age, self._rules.pediatric_age)
        for first in _months_of(year):
            if first.month not in covered or first > self.current:
                continue
            if young:
                age = self.member.age_on(first) or 0
            if age >= self._rules.adult_age:
                won_by = self._winner(first, age) if attribute else None
                seat = won_by and self.seat_on(won_by.provider.npi, self._roster_day(first))
                panel_id = seat.panel_id if seat and seat.panel.adult else UNATTRIBUTED
                months[first.month] = Month(panel_id, covered[first.month], won_by)
        return months

    def seat_on(self, npi: str, day: date) -> Seat | None:
        if npi not in self._seats:
            self._seats[npi] = self._panels.seats(self.member.plan, npi)
        return seat_on(self._seats[npi], day)

    def saw_a_panel_pcp(self) -> bool:
        """In the performance year."""
        return any(v.day in self.year and self.seat_on(v.provider.npi, v.day) for v in self._visits.visits)

    def roster_outcome(self) -> Outcome | None:
        if self.latest is None:
            return None
        panel_id, _, won_by = self.latest
        windows = self._rules.plurality.windows_months
        if won_by is None:
            reason = f"No primary care visit in the last {sum(windows)} months"
            return counted(reason).credit(panel_id, ROSTER)
        before = sum(windows[: won_by.window])
        when = f"months {before + 1} to {before + windows[won_by.window]} back"
        reason = f"{won_by.reason} in {when} were with NPI {won_by.provider.npi}"
        if panel_id == UNATTRIBUTED:
            reason += ", who is in no adult panel"
        outcome = counted(reason, *won_by.evidence())
        outcome.details = {"npi": won_by.provider.npi}
        return outcome.credit(panel_id, ROSTER)

    @cached_property
    def _visits(self) -> VisitHistory:
        return VisitHistory(self.member, self._rules.plurality)

    def _roster_day(self, month: date) -> date:
        return month if month >= self.year.start else self.current

    def _winner(self, month: date, age: int) -> Plurality | None:
        winner = self._visits.before(month)
        if winner is None:
            return None
        seat = self.seat_on(winner.provider.npi, self._roster_day(month))
        if seat and seat.panel.adult:
            return winner
        competes = self._competitor(month, age)
        return winner if competes(winner.provider) else self._visits.before(month, competes)

    def _competitor(self, month: date, age: int) -> Callable[[Provider], bool]:
        def competes(listing: Provider) -> bool:
            seat = self.seat_on(listing.npi, self._roster_day(month))
            pediatric = not seat.panel.adult if seat else specialty_of(listing.specialty) == PEDIATRICS
            if pediatric and age > self._rules.pediatric_age:
                return False
            if seat:
                return True
            # A PCP who has left the network keeps no members.
            in_network = self.member.plan.provider(listing.npi, month) is not None
            return in_network and self._rules.count_non_participants

        return competes
