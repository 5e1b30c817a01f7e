"""Delivers files and events, to a running system or to one started for the purpose."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from threading import Thread

from caretally.cli.client import IngestClient, ingest_client, own_key
from caretally.cli.console import note
from caretally.cli.draining import drain
from caretally.cli.processes import PIPELINE, System, started
from caretally.cli.progress import progress_line
from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.receipts import Receipt
from caretally_contracts import Event, Fact, ReferenceImport
from caretally_core.engine.facts import PLAN
from caretally_core.errors import CareTallyError, UsageError
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.settings import Settings, load_settings
from caretally_core.store import deliveries, facts, scope
from caretally_core.store.database import SQLITE_FILE, Database, open_database

_REJECTS_SHOWN = 10
_MOST_TALLY_WORKERS, _BYTES_A_WORKER = 4, 8_000_000


@dataclass(frozen=True)
class Link:
    """A way in to a system, and to its store if that is within reach."""

    client: IngestClient
    database: Database | None
    wait_until_rated: Callable[[], None]


@contextmanager
def link_to(system: System) -> Iterator[Link]:
    with (
        open_database(system.settings) as database,
        own_key(database) as key,
        ingest_client(system.url("ingest"), key, local=True) as client,
    ):
        yield Link(client, database, lambda: drain(system.settings, system.redis_url, database, system.check))


@contextmanager
def link_to_running(settings: Settings) -> Iterator[Link]:
    """By CARETALLY_URL and CARETALLY_KEY if they are set, and otherwise through the data directory."""

    def cannot_wait() -> None:
        raise UsageError("Waiting needs the store. Leave CARETALLY_KEY unset and name the data directory.")

    url = settings.url or next(iter(running_at(settings.data_dir, "ingest").values()), None)
    if url is None:
        raise CareTallyError(
            f"No ingest service is running on {settings.data_dir}. Start one with `caretally serve`, "
            "or give its address with --url."
        )
    if settings.key:
        with ingest_client(url, settings.key.get_secret_value(), local=not settings.url) as client:
            yield Link(client, None, cannot_wait)
        return
    with (
        open_database(settings, create=False) as database,
        own_key(database) as key,
        ingest_client(url, key, local=not settings.url) as client,
    ):

        def wait_until_rated() -> None:
            with redis_address(settings) as redis_url:
                drain(settings, redis_url, database, lambda: None)

        yield Link(client, database, wait_until_rated)


@contextmanager
def link_to_any(settings: Settings) -> Iterator[Link]:
    """If nothing is running, services are started that keep the store's own programs and as-of date."""
    if settings.url or running_at(settings.data_dir, "ingest"):
        with link_to_running(settings) as link:
            yield link
        return
    with open_database(settings) as database, database.read() as connection:
        held = scope.load(connection)
    kept = {"as_of": None if held.follows_calendar else held.as_of, "require_links": held.require_links}
    with started(for_one_job(settings).model_copy(update=kept), PIPELINE) as system, link_to(system) as link:
        yield link
        link.wait_until_rated()


def for_one_job(settings: Settings) -> Settings:
    """Services that a command starts for itself are quiet, take free ports, and listen to nobody else."""
    quiet = {} if "log_level" in settings.model_fields_set else {"log_level": "warning"}
    return settings.on_free_ports().model_copy(
        update={"host": "127.0.0.1", "open_feeds": False, "publish_monthly": False, **quiet}
    )


def _size(file: tuple[Path, str]) -> int:
    return file[0].stat().st_size


def pipeline_for(files: Sequence[tuple[Path, str]]) -> tuple[str, ...]:
    """Evaluation is the part of a large job that further cores can share."""
    workers = min(os.cpu_count() or 1, _MOST_TALLY_WORKERS, 1 + sum(map(_size, files)) // _BYTES_A_WORKER)
    return (*PIPELINE, *("tally",) * (workers - 1))


def _events_read(database: Database | None) -> str:
    if database is None:
        return ""
    with database.read() as connection:
        return "".join(
            f", {d.events:,} events" for d in deliveries.recent(connection, 1) if d.state == "reading"
        )


def _in_thread(work: Callable[[], Receipt]) -> Future[Receipt]:
    """A daemon thread, so that an interrupted command does not wait for its upload."""
    future: Future[Receipt] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    Thread(target=run, daemon=True).start()
    return future


def send_files(link: Link, files: Sequence[tuple[Path, str]], options: ReadOptions) -> list[Receipt]:
    receipts = []
    # Rosters are small, and members evaluated before them would have to be evaluated again.
    ordered = sorted(files, key=_size)
    with progress_line() as show:
        for number, (path, name) in enumerate(ordered, 1):
            show(f"Reading file {number} of {len(ordered)}: {name}")
            sending = _in_thread(partial(link.client.send_file, path, name, options))
            while not wait([sending], timeout=0.5).done:
                show(f"Reading file {number} of {len(ordered)}: {name}{_events_read(link.database)}")
            receipts.append(sending.result())
    return receipts


def report(receipts: Sequence[Receipt]) -> None:
    events, rejected = sum(r.events for r in receipts), sum(r.rejected for r in receipts)
    note(f"Files: {len(receipts):,}. Events: {events:,}. Rejected records: {rejected:,}.")
    for reject in [reject for receipt in receipts for reject in receipt.rejects][:_REJECTS_SHOWN]:
        note("  " + ": ".join(filter(None, (reject.file, reject.place, reject.field, reject.cause))))
    if rejected > _REJECTS_SHOWN:
        note(f"  and {rejected - _REJECTS_SHOWN:,} more")
    skipped = sum((Counter(receipt.skipped) for receipt in receipts), Counter[str]())
    if skipped:
        note(
            "Passed over, as nothing uses them: "
            + ", ".join(f"{n:,} {what}" for what, n in skipped.most_common())
        )


def deliver_events(events: Iterable[Event[Fact]], data_dir: Path | None) -> None:
    with link_to_any(load_settings(data_dir=data_dir)) as link:
        for event in events:
            if rejects := link.client.send_events([event]).rejects:
                raise CareTallyError(f"The system refused it: {rejects[0].cause}")


def stored_imports(data_dir: Path | None) -> list[ReferenceImport]:
    settings = load_settings(data_dir=data_dir)
    if not (settings.database_url or (settings.data_dir / SQLITE_FILE).exists()):
        return []
    with open_database(settings, create=False) as database, database.read() as connection:
        held = sorted(facts.live(connection, [PLAN])[PLAN])
    return [
        ReferenceImport.model_validate_json(fact.body) for fact in held if fact.kind == ReferenceImport.KIND
    ]
