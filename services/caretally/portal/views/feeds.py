"""Feed health: what arrived, what was rejected, and what loaded but cannot count."""

from datetime import UTC, datetime

import msgspec
from pydantic import BaseModel, Field

from caretally.portal.access.visit import Engineer, Staff, Visit, not_found
from caretally.portal.views.members import Cited
from caretally.portal.views.outcomes import member_name
from caretally.portal.views.paging import Page, Paging
from caretally_core.engine.data_quality import DATA_QUALITY, PROBLEMS
from caretally_core.engine.evaluation import DATA_PROBLEMS
from caretally_core.model.outcome import Status
from caretally_core.runtime.losses import to_resend
from caretally_core.store import (
    browsing,
    dead_letters,
    deliveries,
    evidence,
    ledger,
    members,
    problems,
    worklists,
)
from caretally_core.store.keys import Role


class Delivery(BaseModel):
    id: str
    name: str
    channel: str
    sender: str
    state: str
    events: int
    rejected: int
    skipped: dict[str, int]
    received_at: datetime


class Feed(BaseModel):
    sender: str
    deliveries: int
    events: int
    rejected: int
    last_at: datetime = Field(description="When it last sent anything, in a delivery or not.")


class Problem(BaseModel):
    name: str
    title: str
    records: int
    members: int
    remedy: str


class Pipeline(BaseModel):
    waiting_batches: int | None = Field(description="On the fact streams. None: Redis does not answer.")
    waiting_members: int
    dead_letters: int
    problems: list[Problem]


class FeedHealth(Page[Delivery]):
    feeds: list[Feed]
    to_resend: list[str] = Field(
        description="What was accepted, and then lost by Redis before it was stored."
    )
    pipeline: Pipeline | None = Field(description="Not shown to a feed's own key.")


class Reject(BaseModel):
    file: str
    place: str
    field: str
    cause: str


class Rejects(Page[Reject]):
    delivery: Delivery


class DeadLetter(BaseModel):
    id: str
    source: str
    cause: str
    received_at: datetime


class DeadLetters(Page[DeadLetter]):
    pass


class Affected(BaseModel):
    member_id: str
    member_name: str
    reason: str
    records: int
    examples: list[Cited]


class ProblemMembers(Page[Affected]):
    title: str
    remedy: str


def _own_sender(visit: Visit) -> str | None:
    return visit.person.name if visit.person.role == Role.FEED else None


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def _delivery(row: deliveries.Delivery) -> Delivery:
    decoded = {"skipped": msgspec.json.decode(row.skipped or b"{}"), "received_at": _moment(row.received_at)}
    return Delivery.model_validate(row._asdict() | decoded)


def health(visit: Engineer, paging: Paging) -> FeedHealth:
    """Deliveries, latest first, and the state of the pipeline. A feed's key gets only its own deliveries."""
    sender, pipeline = _own_sender(visit), None
    with visit.portal.database.read() as connection:
        feeds = browsing.feeds(connection, sender)
        rows = browsing.deliveries(connection, sender, paging.limit, paging.offset)
        heard = {name: at for name, at in ledger.last_heard(connection).items() if sender in (None, name)}
        lost = [to_resend(loss) for loss in ledger.losses(connection) if sender in (None, loss.feed)]
        if sender is None:
            pipeline = Pipeline(
                waiting_batches=visit.portal.waiting_batches,
                waiting_members=members.count_dirty(connection),
                dead_letters=dead_letters.count(connection),
                problems=[Problem(**total._asdict()) for total in problems.totals(connection)],
            )
    feeds += [browsing.Feed(name, 0, 0, 0, 0) for name in sorted(heard.keys() - {f.sender for f in feeds})]
    return FeedHealth(
        **paging.holding(map(_delivery, rows), sum(feed.deliveries for feed in feeds)),
        feeds=[
            Feed(**feed._asdict() | {"last_at": _moment(max(feed.last_at, heard.get(feed.sender, 0)))})
            for feed in feeds
        ],
        to_resend=lost,
        pipeline=pipeline,
    )


def rejects(visit: Engineer, delivery_id: str, paging: Paging) -> Rejects:
    """One delivery, with the file, place and cause of each rejected record."""
    with visit.portal.database.read() as connection:
        row = deliveries.by_id(connection, delivery_id)
        if row is None or _own_sender(visit) not in (None, row.sender):
            raise not_found()
        found = deliveries.rejects(connection, delivery_id, after=paging.offset, limit=paging.limit)
        items = [Reject(**reject._asdict()) for reject in found]
    if items:
        visit.record("rejects", detail=delivery_id)
    return Rejects(**paging.holding(items, row.rejected), delivery=_delivery(row))


def dead(visit: Staff, paging: Paging) -> DeadLetters:
    """Events that reached the streams but could not be stored. Their contents are not shown."""
    with visit.portal.database.read() as connection:
        rows = browsing.dead_letter_causes(connection, paging.limit, paging.offset)
        total = dead_letters.count(connection)
    items = (DeadLetter(**row._asdict() | {"received_at": _moment(row.received_at)}) for row in rows)
    return DeadLetters(**paging.holding(items, total))


def affected(visit: Staff, problem: str, paging: Paging) -> ProblemMembers:
    """The members whose data has one kind of problem, with a few of the records."""
    if problem not in PROBLEMS:
        raise not_found()
    chosen = worklists.Selection(DATA_PROBLEMS, DATA_QUALITY, [Status.COUNTED], [problem])
    with visit.portal.database.read() as connection:
        rows, total = worklists.page(connection, chosen, "measure", paging.limit, paging.offset)
        found = [(row.member_id, row.outcome()) for row in rows]
        cited = evidence.citations(connection, (outcome for _, outcome in found))
        names = worklists.names(connection, {row.member_id for row in rows})
    if rows:
        visit.record("data-problem", detail=problem, members=(row.member_id for row in rows))
    items = (
        Affected(
            member_id=member_id,
            member_name=member_name(member_id, names),
            reason=outcome.reason,
            records=int(outcome.amounts.get("records", 0)),
            examples=[Cited(**cited[item]._asdict()) for item in outcome.evidence],
        )
        for member_id, outcome in found
    )
    return ProblemMembers(**paging.holding(items, total), **PROBLEMS[problem]._asdict())
