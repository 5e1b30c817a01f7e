"""Checks the key on an HTTP request."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends, HTTPException
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from caretally_core.store import keys
from caretally_core.store.database import Database
from caretally_core.store.keys import Key, Role

# A revoked key stops working within this time. It spares a busy feed a query for each event.
_REMEMBER_SECONDS = 1.0
_BEARER = HTTPBearer(auto_error=False, description="A key from `caretally keys create`.")


def key_with_role(database: Database, *roles: Role) -> Callable[..., Awaitable[Key]]:
    """A FastAPI dependency that gives the caller's key, or refuses with 401 or 403."""
    remembered: dict[str, tuple[float, Key]] = {}

    def look_up(secret: str) -> Key | None:
        with database.read() as connection:
            return keys.authenticate(connection, secret)

    async def check(credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]) -> Key:
        secret = credentials.credentials if credentials else ""
        until, key = remembered.get(secret, (0, None))
        if until < time.monotonic():
            key = await asyncio.to_thread(look_up, secret) if secret else None
            remembered.pop(secret, None)
            if key:
                remembered[secret] = time.monotonic() + _REMEMBER_SECONDS, key
        if key is None:
            raise HTTPException(
                401, "Send a valid key as `Authorization: Bearer KEY`.", {"WWW-Authenticate": "Bearer"}
            )
        if key.role not in roles:
            raise HTTPException(403, f"This needs a key with the role {' or '.join(roles)}.")
        return key

    return check
