"""Reaches a running system, or one started for the purpose."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from caretally.cli.client import IngestClient, ingest_client, own_key
from caretally.cli.processes import PIPELINE, System, started
from caretally_contracts import Event, Fact, ReferenceImport
from caretally_core.errors import CareTallyError, UsageError
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.settings import Settings, load_settings
from caretally_core.store.database import SQLITE_FILE, Database, open_database


@dataclass(frozen=True)
class Link:
    """A way in to a system, and to its store if that is within reach."""

    clients: Sequence[IngestClient]
    """One for each ingest worker."""
    database: Database | None
    wait_until_rated: Callable[[], None]


@contextmanager
def _clients(urls: Iterable[str], key: str, *, local: bool) -> Iterator[list[IngestClient]]:
    with ExitStack() as stack:
        yield [stack.enter_context(ingest_client(url, key, local=local)) for url in urls]


def _drain(settings: Settings, redis_url: str, database: Database, check: Callable[[], None]) -> None:
    # The Redis client and the engine take long to load, and sending needs neither.
    from caretally.cli.draining import drain

    drain(settings, redis_url, database, check)


@contextmanager
def link_to(system: System) -> Iterator[Link]:
    with (
        open_database(system.settings) as database,
        own_key(database) as key,
        _clients(system.urls("ingest"), key, local=True) as clients,
    ):
        yield Link(
            clients, database, lambda: _drain(system.settings, system.redis_url, database, system.check)
        )


def refuse_to_wait() -> NoReturn:
    raise UsageError("Waiting needs the store. Leave CARETALLY_KEY unset and name the data directory.")


@contextmanager
def link_to_running(settings: Settings) -> Iterator[Link]:
    """By CARETALLY_URL and CARETALLY_KEY if they are set, and otherwise through the data directory."""
    urls = [settings.url] if settings.url else list(running_at(settings.data_dir, "ingest").values())
    if not urls:
        raise CareTallyError(
            f"No ingest service is running on {settings.data_dir}. Start one with `caretally serve`, "
            "or give its address with --url."
        )
    if settings.key:
        with _clients(urls, settings.key.get_secret_value(), local=not settings.url) as clients:
            yield Link(clients, None, refuse_to_wait)
        return
    with (
        open_database(settings, create=False) as database,
        own_key(database) as key,
        _clients(urls, key, local=not settings.url) as clients,
    ):

        def wait_until_rated() -> None:
            with redis_address(settings) as redis_url:
                _drain(settings, redis_url, database, lambda: None)

        yield Link(clients, database, wait_until_rated)


@contextmanager
def link_to_any(settings: Settings) -> Iterator[Link]:
    """If nothing is running, services are started that keep the store's own programs and as-of date."""
    from caretally_core.store import scope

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


def deliver_events(events: Iterable[Event[Fact]], data_dir: Path | None) -> None:
    with link_to_any(load_settings(data_dir=data_dir)) as link:
        for event in events:
            if rejects := link.clients[0].send_events([event]).rejects:
                raise CareTallyError(f"The system refused it: {rejects[0].cause}")


def stored_imports(data_dir: Path | None) -> list[ReferenceImport]:
    from caretally_core.engine.facts import PLAN
    from caretally_core.store import facts

    settings = load_settings(data_dir=data_dir)
    if not (settings.database_url or (settings.data_dir / SQLITE_FILE).exists()):
        return []
    with open_database(settings, create=False) as database, database.read() as connection:
        held = sorted(facts.live(connection, [PLAN])[PLAN])
    return [
        ReferenceImport.model_validate_json(fact.body) for fact in held if fact.kind == ReferenceImport.KIND
    ]
