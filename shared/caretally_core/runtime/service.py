"""What every service has: a store, the streams, an HTTP port with health checks and /metrics."""

import asyncio
import os
import signal
import socket
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, ExitStack
from dataclasses import dataclass
from importlib.metadata import version

import uvicorn
import uvloop
from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, Gauge, generate_latest
from sqlalchemy.exc import SQLAlchemyError

from caretally_core.errors import CareTallyError
from caretally_core.runtime.data_dir import announced
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.http_protocol import HttpProtocol
from caretally_core.runtime.logs import configure_logs, fault, log
from caretally_core.runtime.settings import Settings
from caretally_core.runtime.shortcuts import with_shortcuts
from caretally_core.runtime.streams import Streams, open_streams
from caretally_core.runtime.tuning import tune_process
from caretally_core.store.database import Database, is_outage, open_database

_CHECK_SECONDS = 3
_GRACE_SECONDS = 10
_DEPENDENCY_UP = Gauge("caretally_dependency_up", "Whether it answered at this scrape.", ["dependency"])


@dataclass(frozen=True)
class Runtime:
    settings: Settings
    database: Database
    streams: Streams


Service = Callable[[Runtime, FastAPI], AbstractAsyncContextManager[None]]
"""Adds its routes to the app, and works in the background for as long as it is entered."""


async def _store_is_away(request: Request, error: Exception) -> JSONResponse:
    if not is_outage(error):
        raise error
    log.warning("the store could not serve a request", **fault(error))
    return JSONResponse(
        {"detail": "The store is away or full. Try again shortly."}, 503, {"Retry-After": "2"}
    )


async def _dependencies(runtime: Runtime) -> dict[str, bool]:
    probes = {"redis": runtime.streams.client.ping(), "database": asyncio.to_thread(runtime.database.ping)}
    waits = (asyncio.wait_for(probe, _CHECK_SECONDS) for probe in probes.values())
    results = await asyncio.gather(*waits, return_exceptions=True)
    return {name: not isinstance(result, Exception) for name, result in zip(probes, results, strict=True)}


def service_app(name: str, runtime: Runtime) -> FastAPI:
    app = FastAPI(title=f"CareTally {name}", version=version("caretally"), docs_url=None, redoc_url=None)
    for kind in (SQLAlchemyError, OSError):
        app.add_exception_handler(kind, _store_is_away)

    @app.get("/healthz", tags=["health"], summary="The process is alive")
    async def healthz() -> dict[str, str]:
        return {"status": "ok"}

    @app.get("/readyz", tags=["health"], summary="Redis and the database answer")
    async def readyz() -> JSONResponse:
        state = {name: "ok" if up else "down" for name, up in (await _dependencies(runtime)).items()}
        return JSONResponse(state, 503 if "down" in state.values() else 200)

    @app.get("/metrics", tags=["health"], summary="Prometheus metrics")
    async def metrics() -> Response:
        # In an outage the other gauges only stand still, which no alert could tell from a quiet day.
        for dependency, up in (await _dependencies(runtime)).items():
            _DEPENDENCY_UP.labels(dependency).set(up)
        return Response(await run_in_threadpool(generate_latest), media_type=CONTENT_TYPE_LATEST)

    return app


def _listen(name: str, settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port(name)), family=family, backlog=1024)
    except OSError as error:
        raise CareTallyError(
            f"{name} cannot listen on {settings.host}:{settings.port(name)} ({error.strerror}). "
            f"Choose another port with CARETALLY_{name.upper()}_PORT."
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _local_url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


async def _serve(name: str, service: Service, settings: Settings, database: Database, redis_url: str) -> None:
    with _listen(name, settings) as listener:
        async with open_streams(redis_url, settings) as streams:
            runtime = Runtime(settings, database, streams)
            app = service_app(name, runtime)
            # Access logs are off because a URL can name a member.
            config = uvicorn.Config(
                lambda: with_shortcuts(app),
                factory=True,
                http=HttpProtocol,
                ws="none",
                log_config=None,
                access_log=False,
                lifespan="off",
                timeout_graceful_shutdown=_GRACE_SECONDS,
            )
            server = uvicorn.Server(config)
            # uvicorn raises the signal again once it has stopped, which would cut the clean-up short.
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, lambda *_: setattr(server, "should_exit", True))
            async with service(runtime, app):
                url = _local_url(listener)
                with announced(settings.data_dir, name, url):
                    log.info("started", url=url)
                    await server.serve([listener])
    log.info("stopped")


def run_service(name: str, service: Service, settings: Settings) -> None:
    """Run until SIGINT or SIGTERM."""
    os.umask(0o077)
    configure_logs(name, settings.log_level)
    tune_process()
    with ExitStack() as stack:
        database = stack.enter_context(open_database(settings))
        redis_url = stack.enter_context(redis_address(settings))
        uvloop.run(_serve(name, service, settings, database, redis_url))
