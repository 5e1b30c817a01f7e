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


DELIVERY, REJECT = map(table_of, (DeliveryRow, RejectRow))
