"""The ingest service: HTTP, and if they are set up, an MLLP listener and a drop folder."""

import asyncio
import shutil
import ssl
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from fcntl import LOCK_EX
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse

from caretally.ingest.drop_folder import DropFolder
from caretally.ingest.formats.base import Item, ReadOptions
from caretally.ingest.intake import Intake, Sender
from caretally.ingest.routes import add_routes
from caretally.ingest.settings import IngestSettings
from caretally.ingest.watching import Watch
from caretally_core.errors import Busy, CareTallyError
from caretally_core.runtime.data_dir import can_lock, locked, private_folder
from caretally_core.runtime.logs import log
from caretally_core.runtime.loops import in_background, repeat
from caretally_core.runtime.service import Runtime
from caretally_core.runtime.settings import from_environment

_OWNER_LOCK = "owner.lock"


@contextmanager
def _spool(data_dir: Path) -> Iterator[Path]:
    """A folder for uploads being read. Those of a killed process hold patient data, so they are removed."""
    root = private_folder(private_folder(data_dir) / "spool")
    for owner in root.glob(f"*/{_OWNER_LOCK}"):
        if can_lock(owner, LOCK_EX):
            shutil.rmtree(owner.parent, ignore_errors=True)
    with TemporaryDirectory(dir=root) as name, locked(Path(name) / "draft"):
        (Path(name) / "draft").rename(Path(name) / _OWNER_LOCK)
        yield Path(name)


def _tls(settings: IngestSettings) -> ssl.SSLContext | None:
    if settings.mllp_certificate is None:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(settings.mllp_certificate, settings.mllp_private_key)
    if settings.mllp_client_ca:
        context.load_verify_locations(settings.mllp_client_ca)
        context.verify_mode = ssl.CERT_REQUIRED
    return context


@asynccontextmanager
async def _mllp(host: str, port: int, settings: IngestSettings, intake: Intake) -> AsyncIterator[None]:
    from caretally.ingest.mllp import start_mllp

    async def accept(items: list[Item]) -> None:
        await intake.take_message(items, "HL7 message", Sender("mllp", "mllp"))

    options = intake.options(ReadOptions())

    async def refresh() -> None:
        nonlocal options
        options = await asyncio.to_thread(intake.options, ReadOptions())

    try:
        server = await start_mllp(host, port, accept, lambda: options, _tls(settings))
    except OSError as error:
        raise CareTallyError(f"Cannot start the MLLP listener on {host}:{port}: {error}") from error
    log.info("listening for MLLP", port=server.sockets[0].getsockname()[1])
    try:
        async with in_background(repeat("read the MLLP options", refresh, every=1)):
            yield
    finally:
        server.close()
        await asyncio.sleep(0)


async def _push_back(request: Request, error: Exception) -> JSONResponse:
    return JSONResponse({"detail": str(error)}, 429, {"Retry-After": "1"})


@asynccontextmanager
async def service(runtime: Runtime, app: FastAPI) -> AsyncIterator[None]:
    settings = from_environment(IngestSettings)
    intake = Intake(runtime, settings)
    watch = Watch(runtime, intake)
    await runtime.streams.check_durability()
    await asyncio.to_thread(watch.report)
    async with AsyncExitStack() as stack:
        stack.push_async_callback(watch.close)
        await stack.enter_async_context(in_background(watch.run(), watch.vouch()))
        spool = stack.enter_context(_spool(runtime.settings.data_dir))
        add_routes(app, runtime, intake, settings, spool)
        app.add_exception_handler(Busy, _push_back)
        if settings.mllp_port is not None and runtime.settings.open_feeds:
            await stack.enter_async_context(
                _mllp(runtime.settings.host, settings.mllp_port, settings, intake)
            )
        if settings.drop_dir and runtime.settings.open_feeds:
            drop = DropFolder(settings.drop_dir, settings.drop_settle_seconds, intake, runtime.database)
            await stack.enter_async_context(in_background(drop.watch()))
        yield
