"""The mailer's queue, which is also its delivery log."""

import fcntl
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import BigInteger, Connection, func, literal, select, update

from caretally_contracts import ReportReady, to_json
from caretally_core.runtime.data_dir import private_folder
from caretally_core.store import bulk
from caretally_core.store.database import Database
from caretally_core.store.tables.mailer import MAIL, MAIL_ATTEMPT
from caretally_core.store.tables.reports import REPORT


class State(StrEnum):
    WAITING = "waiting"
    SENT = "sent"
    REFUSED = "refused"
    NO_ADDRESS = "no_address"
    EXPIRED = "expired"


UNDELIVERED = (State.REFUSED, State.NO_ADDRESS, State.EXPIRED)


class Mail(NamedTuple):
    report_id: str
    provider_id: str
    notice: bytes
    address: str
    """As the roster or the operator wrote it. It may hold several."""
    reached: str
    """The addresses that have the mail, separated by blanks. Later attempts leave them out."""
    state: str
    detail: str
    attempts: int
    earlier_attempts: int
    """Those made before an operator last asked for a retry."""
    copy_number: int
    """Rises when an operator has a sent mail sent again, which gives it a new Message-ID."""
    queued_at: float
    due_at: float
    updated_at: float

    def report(self) -> ReportReady:
        return ReportReady.model_validate_json(self.notice)


class Attempt(NamedTuple):
    report_id: str
    number: int
    channel: str
    outcome: str
    """A State, `deferred`, or `unknown` until the answer has been recorded."""
    detail: str
    began_at: float


def _storable(text: str) -> str:
    return text.replace("\0", " ")


def queue(connection: Connection, notices: Iterable[ReportReady], now: float) -> int:
    """Queue a mail for each report that has none yet, and say how many that was."""
    mails = {
        notice.report_id: Mail(
            _storable(notice.report_id),
            _storable(notice.provider_id),
            to_json(notice),
            address=_storable(notice.email or ""),
            reached="",
            state=State.WAITING.value,
            detail="",
            attempts=0,
            earlier_attempts=0,
            copy_number=1,
            queued_at=now,
            due_at=now,
            updated_at=now,
        )
        for notice in notices
    }
    return bulk.insert_missing(connection, MAIL, sorted(mails.values()))


def unqueued(connection: Connection, limit: int) -> list[ReportReady]:
    """The notices of published reports that have no mail."""
    has_mail = select(MAIL.c.report_id).where(MAIL.c.report_id == REPORT.c.id).exists()
    query = select(REPORT.c.notice).where(~has_mail, REPORT.c.notice.is_not(None))
    oldest = query.order_by(REPORT.c.published_at).limit(limit)
    return [ReportReady.model_validate_json(notice) for notice in connection.scalars(oldest)]


def due(connection: Connection, now: float, limit: int) -> list[str]:
    query = select(MAIL.c.report_id).where(MAIL.c.state == State.WAITING.value, MAIL.c.due_at <= now)
    return list(connection.scalars(query.order_by(MAIL.c.due_at, MAIL.c.report_id).limit(limit)))


@contextmanager
def _file_lock(path: Path) -> Iterator[bool]:
    private_folder(path.parent)
    with path.open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The holder before us removes the file, and a lock on a removed file keeps nobody out.
            held = os.path.samestat(os.fstat(file.fileno()), path.stat())
        except (BlockingIOError, FileNotFoundError):
            held = False
        try:
            yield held
        finally:
            if held:
                path.unlink(missing_ok=True)


@contextmanager
def exclusively(database: Database, report_id: str) -> Iterator[bool]:
    """Whether the caller now has this mail to itself.

    The lock has no time limit, so a paused worker's mail is not sent by a second one. It ends with the
    process or its connection.
    """
    digest = blake2b(report_id.encode(), digest_size=8).digest()
    if database.sqlite_file:
        with _file_lock(database.sqlite_file.parent / "run" / f"mail-{digest.hex()}.lock") as held:
            yield held
    else:
        with database.for_locks() as connection:
            lock = func.pg_try_advisory_xact_lock(literal(int.from_bytes(digest, signed=True), BigInteger))
            yield bool(connection.scalar(select(lock)))


def find(connection: Connection, report_id: str) -> Mail | None:
    row = connection.execute(select(MAIL).where(MAIL.c.report_id == report_id)).first()
    return Mail._make(row) if row else None


def replace(connection: Connection, old: Mail, new: Mail) -> bool:
    """False, and no change, if someone else has changed the mail since it was read."""
    unchanged = (MAIL.c[name] == getattr(old, name) for name in ("report_id", "attempts", "updated_at"))
    return bool(connection.execute(update(MAIL).where(*unchanged).values(new._asdict())).rowcount)


def log_attempt(connection: Connection, attempt: Attempt) -> None:
    bulk.upsert(connection, MAIL_ATTEMPT, [attempt])


def attempts(connection: Connection, report_id: str) -> list[Attempt]:
    query = select(MAIL_ATTEMPT).where(MAIL_ATTEMPT.c.report_id == report_id).order_by(MAIL_ATTEMPT.c.number)
    return list(map(Attempt._make, connection.execute(query)))


def listed(
    connection: Connection,
    *,
    states: Collection[State] = (),
    provider_id: str | None = None,
    id_prefix: str = "",
    limit: int | None = None,
) -> list[Mail]:
    """The newest first."""
    query = select(MAIL).order_by(MAIL.c.queued_at.desc(), MAIL.c.provider_id, MAIL.c.report_id).limit(limit)
    if states:
        query = query.where(MAIL.c.state.in_([state.value for state in states]))
    if provider_id is not None:
        query = query.where(MAIL.c.provider_id == provider_id)
    if id_prefix:
        query = query.where(MAIL.c.report_id.startswith(id_prefix, autoescape=True))
    return list(map(Mail._make, connection.execute(query)))


def counts(connection: Connection) -> dict[State, int]:
    by_state = select(MAIL.c.state, func.count()).group_by(MAIL.c.state)
    found = dict(connection.execute(by_state).all())
    return {state: found.get(state, 0) for state in State}


def waiting_since(connection: Connection) -> float | None:
    oldest = select(func.min(MAIL.c.queued_at)).where(MAIL.c.state == State.WAITING.value)
    moment: float | None = connection.scalar(oldest)
    return moment
