"""Lets a busy route skip FastAPI's routing and dependencies, which cost more than a small request's work."""

from collections.abc import Awaitable, Callable

from fastapi import FastAPI, Request, Response
from starlette.middleware.errors import ServerErrorMiddleware
from starlette.middleware.exceptions import ExceptionMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

Handler = Callable[[Request], Awaitable[Response]]


def add_shortcut(app: FastAPI, method: str, path: str, handler: Handler) -> None:
    """Declare the route as usual too, for the OpenAPI description. No middleware sees a shortcut."""
    app.state.shortcuts = {**getattr(app.state, "shortcuts", {}), (method, path): handler}


def with_shortcuts(app: FastAPI) -> ASGIApp:
    shortcuts: dict[tuple[str, str], Handler] = getattr(app.state, "shortcuts", {})

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        handler = shortcuts.get((scope.get("method", ""), scope.get("path", "")))
        if handler is None:
            return await app(scope, receive, send)
        response: ASGIApp
        try:
            response = await handler(Request(scope, receive))
        except Exception as error:
            response = _answer_to(error, app)
        return await response(scope, receive, send)

    return serve


def _answer_to(error: Exception, app: FastAPI) -> ASGIApp:
    async def fail(*_: object) -> None:
        raise error

    return ServerErrorMiddleware(ExceptionMiddleware(fail, app.exception_handlers))
