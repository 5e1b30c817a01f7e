"""The portal service: pages and an API over the store, and accepted attestations out."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI

from caretally.portal import api, attestations, pages
from caretally.portal.access import signing_in
from caretally.portal.guard import guard
from caretally.portal.settings import PortalSettings
from caretally.portal.state import Portal
from caretally_core.runtime.loops import in_background, repeat
from caretally_core.runtime.relay import Relay
from caretally_core.runtime.service import Runtime
from caretally_core.runtime.settings import from_environment
from caretally_core.runtime.streams import FACT_STREAMS, REDIS_FAULTS
from caretally_core.store.tables.portal import PORTAL_OUTBOX

_BACKLOG_SECONDS = 3
_LOSS_SECONDS = 60


def install(app: FastAPI, portal: Portal) -> None:
    app.state.portal = portal
    app.router.redirect_slashes = False
    guard(app, https=(portal.settings.portal_url or "").startswith("https:"))
    for routes in (api.router, signing_in.router, pages.router):
        app.include_router(routes)


@asynccontextmanager
async def service(runtime: Runtime, app: FastAPI) -> AsyncIterator[None]:
    relay = Relay(runtime.database, PORTAL_OUTBOX, runtime.streams, runtime.settings)
    loop = asyncio.get_running_loop()
    portal = Portal(
        runtime.database, from_environment(PortalSettings), lambda: loop.call_soon_threadsafe(relay.wake.set)
    )
    install(app, portal)

    async def watch_backlog() -> None:
        try:
            portal.waiting_batches = sum([(await runtime.streams.backlog(s)).entries for s in FACT_STREAMS])
        except REDIS_FAULTS:
            portal.waiting_batches = None

    async with in_background(
        relay.run(),
        repeat("watch the backlog", watch_backlog, _BACKLOG_SECONDS),
        repeat(
            "resend attestations",
            lambda: asyncio.to_thread(attestations.announce_lost, runtime.database),
            _LOSS_SECONDS,
        ),
    ):
        yield
