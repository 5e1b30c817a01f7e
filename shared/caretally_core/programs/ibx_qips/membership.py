"""Whose patient a member is month by month, and who is measured on them."""

from collections.abc import Mapping
from datetime import date
from functools import cache

from msgspec import Struct

from caretally_contracts import Attribution
from caretally_core.attribution.months import (
    WHOLE_YEAR,
    Months,
    first_day,
    first_whole_month,
    month_number,
    months_between,
)
from caretally_core.attribution.plurality import Plurality, VisitHistory
from caretally_core.model.caching import cached_property
from caretally_core.model.history import History
from caretally_core.model.outcome import COUNTED, UNATTRIBUTED, Outcome
from caretally_core.model.program import ROSTER
from caretally_core.model.record import Evidence, Record
from caretally_core.model.time import Period, Year, month_end
from caretally_core.programs.ibx_qips.changes import Changes
from caretally_core.programs.ibx_qips.inputs import MemberTerms
from caretally_core.programs.ibx_qips.practices import plain_county
from caretally_core.programs.ibx_qips.rules import Line, Product
from caretally_core.programs.ibx_qips.seating import Cover, Seating

MEMBERSHIP = "membership"
TANDIGM = "/tandigm"
"""Ends the stratum of members whom a Tandigm practice is paid on."""
_BY_VISITS: tuple[Product, ...] = ("ppo", "bluecard")


class Seat(Struct):
    """A member's place in one month."""

    cover: Cover
    practice_id: str
    """As the feeds name it, before any transfer or merge."""
    capitated: bool
    reason: str
    grounds: Record[Attribution] | Plurality | None = None

    def evidence(self) -> tuple[Evidence, ...]:
        if isinstance(self.grounds, Plurality):
            return self.grounds.evidence()
        return (self.grounds.evidence(),) if self.grounds else ()


class Tenure(Struct):
    """The run of months that makes a member count in one practice's measures."""

    practice_id: str
    seat: Seat
    period: Period
    months_so_far: int


_Run = tuple[int, int, Seat]
"""The first and last of some months with one cover and practice, and the seat in the last of them."""


class _Share(Struct):
    """What a member adds to one practice's counts in one line of business."""

    seat: Seat
    amounts: dict[str, int]
    paid_in: Months = 0


