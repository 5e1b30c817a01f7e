"""Tables that the tally service writes."""

from datetime import date

from sqlalchemy import Index, false
from sqlmodel import Field, SQLModel

from caretally_core.store.tables.base import (
    BYTES,
    COUNT,
    INSTANT,
    KEY,
    TEXT,
    OutboxRow,
    partial_index,
    table_of,
)


class FactRow(SQLModel, table=True):
    """The winning version of each fact. An empty body is a tombstone."""

    __tablename__ = "fact"
    __table_args__ = (
        Index("fact_by_subject", "subject"),
        partial_index("fact_by_successor", "successor", where="successor IS NOT NULL"),
        partial_index("link_by_subject", "subject", "same_as", where="same_as IS NOT NULL"),
        partial_index("link_by_target", "same_as", "subject", where="same_as IS NOT NULL"),
    )

    key: str = Field(primary_key=True, sa_type=KEY)
    subject: str = Field(sa_type=KEY)
    authority: str = Field(sa_type=KEY)
    version: str = Field(sa_type=KEY)
    body: bytes = Field(sa_type=BYTES)
    origin: str = Field(sa_type=TEXT)
    successor: str | None = Field(sa_type=KEY)
    same_as: str | None = Field(sa_type=KEY)
    contested: bool


class MemberRow(SQLModel, table=True):
    """Where each member's evaluation stands. A member is dirty while `urgency` is set."""

    __tablename__ = "member"
    __table_args__ = (partial_index("dirty_members", "urgency", "id", where="urgency IS NOT NULL"),)

    id: str = Field(primary_key=True, sa_type=KEY)
    version: int = Field(sa_type=COUNT)
    evaluated: int = Field(sa_type=COUNT)
    """The version that the stored outcomes come from."""
    urgency: int | None
    dirty_since: float | None = Field(sa_type=INSTANT)
    next_change: date | None
    topics: str = Field(sa_type=TEXT)
    """What the last evaluation looked up in the plan, one to a line."""
    name: str = Field(sa_type=TEXT)
    long_history: bool = Field(sa_column_kwargs={"server_default": false()})
    """As of the last evaluation. The next then starts apart from the rest, without reading it twice."""


class OutcomeRow(SQLModel, table=True):
    __tablename__ = "outcome"
    __table_args__ = (
        Index("outcome_worklist", "program", "year", "provider_id", "status", "measure", "member_id"),
    )

    member_id: str = Field(primary_key=True, sa_type=KEY)
    program: str = Field(primary_key=True, sa_type=KEY)
    year: int = Field(primary_key=True)
    provider_id: str = Field(primary_key=True, sa_type=KEY)
    measure: str = Field(primary_key=True, sa_type=KEY)
    key: str = Field(primary_key=True, sa_type=KEY)
    status: str = Field(sa_type=KEY)
    due: date | None
    body: bytes = Field(sa_type=BYTES)


class TallyRow(SQLModel, table=True):
    __tablename__ = "tally"

    program: str = Field(primary_key=True, sa_type=KEY)
    year: int = Field(primary_key=True)
    provider_id: str = Field(primary_key=True, sa_type=KEY)
    version: int = Field(sa_type=COUNT)
    totals: bytes = Field(sa_type=BYTES)


class ScopeRow(SQLModel, table=True):
    """One row: what is scored, as of when and under which rules. Every worker follows it."""

    __tablename__ = "scope"

    id: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    revision: int = Field(sa_type=COUNT)
    """Rises with any change to this row or to the plan's facts."""
    body: bytes = Field(sa_type=BYTES)


class DeadLetterRow(SQLModel, table=True):
    __tablename__ = "dead_letter"

    id: str = Field(primary_key=True, sa_type=KEY)
    """A digest of the payload, so that a redelivery adds no second row."""
    stream: str = Field(sa_type=KEY)
    source: str = Field(sa_type=TEXT)
    cause: str = Field(sa_type=TEXT)
    payload: bytes = Field(sa_type=BYTES)
    received_at: float = Field(sa_type=INSTANT)
    feed: str = Field(sa_type=TEXT, sa_column_kwargs={"server_default": ""})


class StoredEntryRow(SQLModel, table=True):
    """A stream entry that has been committed, until it is matched with its promise."""

    __tablename__ = "stored_entry"

    stream: str = Field(primary_key=True, sa_type=KEY)
    entry_id: str = Field(primary_key=True, sa_type=KEY)
    stored_at: float = Field(sa_type=INSTANT)


class TallyOutboxRow(OutboxRow, table=True):
    __tablename__ = "tally_outbox"


FACT, MEMBER, OUTCOME, TALLY = map(table_of, (FactRow, MemberRow, OutcomeRow, TallyRow))
SCOPE, DEAD_LETTER, TALLY_OUTBOX = map(table_of, (ScopeRow, DeadLetterRow, TallyOutboxRow))
STORED_ENTRY = table_of(StoredEntryRow)
