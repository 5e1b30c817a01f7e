"""The table that the command line writes."""

from sqlmodel import Field, SQLModel

from caretally_core.store.tables.base import INSTANT, KEY, TEXT, table_of


class AccessKeyRow(SQLModel, table=True):
    __tablename__ = "access_key"

    id: str = Field(primary_key=True, sa_type=KEY)
    digest: str = Field(sa_type=KEY)
    role: str = Field(sa_type=KEY)
    provider_id: str | None = Field(sa_type=KEY)
    label: str = Field(sa_type=TEXT)
    created_at: float = Field(sa_type=INSTANT)
    expires_at: float | None = Field(sa_type=INSTANT)
    revoked_at: float | None = Field(sa_type=INSTANT)


ACCESS_KEY = table_of(AccessKeyRow)
