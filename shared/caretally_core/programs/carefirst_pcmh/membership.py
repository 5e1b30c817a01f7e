"""One member's months in the program, and the panel that each belongs to."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date

from caretally_contracts import Provider
from caretally_core.attribution.months import (
    WHOLE_YEAR,
    Months,
    first_day,
    first_whole_month,
    month_number,
    months_between,
)
from caretally_core.attribution.plurality import Plurality, VisitHistory
from caretally_core.attribution.specialties import specialty_of
from caretally_core.model.caching import cached_property
from caretally_core.model.coverage import Span
from caretally_core.model.history import History
from caretally_core.model.outcome import COUNTED, UNATTRIBUTED, Outcome
from caretally_core.model.plan import Plan
from caretally_core.model.program import ROSTER
from caretally_core.model.time import Year
from caretally_core.programs.carefirst_pcmh.panels import PEDIATRICS, Panels, Seat, seat_on
from caretally_core.programs.carefirst_pcmh.rules import PcmhRules


class Calendar:
    """The years that the program looks at. Its sets of months begin with the first of them."""

    def __init__(self, year: Year, rules: PcmhRules) -> None:
        base_years_back = rules.account.base_years_back
        self.year = year
        self.looked_at = year.looking_back(max(base_years_back))
        self.origin = month_number(self.looked_at.start)
        self.last_place = month_number(year.end) - self.origin
        self.years: dict[int, Months] = {
            year.number - back: WHOLE_YEAR << self.last_place - 11 - 12 * back
            for back in range(max(base_years_back) + 1)
        }
        """Newest first."""
        self.this_year = self.years[year.number]
        # A year between the base period and this one only feeds the plan's trend.
        self.attributed_years = [self.years[year.number - back] for back in {0, *base_years_back}]

    def between(self, first: int, last: int) -> Months:
        """Those of these month numbers that are looked at."""
        last -= self.origin
        return months_between(first - self.origin, last if last < self.last_place else self.last_place)


def _adult_panel(seat: Seat | None) -> str:
    return seat.panel_id if seat and seat.panel.adult else UNATTRIBUTED


class Membership:
    """An earlier year is restated: its members go to the panel that their PCP is in now."""

    def __init__(
        self, member: History, spans: Sequence[Span], calendar: Calendar, rules: PcmhRules, panels: Panels
    ) -> None:
        self.member, self.calendar, self.year = member, calendar, calendar.year
        self.current = member.clock.month_or(calendar.year.end)
        """The first day of the as-of month, or of December once the year is over."""
        self._now = month_number(self.current)
        self._rules, self._panels = rules.attribution, panels
        self._seats: dict[str, Sequence[Seat]] = {}
        self._covered: Months = 0
        self.with_pharmacy: Months = 0
        for span in spans:
            months = calendar.between(month_number(span.start), month_number(span.end))
            self._covered |= months
            if span.record.data.pharmacy_benefit:
                self.with_pharmacy |= months
        self.by_panel = self._months_by_panel()
        """The months so far with a day of coverage that the member began as an adult."""
        self.current_month: Months = 1 << self._now - calendar.origin
        self.latest_panel = self._panel_in(self.current_month)

    def months_this_year(self) -> dict[str, int]:
        """How many, by panel."""
        this_year = self.calendar.this_year
        return {name: n for name, months in self.by_panel.items() if (n := (months & this_year).bit_count())}

    def panel_on(self, day: date) -> str | None:
        """None if the member is not in the program then."""
        return self._panel_in(1 << month_number(day) - self.calendar.origin) if day in self.year else None

    def covered_months(self) -> int:
        """In the whole performance year, as far as enrollment is known."""
        return (self._covered & self.calendar.this_year).bit_count()

    def saw_a_panel_pcp(self) -> bool:
        """In the performance year."""
        return any(v.day in self.year and self._seat_on(v.provider.npi, v.day) for v in self._visits.visits)

    def roster_outcome(self, panel_id: str) -> Outcome:
        won_by, windows = self._winner(self._now), self._rules.plurality.windows_months
        if won_by is None:
            reason = f"No primary care visit in the last {sum(windows)} months"
            return Outcome(COUNTED, reason, provider_id=panel_id, measure=ROSTER)
        before, npi = sum(windows[: won_by.window]), won_by.provider.npi
        when = f"months {before + 1} to {before + windows[won_by.window]} back"
        reason = f"{won_by.reason} in {when} were with NPI {npi}"
        if panel_id == UNATTRIBUTED:
            reason += ", who is in no adult panel"
        proof = won_by.evidence()
        return Outcome(COUNTED, reason, proof, details={"npi": npi}, provider_id=panel_id, measure=ROSTER)

    @cached_property
    def _visits(self) -> VisitHistory:
        return VisitHistory(self.member, self._rules.plurality)

    def _panel_in(self, month: Months) -> str | None:
        for panel_id, months in self.by_panel.items():
            if months & month:
                return panel_id
        return None

    def _seats_of(self, npi: str) -> Sequence[Seat]:
        if npi not in self._seats:
            self._seats[npi] = self._panels.seats(self.member.plan, npi)
        return self._seats[npi]

    def _seat_on(self, npi: str, day: date) -> Seat | None:
        return seat_on(self._seats_of(npi), day)

    def _months_by_panel(self) -> dict[str, Months]:
        calendar, born = self.calendar, self.member.birth_date
        if born is None:
            return {}
        adult_from = first_whole_month(born) + 12 * self._rules.adult_age
        left = self._covered & calendar.between(adult_from, self._now)
        attributed = 0
        for year in calendar.attributed_years:
            if year & self._covered:
                attributed |= year
        by_panel = {}
        for panel_id, months in self._attributed(attributed, left).items() if attributed else ():
            if months & left and panel_id != UNATTRIBUTED:
                by_panel[panel_id] = months & left
                left &= ~months
        if left:
            by_panel[UNATTRIBUTED] = left
        return by_panel

    def _attributed(self, years: Months, wanted: Months) -> dict[str, Months]:
        """The panels of the wanted months. Visits are counted only where more than one panel could win."""
        by_panel: dict[str, Months] = {}
        claimed = contested = 0
        for npi, months in self._months_in_reach(years).items():
            for panel_id, seated in self._panels_of(npi).items():
                own = by_panel.get(panel_id, 0)
                by_panel[panel_id] = own | months & seated
                contested |= months & seated & claimed & ~own
            claimed |= months
        if contested := contested & wanted:
            by_panel = {panel_id: months & ~contested for panel_id, months in by_panel.items()}
            for place in range(contested.bit_length()):
                if contested >> place & 1:
                    panel_id = self._winning_panel(self.calendar.origin + place)
                    by_panel[panel_id] = by_panel.get(panel_id, 0) | 1 << place
        return by_panel

    def _months_in_reach(self, years: Months) -> dict[str, Months]:
        """By PCP, the months so far whose look-back holds a visit to them."""
        reach, origin = sum(self._rules.plurality.windows_months), self.calendar.origin
        so_far = years & months_between(0, self._now - origin)
        by_npi: dict[str, Months] = {}
        for visit in self._visits.visits:
            place = visit.month - origin
            if months := so_far & months_between(place + 1, place + reach):
                npi = visit.provider.npi
                by_npi[npi] = by_npi.get(npi, 0) | months
        return by_npi

    def _panels_of(self, npi: str) -> dict[str, Months]:
        """Where this PCP's members go, month by month."""

        def find(plan: Plan) -> dict[str, Months]:
            seats, origin = self._panels.seats(plan, npi), self.calendar.origin
            by_panel: dict[str, Months] = defaultdict(int)
            for month in range(origin, self._now + 1):
                by_panel[_adult_panel(seat_on(seats, self._roster_day(month)))] |= 1 << month - origin
            return by_panel

        return self.member.plan.derived((self.calendar, npi, self._now), find)

    def _winning_panel(self, month: int) -> str:
        won_by = self._winner(month)
        return _adult_panel(self._seat_in(won_by.provider.npi, month)) if won_by else UNATTRIBUTED

    def _roster_day(self, month: int) -> date:
        return first_day(month) if month // 12 == self.current.year else self.current

    def _seat_in(self, npi: str, month: int) -> Seat | None:
        seats = self._seats_of(npi)
        return seat_on(seats, self._roster_day(month)) if seats else None

    def _winner(self, month: int) -> Plurality | None:
        winner = self._visits.before(month)
        if winner is None:
            return None
        seat = self._seat_in(winner.provider.npi, month)
        if seat and seat.panel.adult:
            return winner
        competes = self._competitor(month)
        return winner if competes(winner.provider) else self._visits.before(month, competes)

    def _competitor(self, month: int) -> Callable[[Provider], bool]:
        day = first_day(month)

        def competes(listing: Provider) -> bool:
            seat = self._seat_in(listing.npi, month)
            pediatric = not seat.panel.adult if seat else specialty_of(listing.specialty) == PEDIATRICS
            if pediatric and (self.member.age_on(day) or 0) > self._rules.pediatric_age:
                return False
            if seat:
                return True
            # A PCP who has left the network keeps no members.
            in_network = self.member.plan.provider(listing.npi, day) is not None
            return in_network and self._rules.count_non_participants

        return competes
