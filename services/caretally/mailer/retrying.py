"""Puts mails back in the queue, at an operator's request."""

from collections.abc import Iterable

from sqlalchemy import Connection

from caretally_core.engine.evaluation import Scoring
from caretally_core.store import mail, ratings
from caretally_core.store.database import Database
from caretally_core.store.mail import Mail, State


def _address_today(connection: Connection, item: Mail) -> str | None:
    """A published report keeps the address it had, but the roster may have been mended since."""
    report = item.report()
    history = ratings.history(connection, Scoring(report.program, report.year), report.provider_id)
    return history[-1].rating().email if history else None


def _queued_again(connection: Connection, item: Mail, address: str | None, now: float) -> Mail:
    if item.state == State.SENT:
        item = item._replace(copy_number=item.copy_number + 1, reached="")
    return item._replace(
        address=address or _address_today(connection, item) or item.address,
        state=State.WAITING.value,
        earlier_attempts=item.attempts,
        queued_at=now,
        due_at=now,
        updated_at=now,
    )


def retry(database: Database, mails: Iterable[Mail], address: str | None, now: float) -> int:
    """Says how many were queued. One that a worker is sending, or has changed meanwhile, is left alone."""
    queued = 0
    for item in mails:
        with mail.exclusively(database, item.report_id) as ours, database.write() as connection:
            queued += ours and mail.replace(connection, item, _queued_again(connection, item, address, now))
    return queued
