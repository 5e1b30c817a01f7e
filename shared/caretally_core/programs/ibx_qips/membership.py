"""Whose patient a member is month by month, and who is measured on them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from typing import NamedTuple

from caretally_contracts import Attribution
from caretally_core.attribution.plurality import VisitHistory
from caretally_core.model.history import History
from caretally_core.model.outcome import UNATTRIBUTED, Outcome, counted
from caretally_core.model.program import ROSTER
from caretally_core.model.record import Evidence, Record
from caretally_core.model.time import Period, Year, month_end, month_start
from caretally_core.programs.ibx_qips.changes import Changes
from caretally_core.programs.ibx_qips.practices import plain_county
from caretally_core.programs.ibx_qips.rules import Line, Product
from caretally_core.programs.ibx_qips.seating import Cover, Seating

MEMBERSHIP = "membership"
TANDIGM = "/tandigm"
"""Ends the stratum of members whom a Tandigm practice is paid on."""
_BY_VISITS: tuple[Product, ...] = ("ppo", "bluecard")


class Seat(NamedTuple):
    """A member's place in one month."""

    cover: Cover
    practice_id: str
    """As the feeds name it, before any transfer or merge."""
    capitated: bool
    reason: str
    evidence: tuple[Evidence, ...]


@dataclass(frozen=True, slots=True)
class Tenure:
    """The run of months that makes a member count in one practice's measures."""

    practice_id: str
    seat: Seat
    period: Period
    months_so_far: int


