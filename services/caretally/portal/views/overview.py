"""The plan as a whole: its programs, and each program's providers."""

from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, Literal

from pydantic import BaseModel, Field

from caretally.portal.access.visit import Anyone, Reader, Staff
from caretally.portal.summaries import Summary, summary_of
from caretally.portal.views.paging import Page, Paging
from caretally.portal.views.places import (
    ProgramYear,
    SearchText,
    latest_rating,
    program_year,
    provider_name,
    scored,
    spoken,
)
from caretally_core.model.outcome import UNATTRIBUTED
from caretally_core.store import ratings, scope

_ZERO = Decimal("0.00")


class Me(BaseModel):
    name: str
    role: str
    provider_id: str | None


class NearestRise(BaseModel):
    goal: str
    gaps: int
    worth: Decimal


class ProviderRow(BaseModel):
    provider_id: str
    name: str
    eligible: bool
    payment: Decimal
    headline: dict[str, str]
    open_gaps: int
    nearest_rise: NearestRise | None = Field(description="The rise in payment that takes the fewest gaps.")


class ProgramTotals(ProgramYear):
    """Over the providers that the asker may see."""

    providers: int
    eligible: int
    payment: Decimal
    within_reach: Decimal = Field(description="The sum of each provider's nearest rise.")
    open_gaps: int
    own: ProviderRow | None = Field(None, description="For a practice, its own provider.")
    failure: str = Field("", description="Why the ratings could not be brought up to date.")


class MeasureGaps(BaseModel):
    measure: str
    title: str
    open: int
    providers: int


class Providers(Page[ProviderRow]):
    totals: ProgramTotals
    gaps_by_measure: list[MeasureGaps]


def _nearest_rise(summary: Summary) -> NearestRise | None:
    rises = [
        (sum(level.gaps.values()), -level.worth, level.goal)
        for level in summary.next_levels
        if level.worth > 0
    ]
    gaps, worth, goal = min(rises, default=(0, _ZERO, ""))
    return NearestRise(goal=goal, gaps=gaps, worth=-worth) if rises else None


def _worth(summary: Summary) -> Decimal:
    rise = _nearest_rise(summary)
    return rise.worth if rise else _ZERO


def _row(summary: Summary) -> ProviderRow:
    return ProviderRow(
        **{
            name: getattr(summary, name)
            for name in ("provider_id", "eligible", "payment", "headline", "open_gaps")
        },
        name=provider_name(summary.provider_id, summary.name),
        nearest_rise=_nearest_rise(summary),
    )


def _totals(about: ProgramYear, summaries: Sequence[Summary], **more: Any) -> ProgramTotals:
    return ProgramTotals(
        **dict(about),
        providers=sum(summary.provider_id != UNATTRIBUTED for summary in summaries),
        eligible=sum(summary.eligible for summary in summaries),
        payment=sum((summary.payment for summary in summaries), _ZERO),
        within_reach=sum(map(_worth, summaries), _ZERO),
        open_gaps=sum(summary.open_gaps for summary in summaries),
        **more,
    )


def _gaps_by_measure(summaries: Sequence[Summary]) -> list[MeasureGaps]:
    gaps, providers, titles = Counter[str](), Counter[str](), {}
    for summary in summaries:
        for name, measure in summary.measures.items():
            gaps[name] += measure.open
            providers[name] += 1
            titles[name] = measure.title
    return [
        MeasureGaps(
            measure=name, title=titles[name] or spoken(name), open=gaps[name], providers=providers[name]
        )
        for name in sorted(gaps, key=lambda name: (-gaps[name], name))
    ]


def me(visit: Anyone) -> Me:
    """Whose key or session this is."""
    return Me(name=visit.person.name, role=visit.person.role, provider_id=visit.person.provider_id)


def programs(visit: Reader) -> list[ProgramTotals]:
    """Each program and year that is scored. A practice gets those that rate it, with its own figures."""
    found = []
    with visit.portal.database.read() as connection:
        held = scope.load(connection)
        for scoring in sorted(held.scorings, key=lambda scoring: -scoring.year):
            about = program_year(held, scoring)
            if visit.own_provider is None:
                summaries = visit.portal.summaries.current(connection, scoring, held.month)
                found.append(_totals(about, summaries, failure=ratings.progress(connection, scoring).failure))
            elif stored := latest_rating(connection, held, scoring, visit.own_provider):
                own = summary_of(stored.body)
                found.append(_totals(about, [own], own=_row(own)))
    return found


_ORDERS: dict[str, Callable[[Summary], Decimal | int]] = {
    "name": lambda summary: 0,
    "payment": lambda summary: -summary.payment,
    "gaps": lambda summary: -summary.open_gaps,
    "rise": lambda summary: -_worth(summary),
}


def providers(
    visit: Staff,
    program: str,
    year: int,
    paging: Paging,
    q: SearchText = "",
    sort: Literal["name", "payment", "gaps", "rise"] = "name",
) -> Providers:
    """One program's providers. `q` looks in names and ids."""
    with visit.portal.database.read() as connection:
        held, scoring = scored(connection, program, year)
        summaries = visit.portal.summaries.current(connection, scoring, held.month)
        failure = ratings.progress(connection, scoring).failure
    text = q.strip().casefold()
    chosen = sorted(
        (s for s in summaries if text in f"{s.name} {s.provider_id}".casefold()),
        key=lambda s: (
            _ORDERS[sort](s),
            s.provider_id == UNATTRIBUTED,
            (s.name or s.provider_id).casefold(),
            s.provider_id,
        ),
    )
    return Providers(
        **paging.holding(map(_row, paging.of(chosen)), len(chosen)),
        totals=_totals(program_year(held, scoring), summaries, failure=failure),
        gaps_by_measure=_gaps_by_measure(summaries),
    )
