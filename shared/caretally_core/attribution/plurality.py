"""Attributes a member to whoever gave them the most primary care visits."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Literal

from msgspec import Struct
from pydantic import Field, PositiveInt

from caretally_contracts import Claim, Provider
from caretally_core.attribution.months import month_number
from caretally_core.attribution.specialties import specialty_of
from caretally_core.model.history import History
from caretally_core.model.measure import Rules
from caretally_core.model.record import Entry, Evidence
from caretally_core.model.rendering import rendered_by

_CITED_VISITS = 5
_ZERO = Decimal(0)
_OWNERS = {"practice": attrgetter("practice_id"), "clinician": attrgetter("npi")}


class PluralityRules(Rules):
    windows_months: tuple[PositiveInt, ...] = Field(min_length=1)
    """Look-back windows, newest first. Each is used only if those before it hold no visit."""
    visit_codes: tuple[str, ...]
    """The value sets that make a claim line a visit."""
    specialties: tuple[str, ...]
    counted_by: Literal["practice", "clinician"] = "practice"
    tie_breaks: tuple[Literal["most_recent", "most_allowed"], ...] = ("most_recent",)
    """In order. A tie that outlasts them goes to the id that sorts first."""


class CareVisit(Struct):
    day: date
    month: int
    provider: Provider
    """The clinician's listing on that day."""
    specialty: str
    allowed: Decimal
    entry: Entry


class Plurality(Struct):
    visits: Sequence[CareVisit]
    """Those that won, oldest first."""
    all_visits: int
    """In the same window, to anyone."""
    window: int
    """The place in `windows_months` of the window that decided it."""

    @property
    def provider(self) -> Provider:
        return self.visits[-1].provider

    @property
    def reason(self) -> str:
        return f"{len(self.visits)} of {self.all_visits} primary care visits"

    def evidence(self) -> tuple[Evidence, ...]:
        return tuple([visit.entry.evidence() for visit in self.visits[-_CITED_VISITS:]])


def _billed_visits(member: History, visit_codes: tuple[str, ...]) -> list[CareVisit]:
    """To any clinician on the roster, oldest first."""
    visits, listing_on = [], member.plan.provider
    for entry in member.find(*visit_codes):
        day, line, claim = entry.day, entry.line, entry.record.data
        if isinstance(claim, Claim) and (provider := listing_on(rendered_by(claim, line), day)):
            specialty, allowed = specialty_of(provider.specialty), (line and line.allowed) or _ZERO
            visits.append(CareVisit(day, month_number(day), provider, specialty, allowed, entry))
    return visits


class VisitHistory:
    """A member's primary care claims, sorted once so that each month's answer is cheap.

    Months are given by their `month_number`.
    """

    def __init__(
        self, member: History, rules: PluralityRules, owner: Callable[[Provider], str] | None = None
    ) -> None:
        """`owner` says whose visit it is where `counted_by` cannot, as for practices that have merged."""
        self._rules, self._windows = rules, rules.windows_months
        self._owner = owner = owner or _OWNERS[rules.counted_by]
        codes, specialties = rules.visit_codes, rules.specialties
        visits: dict[tuple[date, str], CareVisit] = {}
        for visit in member.derived((_billed_visits, codes), lambda _: _billed_visits(member, codes)):
            if visit.specialty in specialties:
                # Several lines or claims on one day are one visit.
                key = visit.day, owner(visit.provider)
                if key not in visits or visit.allowed > visits[key].allowed:
                    visits[key] = visit
        self.visits = [visits[key] for key in sorted(visits)]
        self._months = [visit.month for visit in self.visits]
        self._decided: dict[tuple[int, int, int], Plurality | None] = {}

    def before(self, month: int, accepts: Callable[[Provider], bool] | None = None) -> Plurality | None:
        """The winner over the whole months before this one, among the listings that `accepts` lets in."""
        end = bisect_left(self._months, month)
        for window, length in enumerate(self._windows):
            month -= length
            first = bisect_left(self._months, month)
            if first == end:
                continue
            if accepts:
                winner = self._decide([v for v in self.visits[first:end] if accepts(v.provider)], window)
            elif not (winner := self._decided.get((first, end, window))):
                winner = self._decided[first, end, window] = self._decide(self.visits[first:end], window)
            if winner:
                return winner
            end = first
        return None

    def same_practice_since(self, month: int) -> int:
        """A month from which `before` names the practice that it does in this one, or likewise none."""
        months, visits, reach = self._months, self.visits, sum(self._windows)
        place = bisect_left(months, month) - 1
        if place < 0:
            return 0
        if months[place] + reach < month:
            return months[place] + reach + 1
        practice_id = visits[place].provider.practice_id
        while (
            place
            and months[place] - months[place - 1] <= reach
            and visits[place - 1].provider.practice_id == practice_id
        ):
            place -= 1
        unrivalled = max(months[place], months[place - 1] + reach if place else 0) + 1
        return unrivalled if unrivalled <= month else self._same_visits_since(month)

    def _same_visits_since(self, month: int) -> int:
        """The latest month in which a visit entered or left a window."""
        since = back = 0
        for length in (0, *self._windows):
            back += length
            if older := bisect_left(self._months, month - back):
                since = max(since, self._months[older - 1] + back + 1)
        return since

    def _decide(self, visits: list[CareVisit], window: int) -> Plurality | None:
        by_owner: dict[str, list[CareVisit]] = {}
        for visit in visits:
            by_owner.setdefault(self._owner(visit.provider), []).append(visit)
        if len(by_owner) < 2:
            return Plurality(visits, len(visits), window) if visits else None
        most = max(map(len, by_owner.values()))
        leaders = [own for _, own in sorted(by_owner.items()) if len(own) == most]
        return Plurality(
            max(leaders, key=self._tie_break) if leaders[1:] else leaders[0], len(visits), window
        )

    def _tie_break(self, visits: list[CareVisit]) -> list[date | Decimal | int]:
        return [
            visits[-1].day if name == "most_recent" else sum(visit.allowed for visit in visits)
            for name in self._rules.tie_breaks
        ]
