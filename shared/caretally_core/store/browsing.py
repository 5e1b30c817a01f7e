"""Small questions that the portal asks often."""

from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from caretally_core.engine.evaluation import Scoring
from caretally_core.store.deliveries import Delivery
from caretally_core.store.tables.ingest import DELIVERY
from caretally_core.store.tables.rating import RATING, RATING_PROGRESS
from caretally_core.store.tables.tally import DEAD_LETTER, MEMBER, TALLY
from caretally_core.store.tallies import of_scoring


class Feed(NamedTuple):
    sender: str
    deliveries: int
    events: int
    rejected: int
    last_at: float


class DeadLetterCause(NamedTuple):
    id: str
    source: str
    cause: str
    received_at: float


def rated_at(connection: Connection, scoring: Scoring, month: str) -> dict[str, float]:
    query = select(RATING.c.provider_id, RATING.c.rated_at)
    rows = connection.execute(query.where(of_scoring(RATING, scoring), RATING.c.month == month))
    return {row[0]: row[1] for row in rows}


def provider_versions(
    connection: Connection, scoring: Scoring, month: str, provider_id: str
) -> tuple[int, int]:
    """Of its tally and of its rating. 0: it has none."""
    tally = select(TALLY.c.version).where(of_scoring(TALLY, scoring), TALLY.c.provider_id == provider_id)
    rating = select(RATING.c.revision).where(
        of_scoring(RATING, scoring), RATING.c.month == month, RATING.c.provider_id == provider_id
    )
    return connection.scalar(tally) or 0, connection.scalar(rating) or 0


def rating_passes(connection: Connection) -> int:
    """Rises whenever any program is rated again."""
    return int(connection.scalar(select(func.sum(RATING_PROGRESS.c.serial))) or 0)


def evaluated_version(connection: Connection, member_id: str) -> int:
    return connection.scalar(select(MEMBER.c.evaluated).where(MEMBER.c.id == member_id)) or 0


def _sent_by(sender: str | None) -> list[ColumnElement[bool]]:
    return [] if sender is None else [DELIVERY.c.sender == sender]


def feeds(connection: Connection, sender: str | None) -> list[Feed]:
    held = DELIVERY.c
    sums = func.count(), func.sum(held.events), func.sum(held.rejected), func.max(held.updated_at)
    query = select(held.sender, *sums).where(*_sent_by(sender)).group_by(held.sender).order_by(held.sender)
    return [Feed(row[0], row[1], int(row[2]), int(row[3]), row[4]) for row in connection.execute(query)]


def deliveries(connection: Connection, sender: str | None, limit: int, offset: int) -> list[Delivery]:
    query = select(DELIVERY).where(*_sent_by(sender)).order_by(DELIVERY.c.received_at.desc(), DELIVERY.c.id)
    return list(map(Delivery._make, connection.execute(query.limit(limit).offset(offset))))


def dead_letter_causes(connection: Connection, limit: int, offset: int) -> list[DeadLetterCause]:
    """Without their payloads, which hold whole records."""
    query = select(*(DEAD_LETTER.c[name] for name in DeadLetterCause._fields))
    query = query.order_by(DEAD_LETTER.c.received_at.desc(), DEAD_LETTER.c.id)
    return list(map(DeadLetterCause._make, connection.execute(query.limit(limit).offset(offset))))
