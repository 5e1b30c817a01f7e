"""Published reports, which the rating service writes, and requests to publish, which operators write."""

from datetime import date

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from caretally_core.store.tables.base import BYTES, COUNT, INSTANT, KEY, TEXT, table_of


class ReportRow(SQLModel, table=True):
    """Only the erasure of a member ever changes a row."""

    __tablename__ = "report"
    __table_args__ = (Index("report_in_order", "program", "year", "provider_id", "serial", unique=True),)

    id: str = Field(primary_key=True, sa_type=KEY)
    program: str = Field(sa_type=KEY)
    year: int
    provider_id: str = Field(sa_type=KEY)
    serial: int = Field(sa_type=COUNT)
    """Counts this provider's reports for the year, from 1."""
    month: str = Field(sa_type=KEY)
    revision: int = Field(sa_type=COUNT)
    stage: str = Field(sa_type=KEY)
    as_of: date
    published_at: float = Field(sa_type=INSTANT)
    payment: str = Field(sa_type=TEXT)
    kinds: str = Field(sa_type=TEXT)
    redactions: int = Field(sa_type=COUNT)
    digest: str = Field(sa_type=TEXT)
    notice: bytes | None = Field(sa_type=BYTES)
    """The data of the report-ready event, if one was sent."""
    body: bytes = Field(sa_type=BYTES)
    """The whole report, as zlib-compressed JSON."""


class ReportRoundRow(SQLModel, table=True):
    """How far the publishing of a program's reports has got."""

    __tablename__ = "report_round"

    program: str = Field(primary_key=True, sa_type=KEY)
    year: int = Field(primary_key=True)
    serial: int = Field(sa_type=COUNT)
    """A worker's reports are kept only if this has not moved since it read the store."""
    as_of: date
    """Of the last publication or, before any, of the day the program first had data."""
    final: bool
    began_at: float = Field(sa_type=INSTANT)
    answered: int = Field(sa_type=COUNT)
    """The number of the last request that was dealt with."""
    failure: str = Field(sa_type=TEXT)


class ReportRequestRow(SQLModel, table=True):
    __tablename__ = "report_request"

    program: str = Field(primary_key=True, sa_type=KEY)
    year: int = Field(primary_key=True)
    number: int = Field(sa_type=COUNT)


REPORT, REPORT_ROUND, REPORT_REQUEST = (
    table_of(ReportRow),
    table_of(ReportRoundRow),
    table_of(ReportRequestRow),
)