class Placement:
    def __init__(self, member: History, seating: Seating, covers: list[Cover]) -> None:
        self._member, self._seating, self._covers = member, seating, covers
        self._terms = seating.terms(member)
        self._changes = Changes.of(member.plan)
        self._now = member.clock.month_or(seating.last_month)
        self._seats: dict[date, Seat | None] = {}
        attributions = member.records(Attribution)
        self._choices = [r for r in reversed(attributions) if r.data.basis != "payer_month"]
        self._last: tuple[object, Seat] | None = None
        """The seat last made from a plurality, which most months share."""
        self._listed = {month_start(r.data.on): r for r in attributions if r.data.basis == "payer_month"}
        self._steady = self._steady_seat()

    def seat(self, month: date) -> Seat | None:
        """None if not covered on the first of the month. Months to come are taken to be like this one."""
        if self._steady and month >= self._seating.year.start:
            return self._steady
        if month > self._now:
            month = self._now
        if month not in self._seats:
            cover = self.cover(month)
            self._seats[month] = cover and self._seat(month, cover)
        return self._seats[month]

    def scored_as(self, practice_id: str) -> str:
        """Practices that join before scores are final are measured as one."""
        if practice_id not in self._changes.by_practice:
            return practice_id
        final, clock = self._seating.scores_final, self._member.clock
        return self._changes.successor(practice_id, lambda day: day < final and clock.reached(day))

    def was_with(self, tenure: Tenure, month: date) -> bool:
        """Capitated members must have been with the practice; others need only have been enrolled."""
        if tenure.seat.capitated:
            return self._continues(tenure.seat, self.seat(month))
        return self.cover(month) is not None

    def cover(self, month: date) -> Cover | None:
        if month > self._now:
            month = self._now
        for cover in self._covers:
            if cover.start <= month <= cover.end:
                return cover
        return None

    def has_pharmacy_benefit(self, period: Period) -> bool:
        """In every month of a period that lies within one year."""
        first = self._covers[0]
        if first.start <= min(period.start, self._now) and first.end >= min(period.end, self._now):
            return first.record.data.pharmacy_benefit
        covers = (self.cover(month) for month in months_of(Year.of(period.start.year)) if month in period)
        return all(cover and cover.record.data.pharmacy_benefit for cover in covers)

    def tenure(self, year: Year) -> Tenure | None:
        """The latest run of consecutive months that is long enough."""
        if self._steady and year is self._seating.year:
            so_far = self._now.month if self._now in year else 12
            return Tenure(self.scored_as(self._steady.practice_id), self._steady, year, so_far)
        months, needed = months_of(year), self._seating.rules.membership.months_required
        for last in range(11, needed - 2, -1):
            if (seat := self.seat(months[last])) is None:
                continue
            first = last
            while first and self._continues(seat, self.seat(months[first - 1])):
                first -= 1
            if last - first + 1 >= needed:
                so_far = sum(month <= self._now for month in months[first : last + 1])
                period = Period(months[first], month_end(months[last]))
                return Tenure(self.scored_as(seat.practice_id), seat, period, so_far)
        return None

    def outcomes(self, tenure: Tenure | None) -> Iterator[Outcome]:
        """The member's place on a roster, and their part in each practice's panel and payments."""
        seating = self._seating
        months = months_of(seating.year)
        seats = {month: seat for month in months if (seat := self._steady or self.seat(month))}
        if tenure or seats:
            seat = tenure.seat if tenure else seats[max(seats)]
            short = (
                ""
                if tenure
                else f"; not measured: under {seating.rules.membership.months_required} months in a row"
            )
            roster = counted(seat.reason + short, *seat.evidence)
            roster.details = {"product": seat.cover.product or "not stated", "measured": tenure is not None}
            yield roster.credit(self.scored_as(seat.practice_id), ROSTER, seat.cover.line)
        sums: dict[tuple[str, Line], dict[str, int]] = defaultdict(lambda: defaultdict(int))
        latest: dict[tuple[str, Line], Seat] = {}
        for practice_id, seat, name, count in self._contributions(seats):
            sums[practice_id, seat.cover.line][name] += count
            latest[practice_id, seat.cover.line] = seat
        suffix = TANDIGM if self._terms and self._terms.tandigm_paid else ""
        for (practice_id, line), amounts in sums.items():
            seat = latest[practice_id, line]
            if all(name in amounts for name in _MONTH_NAMES):
                amounts = {name: n for name, n in amounts.items() if name not in _MONTH_NAMES} | {
                    "every_month": 1
                }
            if seat.cover.product is None:
                amounts["product_not_stated"] = 1
            if seat.cover.record.data.line_of_business is None:
                amounts["line_not_stated"] = 1
            outcome = counted(seat.reason, seat.cover.record.evidence(), **amounts).keyed(line)
            yield outcome.credit(practice_id, MEMBERSHIP, line + suffix)

    def _contributions(self, seats: dict[date, Seat]) -> Iterator[tuple[str, Seat, str, int]]:
        if (steady := self._steady) and steady.practice_id not in self._changes.by_practice:
            yield from ((steady.practice_id, steady, name, count) for name, count in _ALL_ALONG.items())
            return
        for month, seat in seats.items():
            scored_as = paid_as = seat.practice_id
            if seat.practice_id in self._changes.by_practice:
                scored_as = self.scored_as(seat.practice_id)
                # Monthly payments went to the practice as it then was.
                paid_as = self._changes.successor(seat.practice_id, min(month, self._now).__ge__)
            yield scored_as, seat, "member_months", 1
            yield paid_as, seat, _MONTH_NAMES[month.month - 1], 1
            if month.month == 12:
                yield scored_as, seat, "year_end", 1
        for name, month in (("qpm_month", self._seating.qpm_month), ("cost_month", self._seating.cost_month)):
            if paid := self.seat(month):
                yield self.scored_as(paid.practice_id), paid, name, 1

    def _continues(self, seat: Seat, other: Seat | None) -> bool:
        if other is None or other is seat or not seat.capitated:
            return other is not None
        if other.cover.product == "hmo" and not other.capitated:
            # Visits before an HMO member chose the practice do not make those months the practice's.
            return False
        return other.practice_id == seat.practice_id or (
            self.scored_as(other.practice_id) == self.scored_as(seat.practice_id)
        )

    @cached_property
    def _visits(self) -> VisitHistory:
        rules = self._seating.rules.membership.plurality
        return VisitHistory(self._member, rules, lambda listing: self.scored_as(listing.practice_id))

    def _steady_seat(self) -> Seat | None:
        """The one seat of a member with the same cover and chosen practice from January on, as most have."""
        january, cover = self._seating.year.start, self._covers[0]
        if self._listed or not self._choices or self._choices[0].data.on > january:
            return None
        if cover.start > january or cover.end < self._now or cover.product in _BY_VISITS:
            return None
        seat = self._chosen(self._choices[0], january, cover)
        return None if seat.practice_id == UNATTRIBUTED else seat

    def _seat(self, month: date, cover: Cover) -> Seat:
        by_visits = cover.product in _BY_VISITS
        if (listed := self._listed.get(month)) and (practice_id := self._practice_of(listed.data, month)):
            return Seat(cover, practice_id, not by_visits, "Attributed by the plan", (listed.evidence(),))
        for choice in () if by_visits else self._choices:
            if choice.data.on <= month:
                return self._chosen(choice, month, cover)
        if self._terms and self._terms.county:
            area = self._seating.bluecard_counties if cover.product == "bluecard" else self._seating.counties
            if plain_county(self._terms.county) not in area:
                return Seat(cover, UNATTRIBUTED, False, "Lives outside the program's counties", ())
        if won := self._visits.before(month_start(month, 1)):
            if not (self._last and self._last[0] is won and self._last[1].cover is cover):
                self._last = won, Seat(cover, won.provider.practice_id, False, won.reason, won.evidence())
            return self._last[1]
        return Seat(
            cover, UNATTRIBUTED, False, "No choice of practice applies, and no primary care visit", ()
        )

    def _chosen(self, choice: Record[Attribution], month: date, cover: Cover) -> Seat:
        practice_id = self._practice_of(choice.data, month)
        reason = "Chose this practice" if practice_id else "The chosen clinician is not on the roster"
        return Seat(cover, practice_id or UNATTRIBUTED, True, reason, (choice.evidence(),))

    def _practice_of(self, attribution: Attribution, month: date) -> str | None:
        """Members stay with the practice they chose when the clinician leaves it (Appendix B)."""
        if attribution.practice_id:
            return attribution.practice_id
        plan, npi = self._member.plan, attribution.npi
        listing = plan.provider(npi, attribution.on) or next(
            (
                each
                for each in plan.listings(npi or "")
                if each.start and attribution.on < each.start <= month
            ),
            None,
        )
        return listing.practice_id if listing else None


_MONTH_NAMES = tuple(f"month_{number}" for number in range(1, 13))
_ALL_ALONG = {"member_months": 12, "year_end": 1, "qpm_month": 1, "cost_month": 1, "every_month": 1}


@cache
def months_of(year: Year) -> tuple[date, ...]:
    return tuple(date(year.number, number, 1) for number in range(1, 13))
