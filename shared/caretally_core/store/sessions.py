"""Browser sessions and one-time sign-in tickets. As with keys, only digests are stored."""

import hashlib
import secrets
import time
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select, update

from caretally_core.store import keys
from caretally_core.store.keys import Key
from caretally_core.store.tables.portal import BROWSER_SESSION, SIGN_IN_TICKET


class Person(NamedTuple):
    """Whoever is asking."""

    actor: str
    """Never changes: `key:ID`, or `oidc:SUBJECT`."""
    name: str
    role: str
    provider_id: str | None = None
    key_id: str | None = None

    @staticmethod
    def holding(key: Key) -> "Person":
        return Person(f"key:{key.id}", key.label, key.role, key.provider_id, key.id)


class Session(NamedTuple):
    person: Person
    seen_at: float


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _valid_key(connection: Connection, key_id: str) -> Key | None:
    key = keys.by_id(connection, key_id)
    return key if key and key.valid else None


def begin(connection: Connection, person: Person, seconds: float) -> str:
    now, secret = time.time(), secrets.token_urlsafe(32)
    connection.execute(delete(BROWSER_SESSION).where(BROWSER_SESSION.c.expires_at < now))
    row = {"digest": _digest(secret), **person._asdict(), "seen_at": now, "expires_at": now + seconds}
    connection.execute(insert(BROWSER_SESSION).values(row))
    return secret


def find(connection: Connection, secret: str, idle_seconds: float) -> Session | None:
    """None once the session has expired or lain idle, or its key is revoked or expired."""
    now, held = time.time(), BROWSER_SESSION.c
    query = select(*(held[name] for name in Person._fields), held.seen_at).where(
        held.digest == _digest(secret), held.expires_at > now, held.seen_at > now - idle_seconds
    )
    row = connection.execute(query).first()
    if row is None or (row.key_id and not _valid_key(connection, row.key_id)):
        return None
    return Session(Person._make(row[:-1]), row.seen_at)


def touch(connection: Connection, secret: str) -> None:
    ours = BROWSER_SESSION.c.digest == _digest(secret)
    connection.execute(update(BROWSER_SESSION).where(ours).values(seen_at=time.time()))


def end(connection: Connection, secret: str) -> None:
    connection.execute(delete(BROWSER_SESSION).where(BROWSER_SESSION.c.digest == _digest(secret)))


def end_all(connection: Connection, who: str | None = None) -> int:
    """Everyone's sessions, or those under one name or actor. Returns how many there were."""
    query = delete(BROWSER_SESSION)
    if who is not None:
        query = query.where((BROWSER_SESSION.c.name == who) | (BROWSER_SESSION.c.actor == who))
    return connection.execute(query).rowcount


def issue_ticket(connection: Connection, key: Key, seconds: float) -> str:
    now, secret = time.time(), secrets.token_urlsafe(32)
    connection.execute(delete(SIGN_IN_TICKET).where(SIGN_IN_TICKET.c.expires_at < now))
    row = {"digest": _digest(secret), "key_id": key.id, "expires_at": now + seconds}
    connection.execute(insert(SIGN_IN_TICKET).values(row))
    return secret


def spend_ticket(connection: Connection, secret: str) -> Key | None:
    """The ticket's key, to the first caller only."""
    spent = delete(SIGN_IN_TICKET).where(SIGN_IN_TICKET.c.digest == _digest(secret))
    row = connection.execute(spent.returning(SIGN_IN_TICKET.c.key_id, SIGN_IN_TICKET.c.expires_at)).first()
    return _valid_key(connection, row.key_id) if row and time.time() < row.expires_at else None
