"""Tables that the ingest service writes."""

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from caretally_core.store.tables.base import BYTES, COUNT, INSTANT, KEY, TEXT, table_of


class DeliveryRow(SQLModel, table=True):
    """One file, or one request or message that had rejects."""

    __tablename__ = "delivery"
    __table_args__ = (Index("delivery_by_time", "received_at"),)

    id: str = Field(primary_key=True, sa_type=KEY)
    name: str = Field(sa_type=TEXT)
    channel: str = Field(sa_type=KEY)
    sender: str = Field(sa_type=TEXT)
    state: str = Field(sa_type=KEY)
    events: int = Field(sa_type=COUNT)
    rejected: int = Field(sa_type=COUNT)
    skipped: bytes = Field(sa_type=BYTES)
    received_at: float = Field(sa_type=INSTANT)
    updated_at: float = Field(sa_type=INSTANT)


class RejectRow(SQLModel, table=True):
    __tablename__ = "reject"

    delivery_id: str = Field(primary_key=True, sa_type=KEY)
    number: int = Field(primary_key=True, sa_type=COUNT)
    file: str = Field(sa_type=TEXT)
    place: str = Field(sa_type=TEXT)
    field: str = Field(sa_type=TEXT)
    cause: str = Field(sa_type=TEXT)


class PromiseRow(SQLModel, table=True):
    """A stream entry whose sender was told that it is safe, until it is known to be stored."""

    __tablename__ = "promise"

    stream: str = Field(primary_key=True, sa_type=KEY)
    entry_id: str = Field(primary_key=True, sa_type=KEY)
    feed: str = Field(sa_type=TEXT)
    file: str = Field(sa_type=TEXT)
    delivery_id: str = Field(sa_type=KEY)
    digest: str = Field(sa_type=KEY)
    """Of the file and how it was read, to recognise it when it is sent again."""
    events: int = Field(sa_type=COUNT)
    promised_at: float = Field(sa_type=INSTANT)
    missing_since: float | None = Field(sa_type=INSTANT)


class JournalPageRow(SQLModel, table=True):
    """A journal page whose promises are in the store, until its file is known to be deleted."""

    __tablename__ = "journal_page"

    name: str = Field(primary_key=True, sa_type=KEY)
    taken_at: float = Field(sa_type=INSTANT)


class FeedRow(SQLModel, table=True):
    __tablename__ = "feed"

    name: str = Field(primary_key=True, sa_type=KEY)
    last_event_at: float = Field(sa_type=INSTANT)


DELIVERY, REJECT = map(table_of, (DeliveryRow, RejectRow))
PROMISE, JOURNAL_PAGE, FEED = map(table_of, (PromiseRow, JournalPageRow, FeedRow))
