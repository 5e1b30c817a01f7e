"""The one way in: whatever a reader yields is published, or recorded as a reject, and a receipt made."""

import asyncio
import hashlib
import secrets
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

import msgspec

from caretally.ingest import metrics
from caretally.ingest.admitting import admitted
from caretally.ingest.formats.base import (
    Acknowledgment,
    BulkItem,
    Encoded,
    Item,
    ReadOptions,
    Reject,
    Skipped,
)
from caretally.ingest.publishing import Parcel, Published, Publisher
from caretally.ingest.reading import read_file_in_bulk
from caretally.ingest.receipts import REJECTS_IN_RECEIPT, Receipt, RejectedRecord, Reply
from caretally.ingest.settings import IngestSettings
from caretally.ingest.sorting import STILL_READING, by_member
from caretally_core.catalog.programs import program_class
from caretally_core.errors import Busy
from caretally_core.runtime.journal import Journal
from caretally_core.runtime.metrics import feed_label
from caretally_core.runtime.service import Runtime
from caretally_core.runtime.tuning import give_back_memory
from caretally_core.store import bulk, ledger, scope
from caretally_core.store.database import Lock, hold
from caretally_core.store.deliveries import Delivery
from caretally_core.store.ledger import Promise
from caretally_core.store.tables.ingest import DELIVERY, REJECT

_REJECTS_PER_WRITE = 2000
_PROGRESS_SECONDS = 1
_FILES_AT_ONCE = 4
_LARGE_FILE_EVENTS = 20_000


class Sender(NamedTuple):
    channel: Literal["http", "upload", "mllp", "drop"]
    feed: str
    """The key's label or the drop folder's name. The operator chooses these, so they are few."""


def _storable(text: str) -> str:
    return text[:2000].encode(errors="replace").decode().replace("\0", "")


def _digest(path: Path, options: ReadOptions) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.sha256(repr(options).encode())).hexdigest()


@dataclass
class _Progress:
    sender: Sender
    receipt: Receipt
    received_at: float = field(default_factory=time.time)
    recorded_at: float = 0
    unsaved: list[tuple[object, ...]] = field(default_factory=list)
    published: list[Published] = field(default_factory=list)
    digest: str = ""
    """Empty unless the delivery is a file."""

    def promises(self) -> list[Promise]:
        file = (self.receipt.name, self.receipt.id) if self.digest else ("", "")
        about = (_storable(self.sender.feed), *file, self.digest)
        return [Promise(p.stream, p.entry_id, *about, p.events, self.received_at) for p in self.published]

    def note(self, item: Reject | Skipped | Acknowledgment) -> None:
        receipt = self.receipt
        if isinstance(item, Skipped):
            receipt.skipped[item.what] = receipt.skipped.get(item.what, 0) + item.count
        elif isinstance(item, Acknowledgment):
            receipt.replies.append(Reply(name=item.file + item.suffix, content=item.content))
        else:
            parts = {name: _storable(text) for name, text in asdict(item).items()}
            receipt.rejected += 1
            self.unsaved.append((receipt.id, receipt.rejected, *parts.values()))
            metrics.REJECTED.labels(feed_label(self.sender.feed)).inc()
            if len(receipt.rejects) < REJECTS_IN_RECEIPT:
                receipt.rejects.append(RejectedRecord(**parts))

    def pack(self, items: Iterator[BulkItem]) -> tuple[Parcel, bool]:
        """The next parcel, and whether more may follow."""
        parcel = Parcel()
        for item in items:
            if isinstance(item, Encoded):
                parcel.extend(item)
            elif isinstance(item, (Reject, Skipped, Acknowledgment)):
                self.note(item)
            else:
                parcel.add(item)
            if parcel.full or item is STILL_READING or len(self.unsaved) >= _REJECTS_PER_WRITE:
                return parcel, True
        return parcel, False


