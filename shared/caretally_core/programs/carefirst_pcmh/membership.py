"""One member's months in the program, and the panel that each belongs to."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from functools import cache, cached_property, lru_cache
from typing import NamedTuple, TypeVar

from caretally_contracts import MemberInput, Provider
from caretally_core.attribution.plurality import Plurality, VisitHistory
from caretally_core.attribution.specialties import specialty_of
from caretally_core.model.coverage import Span
from caretally_core.model.history import History
from caretally_core.model.outcome import UNATTRIBUTED, Outcome, counted
from caretally_core.model.program import ROSTER
from caretally_core.model.record import Record
from caretally_core.model.time import Year, month_start
from caretally_core.programs.carefirst_pcmh.inputs import ExpectedUse, RiskScores
from caretally_core.programs.carefirst_pcmh.panels import PEDIATRICS, Panels, Seat, seat_on
from caretally_core.programs.carefirst_pcmh.rules import AttributionRules

Yearly = TypeVar("Yearly", ExpectedUse, RiskScores)


class Month(NamedTuple):
    panel_id: str
    pharmacy: bool
    """The member has the pharmacy benefit."""


@cache
def _months_of(year: int, months_earlier: int = 0) -> tuple[date, ...]:
    return tuple(month_start(date(year, month, 1), -months_earlier) for month in range(1, 13))


# A plan has few distinct months, and looking one up costs less than making it.
_month = lru_cache(maxsize=4096)(Month)


def _covered(spans: Sequence[Span], year: int) -> dict[int, bool]:
    """The months with a day of coverage, and whether it includes pharmacy."""
    months: dict[int, bool] = {}
    for start, end, record in spans:
        if start.year <= year <= end.year:
            first, last = start.month if start.year == year else 1, end.month if end.year == year else 12
            span = dict.fromkeys(range(first, last + 1), record.data.pharmacy_benefit)
            months = months | span if record.data.pharmacy_benefit else span | months
    return months


def row_for_year(
    member: History, table: type[Yearly], year: int
) -> tuple[Yearly, Record[MemberInput]] | tuple[None, None]:
    for found in member.inputs(table):
        if found[0].year == year:
            return found
    return None, None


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

    @cached_property
    def months_by_panel(self) -> Counter[str]:
        return Counter([month.panel_id for month in self.months.values()])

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
        covered = _covered(self._spans, year)
        if not covered or self.member.birth_date is None:
            return {}
        firsts = _months_of(year)[: self.current.month if year == self.year.number else 12]
        panels = self._attributed(firsts) if attribute else [UNATTRIBUTED] * 12
        adult_age = self._rules.adult_age
        adult_all_year = self._age(firsts[0]) >= adult_age
        return {
            month: _month(panels[month - 1], covered[month])
            for month, first in enumerate(firsts, 1)
            if month in covered and (adult_all_year or self._age(first) >= adult_age)
        }

    def seat_on(self, npi: str, day: date) -> Seat | None:
        return seat_on(self._seats_of(npi), day)

    def saw_a_panel_pcp(self) -> bool:
        """In the performance year."""
        return any(v.day in self.year and self.seat_on(v.provider.npi, v.day) for v in self._visits.visits)

    def roster_outcome(self) -> Outcome | None:
        if self.latest is None:
            return None
        panel_id, won_by = self.latest.panel_id, self._winner(self.current)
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

    def _seats_of(self, npi: str) -> Sequence[Seat]:
        if npi not in self._seats:
            self._seats[npi] = self._panels.seats(self.member.plan, npi)
        return self._seats[npi]

    def _age(self, day: date) -> int:
        return self.member.age_on(day) or 0

    def _attributed(self, firsts: Sequence[date]) -> list[str]:
        """The panel of each of one year's months, from January on."""
        starts = _months_of(firsts[0].year, sum(self._rules.plurality.windows_months))
        visits = [visit for visit in self._visits.visits if starts[0] <= visit.day < firsts[-1]]
        if not visits:
            return [UNATTRIBUTED] * len(firsts)
        sole = self._sole_panel({visit.provider.npi for visit in visits}, firsts[0], firsts[-1])
        if sole is None:
            return [self._winning_panel(first) for first in firsts]
        # Whichever PCP wins, the panel is the same, so one visit in the look-back settles the month.
        days = [visit.day for visit in visits]
        return [
            sole if bisect_left(days, start) < bisect_left(days, first) else UNATTRIBUTED
            for start, first in zip(starts, firsts, strict=False)
        ]

    def _sole_panel(self, npis: set[str], first: date, last: date) -> str | None:
        """The adult panel that all these PCPs are in through these months, if there is one."""
        since, until = self._roster_day(first), self._roster_day(last)
        panels: set[str | None] = set()
        for seats in map(self._seats_of, npis):
            settled = len(seats) == 1 and seats[0].start <= since and until <= seats[0].end
            panels.add(seats[0].panel_id if settled and seats[0].panel.adult else None)
        return panels.pop() if len(panels) == 1 else None

    def _winning_panel(self, month: date) -> str:
        won_by = self._winner(month)
        seat = won_by and self.seat_on(won_by.provider.npi, self._roster_day(month))
        return seat.panel_id if seat and seat.panel.adult else UNATTRIBUTED

    def _roster_day(self, month: date) -> date:
        return month if month >= self.year.start else self.current

    def _winner(self, month: date) -> Plurality | None:
        winner = self._visits.before(month)
        if winner is None:
            return None
        seat = self.seat_on(winner.provider.npi, self._roster_day(month))
        if seat and seat.panel.adult:
            return winner
        competes = self._competitor(month)
        return winner if competes(winner.provider) else self._visits.before(month, competes)

    def _competitor(self, month: date) -> Callable[[Provider], bool]:
        def competes(listing: Provider) -> bool:
            seat = self.seat_on(listing.npi, self._roster_day(month))
            pediatric = not seat.panel.adult if seat else specialty_of(listing.specialty) == PEDIATRICS
            if pediatric and self._age(month) > self._rules.pediatric_age:
                return False
            if seat:
                return True
            # A PCP who has left the network keeps no members.
            in_network = self.member.plan.provider(listing.npi, month) is not None
            return in_network and self._rules.count_non_participants

        return competes
