"""Tables that the rating service writes."""

from datetime import date

from sqlmodel import Field, SQLModel

from caretally_core.store.tables.base import BYTES, COUNT, INSTANT, KEY, TEXT, OutboxRow, table_of


class RatingRow(SQLModel, table=True):
    """A provider's latest rating within one month. Only the as-of month's row is ever revised."""

    __tablename__ = "rating"

    program: str = Field(primary_key=True, sa_type=KEY)
    year: int = Field(primary_key=True)
    month: str = Field(primary_key=True, sa_type=KEY)
    provider_id: str = Field(primary_key=True, sa_type=KEY)
    as_of: date
    revision: int = Field(sa_type=COUNT)
    payment: str = Field(sa_type=TEXT)
    body: bytes = Field(sa_type=BYTES)
    rated_at: float = Field(sa_type=INSTANT)


class RatingProgressRow(SQLModel, table=True):
    """What a program's current ratings were made from."""

    __tablename__ = "rating_progress"

    program: str = Field(primary_key=True, sa_type=KEY)
    year: int = Field(primary_key=True)
    serial: int = Field(sa_type=COUNT)
    scope_revision: int = Field(sa_type=COUNT)
    tally_versions: bytes = Field(sa_type=BYTES)
    failure: str = Field(sa_type=TEXT)


class RatingOutboxRow(OutboxRow, table=True):
    __tablename__ = "rating_outbox"


RATING, RATING_PROGRESS, RATING_OUTBOX = map(table_of, (RatingRow, RatingProgressRow, RatingOutboxRow))
