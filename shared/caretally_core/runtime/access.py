"""Checks the key on an HTTP request."""

import asyncio
import time
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from fastapi.security.utils import get_authorization_scheme_param

from caretally_core.store import keys
from caretally_core.store.database import Database
from caretally_core.store.keys import Key, Role

# A revoked key stops working within this time. It spares a busy feed a query for each event.
_REMEMBER_SECONDS = 1.0
_BEARER = HTTPBearer(auto_error=False, description="A key from `caretally keys create`.")


class KeyCheck:
    """Gives the caller's key, or refuses with 401 or 403."""

    def __init__(self, database: Database, *roles: Role) -> None:
        self._database, self._roles = database, roles
        self._remembered: dict[str, tuple[float, Key]] = {}

    async def __call__(
        self, credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
    ) -> Key:
        """As a FastAPI dependency."""
        return await self._check(credentials.credentials if credentials else "")

    async def of(self, request: Request) -> Key:
        scheme, secret = get_authorization_scheme_param(request.headers.get("authorization"))
        return await self._check(secret if scheme.lower() == "bearer" else "")

    def _look_up(self, secret: str) -> Key | None:
        with self._database.read() as connection:
            return keys.authenticate(connection, secret)

    async def _check(self, secret: str) -> Key:
        remembered, roles = self._remembered, self._roles
        until, key = remembered.get(secret, (0, None))
        if until < time.monotonic():
            key = await asyncio.to_thread(self._look_up, secret) if secret else None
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
