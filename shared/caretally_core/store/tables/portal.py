"""Tables that the portal writes."""

from datetime import date

from sqlalchemy import BigInteger, Column, Index, Integer
from sqlmodel import Field, SQLModel

from caretally_core.store.tables.base import INSTANT, KEY, TEXT, OutboxRow, table_of


class BrowserSessionRow(SQLModel, table=True):
    __tablename__ = "browser_session"

    digest: str = Field(primary_key=True, sa_type=KEY)
    actor: str = Field(sa_type=KEY)
    name: str = Field(sa_type=TEXT)
    role: str = Field(sa_type=KEY)
    provider_id: str | None = Field(sa_type=KEY)
    key_id: str | None = Field(sa_type=KEY)
    """The key that began the session, unless the plan's identity provider did."""
    seen_at: float = Field(sa_type=INSTANT)
    expires_at: float = Field(sa_type=INSTANT)


class SignInTicketRow(SQLModel, table=True):
    """What a sign-in link holds in place of a key. Commands add these; the portal spends them."""

    __tablename__ = "sign_in_ticket"

    digest: str = Field(primary_key=True, sa_type=KEY)
    key_id: str = Field(sa_type=KEY)
    expires_at: float = Field(sa_type=INSTANT)


class AuditEntryRow(SQLModel, table=True):
    __tablename__ = "audit_entry"
    __table_args__ = (Index("audit_by_time", "at"),)

    # SQLite numbers rows itself only for a key of exactly this type.
    number: int = Field(sa_column=Column(BigInteger().with_variant(Integer(), "sqlite"), primary_key=True))
    at: float = Field(sa_type=INSTANT)
    actor: str = Field(sa_type=KEY)
    name: str = Field(sa_type=TEXT)
    role: str = Field(sa_type=KEY)
    address: str = Field(sa_type=TEXT)
    action: str = Field(sa_type=KEY)
    provider_id: str = Field(sa_type=KEY)
    detail: str = Field(sa_type=TEXT)
    members: str = Field(sa_type=TEXT)
    """The ids shown, each between line feeds."""


class DisputeRow(SQLModel, table=True):
    __tablename__ = "dispute"
    __table_args__ = (
        Index("dispute_by_provider", "provider_id", "changed_at"),
        Index("dispute_by_state", "state", "opened_at"),
        Index("dispute_by_member", "member_id"),
    )

    id: str = Field(primary_key=True, sa_type=KEY)
    program: str = Field(sa_type=KEY)
    year: int
    provider_id: str = Field(sa_type=KEY)
    member_id: str = Field(sa_type=KEY)
    measure: str = Field(sa_type=KEY)
    key: str = Field(sa_type=KEY)
    disputed_status: str = Field(sa_type=KEY)
    disputed_reason: str = Field(sa_type=TEXT)
    asks: str = Field(sa_type=KEY)
    service_date: date | None
    supplied_on: date | None
    statement: str = Field(sa_type=TEXT)
    author_id: str = Field(sa_type=KEY)
    author: str = Field(sa_type=TEXT)
    opened_on: date
    """The store's as-of date, by which the program's windows are judged."""
    opened_at: float = Field(sa_type=INSTANT)
    state: str = Field(sa_type=KEY)
    changed_at: float = Field(sa_type=INSTANT)


class DisputeStepRow(SQLModel, table=True):
    """One decision on a dispute."""

    __tablename__ = "dispute_step"

    dispute_id: str = Field(primary_key=True, sa_type=KEY)
    number: int = Field(primary_key=True)
    state: str = Field(sa_type=KEY)
    actor: str = Field(sa_type=KEY)
    name: str = Field(sa_type=TEXT)
    note: str = Field(sa_type=TEXT)
    at: float = Field(sa_type=INSTANT)


class PortalOutboxRow(OutboxRow, table=True):
    __tablename__ = "portal_outbox"


BROWSER_SESSION, SIGN_IN_TICKET = map(table_of, (BrowserSessionRow, SignInTicketRow))
AUDIT_ENTRY, DISPUTE, DISPUTE_STEP = map(table_of, (AuditEntryRow, DisputeRow, DisputeStepRow))
PORTAL_OUTBOX = table_of(PortalOutboxRow)
