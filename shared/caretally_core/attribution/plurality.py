"""Attributes a member to whoever gave them the most primary care visits."""

from bisect import bisect_left
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Literal, NamedTuple

from pydantic import Field, PositiveInt

from caretally_contracts import Claim, Provider
from caretally_core.attribution.specialties import specialty_of
from caretally_core.model.history import History
from caretally_core.model.measure import Rules
from caretally_core.model.record import Entry, Evidence
from caretally_core.model.rendering import rendered_by
from caretally_core.model.time import month_start

_CITED_VISITS = 5


class PluralityRules(Rules):
    windows_months: tuple[PositiveInt, ...] = Field(min_length=1)
    """Look-back windows, newest first. Each is used only if those before it hold no visit."""
    visit_codes: tuple[str, ...]
    """The value sets that make a claim line a visit."""
    specialties: tuple[str, ...]
    counted_by: Literal["practice", "clinician"] = "practice"
    tie_breaks: tuple[Literal["most_recent", "most_allowed"], ...] = ("most_recent",)
    """In order. A tie that outlasts them goes to the id that sorts first."""


class CareVisit(NamedTuple):
    day: date
    provider: Provider
    """The clinician's listing on that day."""
    allowed: Decimal
    entry: Entry


class Plurality(NamedTuple):
    visits: tuple[CareVisit, ...]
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
        return tuple(visit.entry.evidence() for visit in self.visits[-_CITED_VISITS:])


def rendering_npi(entry: Entry) -> str | None:
    """Who gave the service, on a claim or in an EHR's record."""
    fact = entry.record.data
    if isinstance(fact, Claim):
        return rendered_by(fact, entry.line)
    return getattr(fact, "npi", None)


class VisitHistory:
    """A member's primary care claims, sorted once so that each month's answer is cheap."""

    def __init__(
        self, member: History, rules: PluralityRules, owner: Callable[[Provider], str] | None = None
    ) -> None:
        """`owner` says whose visit it is where `counted_by` cannot, as for practices that have merged."""
        self._rules = rules
        self._owner = owner or attrgetter("practice_id" if rules.counted_by == "practice" else "npi")
        visits: dict[tuple[date, str], CareVisit] = {}
        for entry in member.find(*rules.visit_codes):
            if not isinstance(entry.record.data, Claim):
                continue
            provider = member.plan.provider(rendering_npi(entry), entry.day)
            if provider is None or specialty_of(provider.specialty) not in rules.specialties:
                continue
            # Several lines or claims on one day are one visit.
            key = entry.day, self._owner(provider)
            allowed = (entry.line and entry.line.allowed) or Decimal(0)
            if key not in visits or allowed > visits[key].allowed:
                visits[key] = CareVisit(entry.day, provider, allowed, entry)
        self.visits = [visits[key] for key in sorted(visits)]
        self._days = [visit.day for visit in self.visits]
        self._decided: dict[tuple[int, int, int], Plurality | None] = {}

    def before(self, month: date, accepts: Callable[[Provider], bool] | None = None) -> Plurality | None:
        """The winner over the whole months before this one, among the listings that `accepts` lets in."""
        if not self.visits:
            return None
        start = month_start(month)
        end = bisect_left(self._days, start)
        for window, months in enumerate(self._rules.windows_months):
            start = month_start(start, -months)
            first = bisect_left(self._days, start)
            if accepts:
                winner = self._decide([v for v in self.visits[first:end] if accepts(v.provider)], window)
            else:
                if (first, end, window) not in self._decided:
                    self._decided[first, end, window] = self._decide(self.visits[first:end], window)
                winner = self._decided[first, end, window]
            if winner:
                return winner
            end = first
        return None

    def _decide(self, visits: list[CareVisit], window: int) -> Plurality | None:
        by_owner: dict[str, list[CareVisit]] = {}
        for visit in visits:
            by_owner.setdefault(self._owner(visit.provider), []).append(visit)
        if len(by_owner) < 2:
            return Plurality(tuple(visits), len(visits), window) if visits else None
        won = max((by_owner[owner] for owner in sorted(by_owner)), key=self._standing)
        return Plurality(tuple(won), len(visits), window)

    def _standing(self, visits: list[CareVisit]) -> tuple[object, ...]:
        breaks = (
            visits[-1].day if name == "most_recent" else sum(visit.allowed for visit in visits)
            for name in self._rules.tie_breaks
        )
        return len(visits), *breaks
