"""Attribution by the member's choice of primary care provider, or failing that the plan's."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from operator import attrgetter, itemgetter
from typing import Literal

from msgspec import Struct
from pydantic import Field, field_validator

from caretally_contracts import Attribution, Provider
from caretally_contracts.base import LATEST_DAY
from caretally_core.attribution.specialties import specialty_of
from caretally_core.model.coverage import merged
from caretally_core.model.history import History
from caretally_core.model.measure import Rules
from caretally_core.model.plan import Plan, is_listed
from caretally_core.model.record import Evidence, Record
from caretally_core.model.time import ALL_TIME, ONE_DAY, Period, month_end, month_start

_CHOSEN_ON = attrgetter("data.on")


class SelectionRules(Rules):
    lines_of_business: frozenset[Literal["medicare_advantage", "commercial", "medicaid", "other", "unstated"]]
    """Coverage that gives no line of business is "unstated"."""
    primary_care_specialties: frozenset[str]
    assign_nearest: bool
    assign_after_days: int = Field(ge=0, le=3660)
    assign_within_miles: float = Field(ge=0)
    payer_month_carries_over: bool

    @field_validator("primary_care_specialties")
    @classmethod
    def _canonical(cls, names: frozenset[str]) -> frozenset[str]:
        return frozenset(map(specialty_of, names))

    def is_primary_care(self, listing: Provider) -> bool:
        return specialty_of(listing.specialty) in self.primary_care_specialties


class Placement(Struct, frozen=True):
    """Whose member someone is in a month, and why."""

    practice_id: str | None
    reason: str
    npi: str | None = None
    evidence: tuple[Evidence, ...] = ()


_NOT_ENROLLED = Placement(None, "Not enrolled on the first day of the month")
_NO_SELECTION = Placement(None, "No selection of a primary care provider is in effect")
_NO_ADDRESS = Placement(None, "Selected no primary care provider, and has no address to assign one by")

_Lasting = tuple[Placement, date]
"""A month's placement, and a day through which the months that follow are sure to have the same."""