class Placement:
    """Months are given by their `month_number`. Those to come are taken to be like this one."""

    def __init__(
        self, member: History, seating: Seating, covers: list[Cover], terms: MemberTerms | None
    ) -> None:
        self._member, self._seating, self._covers, self._terms = member, seating, covers, terms
        self._changes = Changes.of(member.plan)
        self._now = month_number(member.clock.month_or(seating.last_month))
        self._seats: dict[int, tuple[Seat | None, int]] = {}
        self._choices: list[Record[Attribution]] = []
        self._listed: dict[int, Record[Attribution]] = {}
        for record in member.records(Attribution):
            if record.data.basis == "payer_month":
                self._listed[month_number(record.data.on)] = record
            else:
                self._choices.append(record)
        self._this_year = self._runs(seating.year)

    def scored_as(self, practice_id: str) -> str:
        """Practices that join before scores are final are measured as one."""
        if practice_id not in self._changes.by_practice:
            return practice_id
        final, clock = self._seating.scores_final, self._member.clock
        return self._changes.successor(practice_id, lambda day: day < final and clock.reached(day))

    def was_with(self, tenure: Tenure, month: int) -> tuple[bool, int]:
        """Capitated members must have been with the practice; others need only have been enrolled.

        Also gives a month since which the answer has been the same.
        """
        if tenure.seat.capitated:
            seat, since = self._seat(month)
            return seat is not None and self._continues(tenure.seat, seat), since
        cover, since = self._cover(month)
        return cover is not None, since

    def has_pharmacy_benefit(self, period: Period) -> bool:
        """In every month of a period of whole months."""
        first, month = month_number(period.start), month_number(period.end)
        while month >= first:
            cover, since = self._cover(month)
            if not (cover and cover.record.data.pharmacy_benefit):
                return False
            month = since - 1
        return True

    def tenure(self, year: Year) -> Tenure | None:
        """The latest run of consecutive months that is long enough."""
        runs = self._this_year if year is self._seating.year else self._runs(year)
        needed, january = self._seating.rules.membership.months_required, month_number(year.start)
        for place, (first, last, seat) in enumerate(runs):
            if last - january + 1 < needed:
                break
            for earlier_first, earlier_last, earlier in runs[place + 1 :]:
                if earlier_last != first - 1 or not self._continues(seat, earlier):
                    break
                first = earlier_first
            if last - first + 1 >= needed:
                so_far = (last if last < self._now else self._now) - first + 1
                period = year if last - first == 11 else Period(first_day(first), month_end(first_day(last)))
                return Tenure(self.scored_as(seat.practice_id), seat, period, so_far)
        return None

    def outcomes(self, tenure: Tenure | None) -> list[Outcome]:
        """The member's place on a roster, and their part in each practice's panel and payments."""
        outcomes = [self._roster_outcome(tenure)] if self._this_year else []
        suffix = TANDIGM if self._terms and self._terms.tandigm_paid else ""
        for (practice_id, line), share in self._shares().items():
            cover, amounts = share.seat.cover, share.amounts
            amounts.update(_monthly_amounts(share.paid_in))
            if cover.product is None:
                amounts["product_not_stated"] = 1
            if cover.record.data.line_of_business is None:
                amounts["line_not_stated"] = 1
            outcomes.append(
                Outcome(
                    COUNTED,
                    share.seat.reason,
                    (cover.record.evidence(),),
                    line,
                    amounts=amounts,
                    provider_id=practice_id,
                    measure=MEMBERSHIP,
                    stratum=line + suffix,
                )
            )
        return outcomes

    def _roster_outcome(self, tenure: Tenure | None) -> Outcome:
        seat = tenure.seat if tenure else self._this_year[0][2]
        reason = seat.reason
        if not tenure:
            reason += (
                f"; not measured: under {self._seating.rules.membership.months_required} months in a row"
            )
        return Outcome(
            COUNTED,
            reason,
            seat.evidence(),
            details={"product": seat.cover.product or "not stated", "measured": tenure is not None},
            provider_id=self.scored_as(seat.practice_id),
            measure=ROSTER,
            stratum=seat.cover.line,
        )

    def _shares(self) -> dict[tuple[str, Line], _Share]:
        shares: dict[tuple[str, Line], _Share] = {}

        def share_of(practice_id: str, seat: Seat) -> _Share:
            key = practice_id, seat.cover.line
            if share := shares.get(key):
                share.seat = seat
            else:
                share = shares[key] = _Share(seat, {})
            return share

        january = month_number(self._seating.year.start)
        for first, last, seat in reversed(self._this_year):
            share = share_of(self.scored_as(seat.practice_id), seat)
            share.amounts["member_months"] = share.amounts.get("member_months", 0) + last - first + 1
            if last == january + 11:
                share.amounts["year_end"] = 1
            if seat.practice_id in self._changes.by_practice:
                # Monthly payments went to the practice as it then was.
                then = first_day(min(last, self._now))
                share = share_of(self._changes.successor(seat.practice_id, then.__ge__), seat)
            share.paid_in |= months_between(first - january, last - january)
        for name, month in self._seating.paydays:
            if paid := self._seat(month)[0]:
                share_of(self.scored_as(paid.practice_id), paid).amounts[name] = 1
        return shares

    def _runs(self, year: Year) -> list[_Run]:
        """Of the months whose first day is covered, latest first."""
        january = month_number(year.start)
        runs, last = [], january + 11
        while last >= january:
            seat, since = self._seat(last)
            first = since if since > january else january
            if seat:
                if seat.practice_id in self._changes.by_practice:
                    # Who is paid for such a practice's members can differ from month to month.
                    first = last
                runs.append((first, last, seat))
            last = first - 1
        return runs

    def _continues(self, seat: Seat, other: Seat) -> bool:
        if not seat.capitated:
            return True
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

    def _cover(self, month: int) -> tuple[Cover | None, int]:
        """The cover on the first of the month, and a month since which it has been that one."""
        if month > self._now:
            month = self._now
        since = 0
        for cover in self._covers:
            if cover.first <= month <= cover.last:
                return cover, since if since > cover.first else cover.first
            if since <= cover.last < month:
                since = cover.last + 1
        return None, since

    def _seat(self, month: int) -> tuple[Seat | None, int]:
        """None if not covered. Also gives a month since which no more than its grounds have changed."""
        if month > self._now:
            month = self._now
        if month not in self._seats:
            cover, covered_since = self._cover(month)
            seat, since = self._placed(month, cover) if cover else (None, 0)
            if self._listed:
                since = month
            self._seats[month] = seat, since if since > covered_since else covered_since
        return self._seats[month]

    def _placed(self, month: int, cover: Cover) -> tuple[Seat, int]:
        by_visits = cover.product in _BY_VISITS
        if (listed := self._listed.get(month)) and (practice_id := self._practice_of(listed.data, month)[0]):
            return Seat(cover, practice_id, not by_visits, "Attributed by the plan", listed), month
        for choice in () if by_visits else reversed(self._choices):
            if first_whole_month(choice.data.on) <= month:
                practice_id, since = self._practice_of(choice.data, month)
                reason = "Chose this practice" if practice_id else "The chosen clinician is not on the roster"
                return Seat(cover, practice_id or UNATTRIBUTED, True, reason, choice), first_whole_month(
                    since
                )
        if self._terms and self._terms.county:
            area = self._seating.bluecard_counties if cover.product == "bluecard" else self._seating.counties
            if plain_county(self._terms.county) not in area:
                return Seat(cover, UNATTRIBUTED, False, "Lives outside the program's counties"), 0
        # A month's own visits count towards it.
        alike_since = self._visits.same_practice_since(month + 1) - 1
        if won := self._visits.before(month + 1):
            return Seat(cover, won.provider.practice_id, False, won.reason, won), alike_since
        reason = "No choice of practice applies, and no primary care visit"
        return Seat(cover, UNATTRIBUTED, False, reason), alike_since

    def _practice_of(self, attribution: Attribution, month: int) -> tuple[str | None, date]:
        """And since when. Members stay with their practice if its clinician leaves (Appendix B)."""
        chosen_on = attribution.on
        if attribution.practice_id:
            return attribution.practice_id, chosen_on
        plan, npi = self._member.plan, attribution.npi
        if listing := plan.provider(npi, chosen_on):
            return listing.practice_id, chosen_on
        for listing in plan.listings(npi or ""):
            if listing.start and chosen_on < listing.start <= first_day(month):
                return listing.practice_id, listing.start
        return None, chosen_on


@cache
def _monthly_amounts(months: Months) -> Mapping[str, int]:
    if months == WHOLE_YEAR:
        return {"every_month": 1}
    return {f"month_{place + 1}": 1 for place in range(12) if months >> place & 1}
