"""Attribution by the member's choice of primary care provider, or failing that the plan's."""

from bisect import bisect_left
from collections import defaultdict
from datetime import date, timedelta
from typing import Literal, NamedTuple

from pydantic import Field, field_validator

from caretally_contracts import Attribution, Provider
from caretally_contracts.base import EARLIEST_DAY, LATEST_DAY
from caretally_core.attribution.specialties import specialty_of
from caretally_core.model.coverage import merged
from caretally_core.model.history import History
from caretally_core.model.measure import Rules
from caretally_core.model.plan import Plan
from caretally_core.model.record import Evidence, Record
from caretally_core.model.time import Period, month_end, month_start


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


class Placement(NamedTuple):
    """Whose member someone is for one month, and why."""

    practice_id: str | None
    reason: str
    npi: str | None = None
    evidence: tuple[Evidence, ...] = ()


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
        self._covered = [Period(EARLIEST_DAY, LATEST_DAY)] if self._enrollment_waived else merged(self._spans)
        records = member.records(Attribution)
        self._payer_months = {month_start(r.data.on): r for r in records if r.data.basis == "payer_month"}
        self._choices = sorted(
            (r for r in records if r.data.basis != "payer_month" and self._names_a_pcp(r.data)),
            key=lambda r: (r.data.on, r.data.basis == "selection"),
        )
        self._chosen_on = [record.data.on for record in self._choices]
        self._lasting: dict[int, Placement] = {}

    def enrolled_during(self, period: Period) -> bool:
        return any(period.overlaps(covered.start, covered.end) for covered in self._covered)

    def in_month(self, month: date) -> Placement:
        covered = next((period for period in self._covered if month in period), None)
        if covered is None:
            return Placement(None, "Not enrolled on the first day of the month")
        if record := self._payer_months.get(month):
            return self._place(record, month, "Attributed by the plan")
        if count := bisect_left(self._chosen_on, month):
            return self._lasting.get(count - 1) or self._chosen(count - 1, month)
        if self._payer_months:
            return self._awaiting_payer(month)
        return self._assigned(covered, month)

    def _chosen(self, index: int, month: date) -> Placement:
        choice = self._choices[index].data
        verb = "Selected" if choice.basis == "selection" else "Was assigned"
        placement = self._place(self._choices[index], month, f"{verb} a primary care provider on {choice.on}")
        # With no dates on the clinician's listings, every month gives the same answer.
        if not (
            choice.npi and any(each.start or each.end for each in self._member.plan.listings(choice.npi))
        ):
            self._lasting[index] = placement
        return placement

    def _names_a_pcp(self, choice: Attribution) -> bool:
        """A choice of a specialist changes nothing. One who is not on the roster is another's PCP."""
        listings = self._member.plan.listings(choice.npi) if choice.npi else ()
        return not listings or any(map(self._rules.is_primary_care, listings))

    def _place(self, record: Record[Attribution], month: date, reason: str) -> Placement:
        choice, plan = record.data, self._member.plan
        evidence = (record.evidence(f"NPI {choice.npi}" if choice.npi else ""),)
        current = [each for each in plan.listings(choice.npi) if _listed(each, month)] if choice.npi else []
        if choice.basis != "payer_month":
            current = [listing for listing in current if self._rules.is_primary_care(listing)]
        named = choice.practice_id
        if named and any(listing.practice_id == named for listing in current):
            return Placement(named, reason, choice.npi, evidence)
        # A selection follows the clinician's roster dates; the plan's monthly file is taken at its word.
        if named and choice.basis == "payer_month" and (plan.practice(named) or not current):
            return Placement(named, reason, choice.npi, evidence)
        if current:
            return Placement(current[-1].practice_id, reason, choice.npi, evidence)
        if named and not (choice.npi and plan.listings(choice.npi)):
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

    def _assigned(self, covered: Period, month: date) -> Placement:
        rules, zip_code = self._rules, self._member.zip_code
        assigned_on = covered.start + timedelta(days=rules.assign_after_days)
        if not rules.assign_nearest or self._enrollment_waived or assigned_on >= month:
            return Placement(None, "No selection of a primary care provider is in effect")
        if not zip_code:
            return Placement(None, "Selected no primary care provider, and has no address to assign one by")
        plan = self._member.plan
        # The assignment stays with that clinician; a nearer one who joins later does not take it over.
        for day in (assigned_on, month):
            if nearest := _nearest(plan, rules, zip_code, day):
                miles, npi = nearest
                if listing := plan.provider(npi, month):
                    reason = f"Selected no one, so was assigned the nearest provider, {miles:.1f} miles away"
                    evidence = next(s.record.evidence() for s in self._spans if s.start == covered.start)
                    return Placement(listing.practice_id, reason, npi, (evidence,))
        return Placement(
            None, f"Selected no one, and no provider is within {rules.assign_within_miles:g} miles"
        )


def _listed(listing: Provider, day: date) -> bool:
    return (listing.start or day) <= day <= (listing.end or day)


def _nearest(plan: Plan, rules: SelectionRules, zip_code: str, day: date) -> tuple[float, str] | None:
    """The miles to the nearest PCP and their NPI; of several as near, the lowest NPI."""

    def offices(plan: Plan) -> dict[str, list[Provider]]:
        by_zip_code = defaultdict(list)
        for listing in filter(rules.is_primary_care, plan.all_providers()):
            practice = plan.all_practices().get(listing.practice_id)
            if office := listing.zip_code or (practice.zip_code if practice else None):
                by_zip_code[office].append(listing)
        return by_zip_code

    def within_reach(plan: Plan) -> list[tuple[float, list[Provider]]]:
        distances = (
            (plan.reference.miles_between(zip_code, office), listings)
            for office, listings in plan.derived(("pcp offices", rules), offices).items()
        )
        return [
            (m, listings) for m, listings in distances if m is not None and m <= rules.assign_within_miles
        ]

    def first_listed(listings: list[Provider]) -> str | None:
        return next((listing.npi for listing in listings if _listed(listing, day)), None)

    reach = plan.derived(("pcps near", rules, zip_code), within_reach)
    return min(((miles, npi) for miles, listings in reach if (npi := first_listed(listings))), default=None)
