"""The mailer service: report-ready in, one mail or webhook for each published report out."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, suppress

import msgspec
from fastapi import FastAPI

from caretally.mailer import metrics
from caretally.mailer.channels import choose_channel
from caretally.mailer.courier import Courier
from caretally.mailer.settings import MailerSettings
from caretally_contracts import ReportReady
from caretally_contracts.events import event_class
from caretally_core.errors import UsageError
from caretally_core.runtime.consumer import Consumer
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.entries import Entry
from caretally_core.runtime.logs import log
from caretally_core.runtime.loops import in_background, repeat
from caretally_core.runtime.metrics import seconds_since
from caretally_core.runtime.service import Runtime
from caretally_core.runtime.settings import from_environment
from caretally_core.store import mail

_ENTRIES_PER_READ = 20
_LOOK_SECONDS = 1.0
_SWEEP_SECONDS = 15.0
_REPORTS_PER_SWEEP = 200
_FINISH_SECONDS = 15


def notices_in(entry: Entry) -> Iterator[ReportReady]:
    """Passing over what cannot be read loses no mail, since the sweep finds every published report."""
    try:
        events = msgspec.json.decode(entry.data, type=list[msgspec.Raw])
    except (msgspec.MsgspecError, ValueError, RecursionError):
        events = [msgspec.Raw(entry.data)]
    for event in events:
        try:
            notice: ReportReady = event_class(ReportReady.KIND).model_validate_json(bytes(event)).data
            if not all(0 < len(key) <= 512 for key in (notice.report_id, notice.provider_id)):
                raise ValueError("an id is empty or too long to store")
        except ValueError:
            log.warning("passed over something that is no report-ready", entry=entry.id.decode())
        else:
            yield notice


class MailWorker:
    def __init__(self, runtime: Runtime, settings: MailerSettings) -> None:
        self._database, self._runtime, self._settings = runtime.database, runtime, settings
        self._wake = asyncio.Event()
        channel = choose_channel(settings, runtime.settings.data_dir)
        self.courier = Courier(runtime.database, settings, channel, self._portal_url)
        log.info("mail leaves by", channel=channel.name)

    def _portal_url(self) -> str:
        if self._settings.portal_url:
            return self._settings.portal_url
        nearby = running_at(self._runtime.settings.data_dir, "portal").values()
        return next(iter(nearby), f"http://127.0.0.1:{self._runtime.settings.portal_port}")

    def _queue(self, notices: Sequence[ReportReady]) -> int:
        if not notices:
            return 0
        with self._database.write() as connection:
            return mail.queue(connection, notices, time.time())

    async def notice(self, entries: Sequence[Entry]) -> None:
        if await asyncio.to_thread(self._queue, [n for entry in entries for n in notices_in(entry)]):
            self._wake.set()

    def _unannounced(self) -> list[ReportReady]:
        with self._database.read() as connection:
            return mail.unqueued(connection, _REPORTS_PER_SWEEP)

    async def _sweep(self) -> bool:
        queued = await asyncio.to_thread(lambda: self._queue(self._unannounced()))
        if queued:
            self._wake.set()
        return bool(queued)

    async def sweep(self) -> None:
        """SQL is the record: a report whose notice was lost with Redis is mailed all the same."""
        await repeat("sweep published reports", self._sweep, every=_SWEEP_SECONDS)

    async def deliver(self) -> None:
        await repeat("deliver mail", self.courier.deliver_due, every=_LOOK_SECONDS, wake=self._wake)

    def _measure(self) -> None:
        with self._database.read() as connection:
            for state, number in mail.counts(connection).items():
                metrics.MAILS.labels(state.value).set(number)
            metrics.WAITING_SECONDS.set(seconds_since(mail.waiting_since(connection)))

    async def measure(self) -> None:
        await repeat("count mails", lambda: asyncio.to_thread(self._measure), every=5.0)


@asynccontextmanager
async def service(runtime: Runtime, app: FastAPI) -> AsyncIterator[None]:
    settings = from_environment(MailerSettings)
    if (settings.smtp_host or settings.webhook_url) and not settings.portal_url:
        raise UsageError("Set CARETALLY_PORTAL_URL to the portal's public address, which each mail links to.")
    worker = MailWorker(runtime, settings)
    consumer = Consumer(
        runtime.streams,
        [ReportReady.KIND],
        worker.notice,
        claim_after=runtime.settings.claim_after_seconds,
        batch=_ENTRIES_PER_READ,
    )
    async with in_background(consumer.run(), worker.sweep(), worker.deliver(), worker.measure()):
        try:
            yield
        finally:
            # A mail cut off after the server took it would be sent again, so let the one in hand finish.
            with suppress(TimeoutError):
                await asyncio.wait_for(worker.courier.busy.acquire(), _FINISH_SECONDS)