class Intake:
    def __init__(self, runtime: Runtime, settings: IngestSettings) -> None:
        self._database = runtime.database
        self._payer, self._data_dir = settings.payer, runtime.settings.data_dir
        self._publisher = Publisher(runtime.streams, runtime.settings)
        self._readers = asyncio.Semaphore(_FILES_AT_ONCE)
        # On a first start, the tally service may not have stored the scope yet.
        self._programs = {name.partition(":")[0] for name in runtime.settings.programs}
        self.journal = Journal(runtime.settings.data_dir)
        self.reading: set[str] = set()
        """The deliveries that this process is reading now."""

    def options(self, asked: ReadOptions) -> ReadOptions:
        with self._database.read() as connection:
            programs = self._programs | {scoring.program for scoring in scope.load(connection).scorings}
        audited = any(program_class(program).AUDITS_MESSAGES for program in programs)
        return replace(asked, payer=asked.payer or self._payer, audit_messages=audited)

    async def take_file(self, path: Path, name: str, asked: ReadOptions, sender: Sender) -> Receipt:
        async with self._readers:
            progress = self._begin(name, sender)
            options = await asyncio.to_thread(self.options, asked)
            progress.digest = await asyncio.to_thread(_digest, path, options)
            await asyncio.to_thread(self._record, progress, "reading")
            state = "interrupted"
            self.reading.add(progress.receipt.id)
            try:
                items = by_member(admitted(read_file_in_bulk(path, name, options), name), self._data_dir)
                await self._stream(progress, items)
                state = "done"
            finally:
                self.reading.discard(progress.receipt.id)
                await asyncio.to_thread(self._record, progress, state)
            if progress.receipt.events >= _LARGE_FILE_EVENTS:
                give_back_memory()
            return progress.receipt

    async def _stream(self, progress: _Progress, items: Generator[BulkItem, None, None]) -> None:
        """The next parcel is read while the last is being sent."""
        reading = threading.Lock()

        def pack() -> tuple[Parcel, bool]:
            with reading:
                return progress.pack(items)

        def close() -> None:
            with reading:
                items.close()

        try:
            parcel, more = await asyncio.to_thread(pack)
            while more:
                if progress.unsaved or time.time() - progress.recorded_at > _PROGRESS_SECONDS:
                    await asyncio.to_thread(self._record, progress, "reading")
                sending = self._send(progress, parcel, patiently=True)
                _, (parcel, more) = await asyncio.gather(sending, asyncio.to_thread(pack))
        finally:
            # A file that is given up would keep its scratch files until the next, rare, garbage collection.
            await asyncio.to_thread(close)
        await self._send(progress, parcel, patiently=True)

    async def take_message(self, items: Iterable[Item], name: str, sender: Sender) -> Receipt:
        """For one request or message. It is refused at once if the streams are full."""
        progress, remaining, more = self._begin(name, sender), admitted(items, name), True
        while more:
            parcel, more = progress.pack(remaining)
            await self._send(progress, parcel, patiently=False)
            if progress.unsaved:
                await asyncio.to_thread(self._record, progress, "done")
        if progress.published:
            self.journal.write(progress.promises())
        return progress.receipt

    def _begin(self, name: str, sender: Sender) -> _Progress:
        # Defaults that are left to pydantic are copied, which is slow.
        receipt = Receipt(id=secrets.token_hex(16), name=_storable(name), rejects=[], skipped={}, replies=[])
        return _Progress(sender, receipt)

    async def _send(self, progress: _Progress, parcel: Parcel, *, patiently: bool) -> None:
        if not parcel.events:
            return
        send = self._publisher.send_patiently if patiently else self._publisher.send
        feed = feed_label(progress.sender.feed)
        try:
            progress.published += await send(parcel, progress.sender.feed)
        except Busy:
            metrics.PUSHED_BACK.labels(feed).inc()
            raise
        progress.receipt.events += parcel.events
        metrics.EVENTS_IN.labels(feed).inc(parcel.events)

    def _record(self, progress: _Progress, state: str) -> None:
        receipt, progress.recorded_at = progress.receipt, time.time()
        row = Delivery(
            *(receipt.id, receipt.name, progress.sender.channel, progress.sender.feed, state),
            *(receipt.events, receipt.rejected, msgspec.json.encode(receipt.skipped)),
            *(progress.received_at, progress.recorded_at),
        )
        rejects, progress.unsaved = progress.unsaved, []
        with self._database.write() as connection:
            bulk.upsert(connection, DELIVERY, [row])
            bulk.insert_missing(connection, REJECT, rejects)
            if progress.digest and state == "done":
                hold(connection, Lock.LEDGER)
                ledger.supersede(connection, progress.digest)
                ledger.promise(connection, progress.promises())
