"""What holds for every request and response: limits, protective headers, timing and the shape of errors."""

import time
from urllib.parse import unquote_to_bytes

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from sqlalchemy.exc import SQLAlchemyError
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from caretally.portal import metrics
from caretally.portal.access.visit import REFRESH_HEADER
from caretally.portal.links import with_query
from caretally.portal.rendering import render
from caretally_core.runtime.logs import fault, log
from caretally_core.store.database import is_outage

LARGEST_BODY = 64 * 1024
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Robots-Tag": "noindex",
    "Cache-Control": "no-store",
}


def _wants_json(request: Request) -> bool:
    headers = request.headers
    return request.url.path.startswith("/v1/") or "authorization" in headers or REFRESH_HEADER in headers


def _refusal(request: Request, error: HTTPException) -> Response:
    if _wants_json(request):
        return JSONResponse({"detail": error.detail}, error.status_code, error.headers)
    if error.status_code == 401:
        asked = request.scope.get("raw_path", b"/").partition(b"?")[0], request.scope["query_string"]
        back = b"?".join(filter(None, asked)).decode("latin-1") if request.method == "GET" else "/"
        return RedirectResponse(with_query("/sign-in", next="" if back == "/" else back), 303)
    response = render(request, "error.html", error.status_code, code=error.status_code, message=error.detail)
    response.headers.update(error.headers or {})
    return response


def first_fault(error: RequestValidationError) -> str:
    """Without the value, which FastAPI would repeat."""
    problem = error.errors()[0]
    return f"{problem['loc'][-1]}: {problem['msg'].removeprefix('Value error, ')}"


async def _handle(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = HTTPException(422, first_fault(error))
    elif is_outage(error):
        log.warning("the database did not answer", **fault(error))
        error = HTTPException(503, "The database does not answer. Try again shortly.", {"Retry-After": "5"})
    elif not isinstance(error, HTTPException):
        log.error("a request failed", **fault(error))
        error = HTTPException(500, "Something went wrong on our side. It has been logged.")
    response = _refusal(request, error)
    response.headers.update(_HEADERS)
    return response


class _Guard:
    def __init__(self, app: ASGIApp, https: bool) -> None:
        self._app = app
        self._headers = _HEADERS | ({"Strict-Transport-Security": "max-age=31536000"} if https else {})

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, status, received = time.monotonic(), 500, 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > LARGEST_BODY:
                raise HTTPException(413, f"A request may hold at most {LARGEST_BODY // 1024} KB.")
            return message

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in self._headers.items():
                    headers.setdefault(name, value)
            await send(message)

        app = self._app
        # No id holds one, and PostgreSQL refuses to compare text that does.
        if "\0" in scope["path"] or b"\0" in unquote_to_bytes(scope["query_string"]):
            app = _refusal(Request(scope), HTTPException(400, "An address cannot hold a null character."))
        try:
            return await app(scope, receive_within_limit, send_with_headers)
        finally:
            route = getattr(scope.get("route"), "path", "other")
            metrics.REQUEST_SECONDS.labels(route, f"{status // 100}xx").observe(time.monotonic() - began)


def guard(app: FastAPI, https: bool) -> None:
    app.add_middleware(_Guard, https=https)
    for kind in (HTTPException, RequestValidationError, SQLAlchemyError, OSError, Exception):
        app.add_exception_handler(kind, _handle)