class Selections:
    """One member's choices. Coverage and the roster are both taken on the first day of each month."""

    def __init__(self, member: History, rules: SelectionRules, *, require_enrollment: bool = True) -> None:
        self._member = member
        self._rules = rules
        self._spans = [
            span
            for span in member.coverage
            if (span.record.data.line_of_business or "unstated") in rules.lines_of_business
        ]
        self._enrollment_waived = not (require_enrollment or member.coverage)
        self._covered = [ALL_TIME] if self._enrollment_waived else merged(self._spans)
        self._payer_months: dict[date, Record[Attribution]] = {}
        self._choices: list[Record[Attribution]] = []
        for record in member.records(Attribution):
            if record.data.basis == "payer_month":
                self._payer_months[month_start(record.data.on)] = record
            elif self._names_a_pcp(record.data):
                self._choices.append(record)
        self._choices.sort(key=lambda r: (r.data.on, r.data.basis == "selection"))

    def enrolled_during(self, period: Period) -> bool:
        return any(period.overlaps(covered.start, covered.end) for covered in self._covered)

    def placements(self, months: Sequence[date]) -> list[tuple[Placement, Sequence[date]]]:
        """Divides the months, given in order by their first days, into runs that have one placement."""
        runs = []
        while months:
            placement, through = self._from_month(months[0])
            count = bisect_right(months, through)
            runs.append((placement, months[:count]))
            months = months[count:]
        return runs

    def _from_month(self, month: date) -> _Lasting:
        for covered in self._covered:
            if covered.start <= month <= covered.end:
                break
        else:
            return _NOT_ENROLLED, month
        if record := self._payer_months.get(month):
            return self._place(record, month, "Attributed by the plan"), month
        if made := bisect_left(self._choices, month, key=_CHOSEN_ON):
            placement, through = self._chosen(self._choices[made - 1], month)
        elif self._payer_months:
            return self._awaiting_payer(month), month
        else:
            placement, through = self._assigned(covered, month)
        if self._payer_months:
            return placement, month
        next_choice = self._choices[made].data.on if made < len(self._choices) else LATEST_DAY
        return placement, min(through, covered.end, next_choice)

    def _chosen(self, record: Record[Attribution], month: date) -> _Lasting:
        choice = record.data
        verb = "Selected" if choice.basis == "selection" else "Was assigned"
        placement = self._place(record, month, f"{verb} a primary care provider on {choice.on}")
        return placement, _unchanged_through(self._listings(choice), month)

    def _listings(self, choice: Attribution) -> Sequence[Provider]:
        return self._member.plan.listings(choice.npi) if choice.npi else ()

    def _names_a_pcp(self, choice: Attribution) -> bool:
        """A choice of a specialist changes nothing. One who is not on the roster is another's PCP."""
        listings = self._listings(choice)
        return not listings or any(map(self._rules.is_primary_care, listings))

    def _place(self, record: Record[Attribution], month: date, reason: str) -> Placement:
        choice, plan = record.data, self._member.plan
        evidence = (record.evidence(f"NPI {choice.npi}" if choice.npi else ""),)
        listings, by_payer = self._listings(choice), choice.basis == "payer_month"
        current = [
            listing
            for listing in listings
            if is_listed(listing, month) and (by_payer or self._rules.is_primary_care(listing))
        ]
        named = choice.practice_id
        if named and any(listing.practice_id == named for listing in current):
            return Placement(named, reason, choice.npi, evidence)
        # A selection follows the clinician's roster dates; the plan's monthly file is taken at its word.
        if named and by_payer and (plan.practice(named) or not current):
            return Placement(named, reason, choice.npi, evidence)
        if current:
            return Placement(current[-1].practice_id, reason, choice.npi, evidence)
        if named and not listings:
            return Placement(named, reason, choice.npi, evidence)
        return Placement(None, f"{reason}, but NPI {choice.npi} is on no roster that month", None, evidence)

    def _awaiting_payer(self, month: date) -> Placement:
        """The plan's file for a month often comes late, so last month's stands until this one is over."""
        previous = self._payer_months.get(month_start(month, -1))
        if (
            previous
            and self._rules.payer_month_carries_over
            and not self._member.clock.passed(month_end(month))
        ):
            return self._place(previous, month, "Attributed by the plan last month")
        return Placement(None, "Not in the plan's attribution for the month")

    def _assigned(self, covered: Period, month: date) -> _Lasting:
        rules, zip_code = self._rules, self._member.zip_code
        if not rules.assign_nearest or self._enrollment_waived:
            return _NO_SELECTION, LATEST_DAY
        assigned_on = covered.start + timedelta(days=rules.assign_after_days)
        if month <= assigned_on:
            return _NO_SELECTION, assigned_on
        if not zip_code:
            return _NO_ADDRESS, LATEST_DAY
        plan = self._member.plan
        offices = _offices_in_reach(plan, rules, zip_code)
        # The assignment stays with that clinician; a nearer one who joins later does not take it over.
        for day in (assigned_on, month):
            if nearest := _nearest(offices, day):
                miles, npi = nearest
                if listing := plan.provider(npi, month):
                    reason = f"Selected no one, so was assigned the nearest provider, {miles:.1f} miles away"
                    evidence = next(s.record.evidence() for s in self._spans if s.start == covered.start)
                    through = _unchanged_through(plan.listings(npi), month) if day == assigned_on else month
                    return Placement(listing.practice_id, reason, npi, (evidence,)), through
        reason = f"Selected no one, and no provider is within {rules.assign_within_miles:g} miles"
        return Placement(None, reason), month if offices else LATEST_DAY


def _unchanged_through(listings: Sequence[Provider], day: date) -> date:
    """The last day before one of the listings next begins or lapses."""
    through = LATEST_DAY
    for listing in listings:
        if listing.start and listing.start > day:
            through = min(through, listing.start - ONE_DAY)
        elif listing.end and listing.end >= day:
            through = min(through, listing.end)
    return through


_Offices = list[tuple[float, list[Provider]]]


def _offices_in_reach(plan: Plan, rules: SelectionRules, zip_code: str) -> _Offices:
    """The miles to each ZIP code that has PCPs, and their listings. Nearest first."""
    specialties, reach = rules.primary_care_specialties, rules.assign_within_miles

    def offices(plan: Plan) -> dict[str, list[Provider]]:
        by_zip_code = defaultdict(list)
        for listing in filter(rules.is_primary_care, plan.all_providers()):
            practice = plan.all_practices().get(listing.practice_id)
            if office := listing.zip_code or (practice.zip_code if practice else None):
                by_zip_code[office].append(listing)
        return by_zip_code

    def within_reach(plan: Plan) -> _Offices:
        distances = (
            (plan.reference.miles_between(zip_code, office), listings)
            for office, listings in plan.derived(("pcp offices", specialties), offices).items()
        )
        return sorted(((m, pcps) for m, pcps in distances if m is not None and m <= reach), key=itemgetter(0))

    return plan.derived(("pcps near", specialties, reach, zip_code), within_reach)


def _nearest(offices: _Offices, day: date) -> tuple[float, str] | None:
    """The miles to the nearest PCP and their NPI; of several as near, the lowest NPI."""
    found: list[tuple[float, str]] = []
    for miles, listings in offices:
        if found and miles > found[0][0]:
            break
        if npi := next((listing.npi for listing in listings if is_listed(listing, day)), None):
            found.append((miles, npi))
    return min(found, default=None)
