"""One request's asker, as FastAPI dependencies that refuse everyone else."""

import asyncio
import hmac
import time
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from sqlalchemy import Connection

from caretally.portal.access.oidc import same
from caretally.portal.state import Portal, ThePortal
from caretally_core.store import audit, keys, sessions
from caretally_core.store.keys import Role
from caretally_core.store.sessions import Person

SESSION_COOKIE = "caretally_session"
REFRESH_HEADER = "x-caretally-refresh"
"""Marks what a page asks for by itself, which must not keep an unattended session alive."""
_TOUCH_SECONDS = 60
_BEARER = HTTPBearer(auto_error=False, description="A key from `caretally keys create`.")


def not_found() -> HTTPException:
    """One answer for what does not exist and for what is another's, so that neither can be told apart."""
    return HTTPException(404, "There is nothing here that you can see.")


def address_of(request: Request) -> str:
    return request.client.host[:64] if request.client else ""


@dataclass(frozen=True)
class Visit:
    portal: Portal
    person: Person
    address: str
    csrf: str = ""
    """Empty unless a browser session is asking."""

    @property
    def own_provider(self) -> str | None:
        """What a practice is confined to. None for the plan's own staff."""
        return (self.person.provider_id or "") if self.person.role == Role.PRACTICE else None

    def may_see(self, provider_id: str) -> bool:
        return self.own_provider in (None, provider_id)

    def note(
        self,
        connection: Connection,
        action: str,
        provider_id: str = "",
        detail: str = "",
        members: Iterable[str] = (),
    ) -> None:
        audit.add(
            connection,
            self.person,
            self.address,
            action,
            provider_id=provider_id,
            detail=detail,
            members=members,
        )

    def record(
        self, action: str, provider_id: str = "", detail: str = "", members: Iterable[str] = ()
    ) -> None:
        """Call before answering: if the audit log cannot be written, nothing is shown."""
        with self.portal.database.write() as connection:
            self.note(connection, action, provider_id, detail, members)


def _by_session(request: Request, portal: Portal, secret: str) -> Visit | None:
    with portal.database.read() as connection:
        session = sessions.find(connection, secret, portal.settings.session_idle_minutes * 60)
    if session is None:
        return None
    if time.time() - session.seen_at > _TOUCH_SECONDS and REFRESH_HEADER not in request.headers:
        with portal.database.write() as connection:
            sessions.touch(connection, secret)
    csrf = hmac.new(secret.encode(errors="replace"), b"csrf", "sha256").hexdigest()
    return Visit(portal, session.person, address_of(request), csrf)


def _by_key(request: Request, portal: Portal, secret: str) -> Visit | None:
    with portal.database.read() as connection:
        key = keys.authenticate(connection, secret)
    return Visit(portal, Person.holding(key), address_of(request)) if key else None


async def visitor(
    request: Request,
    portal: ThePortal,
    credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)],
) -> Visit | None:
    visit = None
    if credentials:
        visit = await asyncio.to_thread(_by_key, request, portal, credentials.credentials)
    elif secret := request.cookies.get(SESSION_COOKIE):
        visit = await asyncio.to_thread(_by_session, request, portal, secret)
    request.state.visit = visit
    return visit


MaybeVisit = Annotated[Visit | None, Depends(visitor)]


async def require_own_form(request: Request, expected: str) -> None:
    sent = request.headers.get("x-csrf-token") or (await request.form()).get("csrf")
    elsewhere = request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
    if elsewhere or not expected or not same(sent, expected):
        raise HTTPException(403, "That form has expired or came from another site. Load the page again.")


def must_sign_in() -> HTTPException:
    return HTTPException(
        401, "Sign in, or send a valid key as `Authorization: Bearer KEY`.", {"WWW-Authenticate": "Bearer"}
    )


def _with_role(*roles: Role) -> Callable[..., Awaitable[Visit]]:
    async def check(request: Request, visit: MaybeVisit) -> Visit:
        if visit is None:
            raise must_sign_in()
        if visit.person.role not in roles:
            raise HTTPException(403, f"This needs the role {' or '.join(roles)}.")
        if visit.csrf and request.method != "GET":
            await require_own_form(request, visit.csrf)
        return visit

    return check


Anyone = Annotated[Visit, Depends(_with_role(*Role))]
Reader = Annotated[Visit, Depends(_with_role(Role.PRACTICE, Role.ANALYST, Role.ADMIN))]
Staff = Annotated[Visit, Depends(_with_role(Role.ANALYST, Role.ADMIN))]
Engineer = Annotated[Visit, Depends(_with_role(Role.FEED, Role.ANALYST, Role.ADMIN))]
Admin = Annotated[Visit, Depends(_with_role(Role.ADMIN))]
