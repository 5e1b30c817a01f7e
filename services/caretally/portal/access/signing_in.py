"""Signing in and out: with a key, a one-time link, or the plan's identity provider."""

import re
import secrets
from typing import Annotated
from urllib.parse import quote, unquote

from fastapi import APIRouter, Depends, Form, HTTPException, Query, Request, Response
from fastapi.responses import RedirectResponse

from caretally.portal import metrics
from caretally.portal.access.oidc import CALLBACK, Attempt, IdentityProvider, Refused, Unreachable, same
from caretally.portal.access.visit import (
    SESSION_COOKIE,
    Anyone,
    MaybeVisit,
    address_of,
    not_found,
    require_own_form,
)
from caretally.portal.rendering import render
from caretally.portal.state import Portal, ThePortal
from caretally_core.runtime.logs import log
from caretally_core.store import audit, keys, sessions
from caretally_core.store.sessions import Person

router = APIRouter(include_in_schema=False)
_FORM_COOKIE, _OIDC_COOKIE = "caretally_sign_in", "caretally_oidc"
_OIDC_SECONDS = 600
_NOBODY = Person("", "", "")
# Browsers read // and /\ as the start of another host, and drop tabs and line breaks first.
_LOCAL_PATH = re.compile(r"/(?!/)[!-\[\]-~]{0,4000}")


def _destination(then: Annotated[str, Query(alias="next")] = "/") -> str:
    return then if _LOCAL_PATH.fullmatch(then) else "/"


Destination = Annotated[str, Depends(_destination)]


def _set_cookie(
    request: Request, portal: Portal, response: Response, name: str, value: str, seconds: int | None = None
) -> None:
    secure = request.url.scheme == "https" or (portal.settings.portal_url or "").startswith("https:")
    response.set_cookie(name, value, seconds, secure=secure, httponly=True, samesite="lax")


def _form(request: Request, portal: Portal, then: str, problem: str = "", status: int = 200) -> Response:
    held = request.cookies.get(_FORM_COOKIE, "")
    token = held if re.fullmatch("[0-9a-f]{32}", held) else secrets.token_hex(16)
    response = render(request, "sign_in.html", status, then=then, problem=problem, token=token)
    _set_cookie(request, portal, response, _FORM_COOKIE, token)
    return response


def _admit(request: Request, portal: Portal, person: Person, method: str, then: str) -> Response:
    portal.failed_sign_ins.give_back(address_of(request))
    with portal.database.write() as connection:
        sessions.end(connection, request.cookies.get(SESSION_COOKIE, ""))
        secret = sessions.begin(connection, person, portal.settings.session_hours * 3600)
        audit.add(
            connection,
            person,
            address_of(request),
            "sign-in",
            provider_id=person.provider_id or "",
            detail=method,
        )
    metrics.SIGN_INS.labels(method, "admitted").inc()
    response = RedirectResponse(then, 303)
    _set_cookie(request, portal, response, SESSION_COOKIE, secret)
    return response


def _refuse(
    request: Request, portal: Portal, method: str, then: str, problem: str, status: int = 401
) -> Response:
    with portal.database.write() as connection:
        audit.add(connection, _NOBODY, address_of(request), "sign-in-refused", detail=method)
    metrics.SIGN_INS.labels(method, "refused").inc()
    return _form(request, portal, then, problem, status)


@router.get("/sign-in")
def sign_in_form(request: Request, portal: ThePortal, then: Destination) -> Response:
    return _form(request, portal, then)


async def _from_our_form(request: Request) -> None:
    await require_own_form(request, request.cookies.get(_FORM_COOKIE, ""))


@router.post("/sign-in", dependencies=[Depends(_from_our_form)])
def with_key(
    request: Request, portal: ThePortal, then: Destination, key: Annotated[str, Form()] = ""
) -> Response:
    portal.failed_sign_ins.take(address_of(request))
    with portal.database.read() as connection:
        found = keys.authenticate(connection, key.strip())
    if found is None:
        return _refuse(
            request, portal, "key", then, "That key is not valid. It may have expired or been revoked."
        )
    return _admit(request, portal, Person.holding(found), "key", then)


@router.get("/sign-in/link")
def with_link(
    request: Request, portal: ThePortal, visit: MaybeVisit, then: Destination, ticket: str = ""
) -> Response:
    portal.failed_sign_ins.take(address_of(request))
    with portal.database.write() as connection:
        key = sessions.spend_ticket(connection, ticket)
    if key:
        return _admit(request, portal, Person.holding(key), "link", then)
    if visit:
        return RedirectResponse(then, 303)
    return _refuse(
        request, portal, "link", then, "That link has been used or has expired. Ask for a new one."
    )


async def _identity_provider(portal: ThePortal) -> IdentityProvider:
    if portal.identity_provider is None:
        raise not_found()
    return portal.identity_provider


Identity = Annotated[IdentityProvider, Depends(_identity_provider)]


@router.get("/sign-in/oidc")
def leave_for_provider(
    request: Request, portal: ThePortal, provider: Identity, then: Destination
) -> Response:
    attempt = Attempt.new()
    try:
        response = RedirectResponse(provider.address(attempt), 303)
    except Refused as error:
        log.warning("cannot begin an OIDC sign-in", cause=str(error))
        raise HTTPException(502, str(error)) from error
    _set_cookie(
        request, portal, response, _OIDC_COOKIE, ":".join((*attempt, quote(then, safe=""))), _OIDC_SECONDS
    )
    return response


@router.get(CALLBACK)
def return_from_provider(
    request: Request, portal: ThePortal, provider: Identity, state: str = "", code: str = ""
) -> Response:
    portal.failed_sign_ins.take(address_of(request))
    *kept, then = request.cookies.get(_OIDC_COOKIE, "").split(":")
    then = _destination(unquote(then))
    try:
        if len(kept) != len(Attempt._fields) or not state or not same(state, kept[0]):
            raise Refused("That sign-in began in another browser, or took too long. Try again.")
        if not code:
            raise Refused("The identity provider did not sign you in.")
        response = _admit(request, portal, provider.finish(code, Attempt(*kept)), "oidc", then)
    except Refused as error:
        log.warning("an OIDC sign-in was refused", cause=str(error))
        response = _refuse(
            request, portal, "oidc", then, str(error), 502 if isinstance(error, Unreachable) else 401
        )
    response.delete_cookie(_OIDC_COOKIE)
    return response


@router.post("/sign-out")
def sign_out(request: Request, visit: Anyone) -> Response:
    with visit.portal.database.write() as connection:
        sessions.end(connection, request.cookies.get(SESSION_COOKIE, ""))
        visit.note(connection, "sign-out", visit.person.provider_id or "")
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(SESSION_COOKIE)
    return response
