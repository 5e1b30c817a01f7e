"""Looks out for lost events, silent feeds and abandoned files, in the store, which outlasts a restart."""

import asyncio
import time

from caretally.ingest import metrics
from caretally.ingest.intake import Intake
from caretally_core.runtime.logs import log
from caretally_core.runtime.loops import repeat
from caretally_core.runtime.losses import Reconciler, period
from caretally_core.runtime.metrics import feed_label
from caretally_core.runtime.service import Runtime
from caretally_core.store import deliveries, ledger
from caretally_core.store.database import Lock

_LOOK_SECONDS = 2
_LONGEST_REST_SECONDS = 10
_PRUNE_SECONDS = 3600
_VOUCH_SECONDS, _ABANDONED_SECONDS = 4, 20


class Watch:
    def __init__(self, runtime: Runtime, intake: Intake) -> None:
        self._database, self._journal, self._reading = runtime.database, intake.journal, intake.reading
        self._reconciler = Reconciler(runtime.settings.data_dir, runtime.database, runtime.streams)
        self._logged: set[str] = set()
        self._pruned_at = time.monotonic()

    def report(self) -> None:
        with self._database.read() as connection:
            losses, heard = ledger.losses(connection), ledger.last_heard(connection)
        for feed, moment in sorted(heard.items(), key=lambda pair: pair[1]):
            metrics.LAST_HEARD.labels(feed_label(feed)).set(moment)
        metrics.EVENTS_LOST.set(sum(loss.events for loss in losses))
        for loss in losses:
            if loss.id not in self._logged:
                # A file's name is left out, since a patient's name is often part of it.
                log.error(
                    "Redis lost acknowledged events; `caretally losses list` says what to send again",
                    **{"loss": loss.id, "feed": loss.feed, "events": loss.events, "sent": period(loss)},
                )
        self._logged = {loss.id for loss in losses}

    def _prune(self) -> None:
        with self._database.write(Lock.LEDGER) as connection:
            ledger.prune(connection)

    async def _look(self) -> None:
        self._journal.turn_page()
        try:
            await self._reconciler.reconcile()
        finally:
            await asyncio.to_thread(self.report)
        if time.monotonic() - self._pruned_at > _PRUNE_SECONDS:
            await asyncio.to_thread(self._prune)
            self._pruned_at = time.monotonic()

    async def _look_and_rest(self) -> None:
        """A long backlog makes each look slow, and looking must not crowd out the senders."""
        began = time.monotonic()
        await self._look()
        await asyncio.sleep(min(4 * (time.monotonic() - began), _LONGEST_REST_SECONDS))

    async def run(self) -> None:
        await repeat("look for lost events", self._look_and_rest, every=_LOOK_SECONDS)

    def _vouch(self) -> None:
        with self._database.read() as connection:
            ages = {name: time.time() - at for name, at in deliveries.being_read(connection).items()}
        for name, age in ages.items():
            ours = name in self._reading
            if age > (_VOUCH_SECONDS if ours else _ABANDONED_SECONDS):
                change: dict[str, object] = {"updated_at": time.time()} if ours else {"state": "interrupted"}
                with self._database.write() as connection:
                    deliveries.update_if_reading(connection, name, **change)

    async def vouch(self) -> None:
        """A file left as being read, by a killed process or in an outage, would hold up reports."""
        await repeat("vouch for files being read", lambda: asyncio.to_thread(self._vouch), _VOUCH_SECONDS)

    async def close(self) -> None:
        """The journal may not outlast this container. If it cannot be moved now, the next start does it."""
        try:
            await asyncio.wait_for(self._look(), _LOOK_SECONDS * 2)
        except Exception:
            log.warning("the journal was left for the next start")
