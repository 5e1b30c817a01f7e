"""Access keys. Only a digest is stored, so a key is shown once, when it is made."""

import hashlib
import hmac
import secrets
import time
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select, update

from caretally_core.errors import UsageError
from caretally_core.store.tables.keys import ACCESS_KEY

_PREFIX = "ct"


class Role(StrEnum):
    FEED = "feed"
    ANALYST = "analyst"
    PRACTICE = "practice"
    ADMIN = "admin"


class Key(NamedTuple):
    id: str
    digest: str
    role: str
    provider_id: str | None
    label: str
    created_at: float
    expires_at: float | None
    revoked_at: float | None

    @property
    def valid(self) -> bool:
        return self.revoked_at is None and (self.expires_at is None or time.time() < self.expires_at)


def _digest(secret: str) -> str:
    # A key is 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def id_of(secret: str) -> str:
    return secret.removeprefix(f"{_PREFIX}_").partition("_")[0]


def create(
    connection: Connection,
    role: Role,
    label: str,
    *,
    provider_id: str | None = None,
    seconds: float | None = None,
) -> str:
    if (role is Role.PRACTICE) != bool(provider_id):
        raise UsageError("A practice key needs a provider, and no other key takes one.")
    now, key_id = time.time(), secrets.token_hex(6)
    secret = f"{_PREFIX}_{key_id}_{secrets.token_urlsafe(32)}"
    key = Key(
        key_id, _digest(secret), role.value, provider_id, label, now, now + seconds if seconds else None, None
    )
    connection.execute(insert(ACCESS_KEY).values(key._asdict()))
    return secret


def by_id(connection: Connection, key_id: str) -> Key | None:
    if not (key_id.isascii() and key_id.isalnum()):
        return None
    row = connection.execute(select(ACCESS_KEY).where(ACCESS_KEY.c.id == key_id)).first()
    return Key._make(row) if row else None


def authenticate(connection: Connection, secret: str) -> Key | None:
    key = by_id(connection, id_of(secret))
    return key if key and key.valid and hmac.compare_digest(key.digest, _digest(secret)) else None


def every(connection: Connection) -> list[Key]:
    return list(map(Key._make, connection.execute(select(ACCESS_KEY).order_by(ACCESS_KEY.c.created_at))))


def revoke(connection: Connection, key_id: str) -> bool:
    change = update(ACCESS_KEY).where(ACCESS_KEY.c.id == key_id).values(revoked_at=time.time())
    return bool(connection.execute(change).rowcount)


def forget(connection: Connection, key_id: str) -> None:
    connection.execute(delete(ACCESS_KEY).where(ACCESS_KEY.c.id == key_id))
