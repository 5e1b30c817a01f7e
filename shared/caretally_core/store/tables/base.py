"""Column types and the shape of an outbox."""

from typing import Any

from sqlalchemy import BigInteger, Double, Index, LargeBinary, Table, Text, text
from sqlmodel import Field, SQLModel

# Byte order on PostgreSQL too, so both databases sort and lock rows in the order Python does.
KEY: Any = Text().with_variant(Text(collation="C"), "postgresql")
TEXT: Any = Text
BYTES: Any = LargeBinary
COUNT: Any = BigInteger
INSTANT: Any = Double
"""Seconds since 1970, UTC."""


def table_of(model: Any) -> Table:
    table: Table = model.__table__
    return table


def partial_index(name: str, *columns: str, where: str) -> Index:
    return Index(name, *columns, sqlite_where=text(where), postgresql_where=text(where))


class OutboxRow(SQLModel):
    topic: str = Field(primary_key=True, sa_type=KEY)
    """A newer notice on the same topic replaces an unsent one, which bounds the table."""
    stream: str = Field(sa_type=KEY)
    event: bytes = Field(sa_type=BYTES)
    created_at: float = Field(sa_type=INSTANT)
