"""Worklists: a provider's outcomes, filtered and paged."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Literal

from fastapi import Query
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from caretally.portal.access.visit import Reader, Visit
from caretally.portal.views.paging import Page, Paging
from caretally.portal.views.places import Place, ProviderQuery, Rated, SearchText, measure_title, rated
from caretally_core.model.inputs import MESSAGE_SUBJECT
from caretally_core.model.outcome import Outcome, Status
from caretally_core.model.tally import Tally
from caretally_core.reports.kinds import CONFIDENTIAL
from caretally_core.store import disputes, tallies, worklists
from caretally_core.store.worklists import Order, Selection

_DOLLARS = re.compile(r"\$\d")
_SCORED = (Status.OPEN, Status.MISSED, Status.MET, Status.EXCLUDED)


class MeasureCounts(BaseModel):
    title: str
    open: int
    missed: int
    met: int
    excluded: int
    counted: int


class OutcomeRow(BaseModel):
    member_id: str
    member_name: str
    measure: str
    title: str
    key: str
    status: Status
    reason: str
    action: str
    due: date | None
    part: Literal["care", "costs"] = Field(description="Which part of the member's page holds it.")
    dispute_id: str | None = Field(description="A dispute about it that awaits review.")


class Worklist(Page[OutcomeRow]):
    provider: Place
    measures: dict[str, MeasureCounts]


def may_list(visit: Visit, measure: str) -> bool:
    return visit.own_provider is None or measure not in CONFIDENTIAL


def is_cost(outcome: Outcome) -> bool:
    """A member's costs are shown apart from all else, so that no dollar value stands beside a diagnosis."""
    words = (outcome.reason, *(item.detail for item in outcome.evidence))
    return any(_DOLLARS.search(text) for text in words)


def member_name(member_id: str, names: Mapping[str, str]) -> str:
    return names.get(member_id) or ("A message" if member_id.startswith(MESSAGE_SUBJECT) else member_id)


def measure_counts(connection: Connection, visit: Visit, found: Rated) -> dict[str, MeasureCounts]:
    provider_id = found.stored.provider_id
    tally = tallies.load(connection, found.scoring, [provider_id]).get(provider_id) or Tally()
    present = [name for name in tally.measures() if may_list(visit, name)]
    listed = {}
    for name in [*(name for name in found.rating.measures if name in present), *present]:
        counts = tally.counts(name)
        listed[name] = MeasureCounts(
            title=measure_title(found.rating, name),
            open=counts.open + counts.pending,
            **{status: getattr(counts, status) for status in ("missed", "met", "excluded", "counted")},
        )
    return listed


def _statuses(status: str, chosen: list[MeasureCounts]) -> tuple[Status, ...]:
    if status != "all":
        return (Status(status),)
    only_sums = chosen and not any(getattr(counts, scored) for counts in chosen for scored in _SCORED)
    return (Status.COUNTED,) if only_sums else _SCORED


def worklist(
    visit: Reader,
    program: str,
    year: int,
    paging: Paging,
    provider: ProviderQuery = "",
    status: Annotated[
        Literal["open", "missed", "met", "excluded", "all", "counted"],
        Query(description="`counted` is what adds to totals, such as the roster; `all` is the other four."),
    ] = "open",
    measure: Annotated[tuple[str, ...], Query(max_length=200, description="May be repeated.")] = (),
    q: SearchText = "",
    sort: Order = "name",
) -> Worklist:
    """A provider's outcomes. `q` looks in members' names and ids. The read is written to the audit log."""
    with visit.portal.database.read() as connection:
        found = rated(connection, visit, program, year, provider)
        provider_id, counts = found.stored.provider_id, measure_counts(connection, visit, found)
        asked = set(filter(None, measure))
        measures = sorted(counts.keys() & asked if asked else counts)
        statuses = _statuses(status, [counts[name] for name in measures] if asked else [])
        chosen = Selection(found.scoring, provider_id, statuses, measures, q)
        rows, total = worklists.page(connection, chosen, sort, paging.limit, paging.offset)
        member_ids = {row.member_id for row in rows}
        names = worklists.names(connection, member_ids)
        waiting = {d.about: d.id for d in disputes.for_members(connection, member_ids) if d.state == "open"}
    if rows:
        visit.record("worklist", provider_id, f"{found.scoring} {status}", member_ids)
    mixed = len({row.measure for row in rows}) > 1
    items = []
    for row in rows:
        outcome = row.outcome()
        cost = is_cost(outcome)
        items.append(
            OutcomeRow(
                member_id=row.member_id,
                member_name=member_name(row.member_id, names),
                title=counts[row.measure].title,
                # Another measure's row may name the same member's diagnosis.
                reason="The amounts are on the member's page" if cost and mixed else outcome.reason,
                part="costs" if cost else "care",
                dispute_id=waiting.get(row.identity),
                **{name: getattr(outcome, name) for name in ("measure", "key", "status", "action", "due")},
            )
        )
    return Worklist(**paging.holding(items, total), provider=found.place, measures=counts)
