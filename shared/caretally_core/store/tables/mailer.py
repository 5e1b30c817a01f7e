"""Tables that the mailer writes."""

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from caretally_core.store.tables.base import BYTES, COUNT, INSTANT, KEY, TEXT, table_of


class MailRow(SQLModel, table=True):
    """The one mail that a published report gets."""

    __tablename__ = "mail"
    __table_args__ = (Index("mail_by_state", "state", "due_at"),)

    report_id: str = Field(primary_key=True, sa_type=KEY)
    provider_id: str = Field(sa_type=KEY)
    notice: bytes = Field(sa_type=BYTES)
    address: str = Field(sa_type=TEXT)
    reached: str = Field(sa_type=TEXT)
    state: str = Field(sa_type=KEY)
    detail: str = Field(sa_type=TEXT)
    attempts: int = Field(sa_type=COUNT)
    earlier_attempts: int = Field(sa_type=COUNT)
    copy_number: int = Field(sa_type=COUNT)
    queued_at: float = Field(sa_type=INSTANT)
    due_at: float = Field(sa_type=INSTANT)
    updated_at: float = Field(sa_type=INSTANT)


class MailAttemptRow(SQLModel, table=True):
    __tablename__ = "mail_attempt"

    report_id: str = Field(primary_key=True, sa_type=KEY)
    number: int = Field(primary_key=True, sa_type=COUNT)
    channel: str = Field(sa_type=KEY)
    outcome: str = Field(sa_type=KEY)
    detail: str = Field(sa_type=TEXT)
    began_at: float = Field(sa_type=INSTANT)


MAIL, MAIL_ATTEMPT = map(table_of, (MailRow, MailAttemptRow))
