"""Reading disputes."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from caretally.portal.access.visit import Reader, Visit, not_found
from caretally.portal.dispute_rules import Ask
from caretally.portal.views.members import Explained, explain, visible_outcomes
from caretally.portal.views.outcomes import member_name
from caretally.portal.views.paging import Page, Paging
from caretally.portal.views.places import ProviderQuery, latest_rating, measure_title, provider_name
from caretally_core.engine.evaluation import Scoring
from caretally_core.store import disputes, scope, worklists
from caretally_core.store.disputes import Dispute

State = Literal["open", "accepted", "rejected", "withdrawn", "reversed"]


class DisputeRow(BaseModel):
    id: str
    state: State
    program: str
    year: int
    provider_id: str
    provider_name: str
    member_id: str
    member_name: str
    measure: str
    title: str
    key: str
    asks: Ask
    author: str
    opened_on: date = Field(description="The as-of date when it was opened.")
    opened_at: datetime


class DisputeStep(BaseModel):
    state: State
    by: str
    note: str
    at: datetime


class DisputeDetail(DisputeRow):
    statement: str
    service_date: date | None
    supplied_on: date | None
    disputed_status: str
    disputed_reason: str
    steps: list[DisputeStep]
    outcome: Explained | None = Field(description="As it stands now, if it still counts for this provider.")
    decisions: list[str] = Field(description="What the asker may do now.")


class Disputes(Page[DisputeRow]):
    counts: dict[str, int]


def decisions_for(visit: Visit, dispute: Dispute) -> list[str]:
    # Two keys under one label are taken to be one person's.
    wrote_it = (
        visit.person.actor == dispute.author_id or visit.person.name.casefold() == dispute.author.casefold()
    )
    reviews = visit.own_provider is None and not wrote_it
    if dispute.state == "open":
        return ["accept", "reject"] if reviews else ["withdraw"]
    return ["reverse"] if reviews and dispute.state == "accepted" else []


def find(connection: Connection, visit: Visit, dispute_id: str, *, lock: bool = False) -> Dispute:
    found = disputes.by_id(connection, dispute_id, lock=lock)
    if found is None or not visit.may_see(found.provider_id):
        raise not_found()
    return found


def _described(connection: Connection, found: Sequence[Dispute]) -> Iterator[dict[str, object]]:
    held, names = scope.load(connection), worklists.names(connection, {d.member_id for d in found})
    places = {(Scoring(d.program, d.year), d.provider_id) for d in found}
    ratings = {place: row.rating() for place in places if (row := latest_rating(connection, held, *place))}
    for dispute in found:
        rating = ratings.get((Scoring(dispute.program, dispute.year), dispute.provider_id))
        yield dispute._asdict() | {
            "provider_name": provider_name(dispute.provider_id, rating.name if rating else ""),
            "member_name": member_name(dispute.member_id, names),
            "title": measure_title(rating, dispute.measure),
            "opened_at": datetime.fromtimestamp(dispute.opened_at, UTC),
        }


def detail_of(connection: Connection, visit: Visit, dispute: Dispute) -> DisputeDetail:
    rows = [
        row for row in visible_outcomes(connection, visit, dispute.member_id) if row.identity == dispute.about
    ]
    steps = [
        {"state": step.state, "by": step.name, "note": step.note, "at": datetime.fromtimestamp(step.at, UTC)}
        for step in disputes.steps(connection, dispute.id)
    ]
    outcome = explain(connection, rows).outcomes[0] if rows else None
    more = {"steps": steps, "outcome": outcome, "decisions": decisions_for(visit, dispute)}
    return DisputeDetail.model_validate(next(_described(connection, [dispute])) | more)


def listed(
    visit: Reader, paging: Paging, state: Literal[State, "all"] = "all", provider: ProviderQuery = ""
) -> Disputes:
    """Disputes. The open ones come oldest first, and any other choice latest first."""
    if provider and not visit.may_see(provider):
        raise not_found()
    provider_id, wanted = provider or visit.own_provider, None if state == "all" else state
    with visit.portal.database.read() as connection:
        counts = disputes.counts(connection, provider_id)
        found = disputes.in_state(connection, wanted, provider_id, paging.limit, paging.offset)
        items = [DisputeRow.model_validate(fields) for fields in _described(connection, found)]
    if found:
        visit.record("disputes", provider_id or "", state, (d.member_id for d in found))
    total = counts.get(wanted, 0) if wanted else sum(counts.values())
    return Disputes(**paging.holding(items, total), counts=counts)


def one(visit: Reader, dispute_id: str) -> DisputeDetail:
    """A dispute, its decisions, and the outcome as it stands."""
    with visit.portal.database.read() as connection:
        detail = detail_of(connection, visit, find(connection, visit, dispute_id))
    visit.record("dispute", detail.provider_id, detail.id, [detail.member_id])
    return detail
