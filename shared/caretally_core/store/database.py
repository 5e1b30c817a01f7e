"""Connections and transactions, on SQLite or PostgreSQL."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from enum import IntEnum
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, make_url
from sqlalchemy.exc import (
    ArgumentError,
    DataError,
    DBAPIError,
    IntegrityError,
    SQLAlchemyError,
    StatementError,
)

from caretally_core.errors import CareTallyError, UsageError
from caretally_core.runtime.data_dir import locked, private_folder
from caretally_core.runtime.settings import Settings
from caretally_core.store import schema

SQLITE_FILE = "caretally.sqlite3"
_LOCK_SPACE = 0x43415245
_SQLITE_PRAGMAS = (
    "busy_timeout = 60000",
    # An entry is acknowledged once committed, so a commit must outlast a power cut.
    "synchronous = FULL",
    "cache_size = -12288",
    "wal_autocheckpoint = 10000",
    "journal_size_limit = 67108864",
)
# A worker that is paused inside a write must not hold the others up for ever.
_STALLED_WRITER = "SET LOCAL idle_in_transaction_session_timeout = '30s'"
# In a load, tables outgrow their statistics. For a batch of keys, PostgreSQL would then scan them whole,
# compile the query, start parallel workers, or keep to a plan made while they were empty.
_BY_INDEX = (
    "SET LOCAL enable_seqscan = off; SET LOCAL jit = off; "
    "SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL plan_cache_mode = force_custom_plan"
)
# Each round trip costs a live event more than most statements do, so a transaction opens in one.
_READ = f"BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY; {_BY_INDEX}"
# Writers lock rows and then read what others have committed, whatever the server's default is.
_WRITE = f"BEGIN ISOLATION LEVEL READ COMMITTED; {_STALLED_WRITER}; {_BY_INDEX}"

_POSTGRES_OPTIONS = {
    "connect_timeout": 10,
    "client_encoding": "utf8",
    # A server that vanishes is noticed within a minute; the system's own default is two hours.
    "keepalives_idle": 20,
    "keepalives_interval": 10,
    "keepalives_count": 3,
    "tcp_user_timeout": 50_000,
}
_DURABLE_COMMITS = (
    "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'"
)
# A member's pages that are not in memory are then fetched together. It is 0 where the system cannot do that.
_READ_AHEAD = (
    "SELECT set_config('effective_io_concurrency', '32', false) "
    "WHERE current_setting('effective_io_concurrency') = '1'"
)
# A limit of PostgreSQL's own, such as the size of an index row, and an exception raised by a trigger.
_FINAL_SQLSTATES = ("54", "P0")


class StoreUnavailable(CareTallyError):
    """The database does not answer, or will not let us in."""


def is_outage(error: BaseException) -> bool:
    """Whether the fault lies with the store or the machine, so that the same data may go in later."""
    if isinstance(error, (DataError, IntegrityError)):
        return False
    if isinstance(error, DBAPIError):
        return not (getattr(error.orig, "sqlstate", None) or "").startswith(_FINAL_SQLSTATES)
    if isinstance(error, StatementError) and error.orig:
        return is_outage(error.orig)
    return isinstance(error, (SQLAlchemyError, OSError, MemoryError, StoreUnavailable))


def first_line(error: DBAPIError) -> str:
    """Later lines may quote a row."""
    return str(error.orig).partition("\n")[0]


class Lock(IntEnum):
    PLAN = 2
    """Shared by whatever relies on the scope, roster and identity links; exclusive to change them."""
    AMENDMENTS = 3
    RATINGS = 4
    EVEN_FACTS = 5
    ODD_FACTS = 6
    """Each covers half of the facts' keys. Shared to write beside others; exclusive to write alone."""
    LEDGER = 10


def is_postgres(connection: Connection) -> bool:
    return connection.dialect.name == "postgresql"


@contextmanager
def driver_cursor(connection: Connection) -> Iterator[Any]:
    """For the hot path, where SQLAlchemy would cost more than the statement. Errors are still its own."""
    driver: Any = connection.connection.driver_connection
    try:
        with closing(driver.cursor(binary=True) if is_postgres(connection) else driver.cursor()) as cursor:
            yield cursor
    except driver.Error as error:
        raise DBAPIError.instance(None, None, error, driver.Error, dialect=connection.dialect) from error


def _holding(locks: Iterable[Lock], shared: bool) -> str:
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    return "SELECT " + ", ".join(f"{function}({_LOCK_SPACE}, {lock.value})" for lock in locks)


def hold(connection: Connection, lock: Lock, *, shared: bool = False) -> None:
    """Hold a lock until the transaction ends. SQLite has one writer at a time, and so needs none."""
    if is_postgres(connection):
        connection.exec_driver_sql(_holding([lock], shared))


class Database:
    def __init__(self, engine: Engine, sqlite_file: Path | None) -> None:
        self.engine = engine
        self.sqlite_file = sqlite_file

    def _opened_with(self, opening: str) -> Connection:
        with ExitStack() as on_failure:
            connection = on_failure.enter_context(self.engine.connect())
            connection.exec_driver_sql(opening)
            on_failure.pop_all()
            return connection

    @contextmanager
    def _transaction(self, opening: str) -> Iterator[Connection]:
        try:
            connection = self._opened_with(opening)
        except DBAPIError as error:
            if not error.connection_invalidated:
                raise
            # It died while it lay in the pool, and SQLAlchemy has now dropped the others as well.
            connection = self._opened_with(opening)
        with connection:
            yield connection
            # Reads too, since psycopg forgets its prepared statements at a rollback.
            connection.commit()

    def read(self) -> AbstractContextManager[Connection]:
        """One consistent view of the store, which holds up no writer."""
        return self._transaction("BEGIN" if self.sqlite_file else _READ)

    @contextmanager
    def write(self, *locks: Lock, shared: bool = False) -> Iterator[Connection]:
        """With locks, as if `hold` came first."""
        turn: AbstractContextManager[None] = nullcontext()
        opening = f"{_WRITE}; {_holding(locks, shared)}" if locks else _WRITE
        if self.sqlite_file:
            # SQLite makes waiting writers poll, and a busy one starves the rest. A file lock queues them.
            turn, opening = locked(self.sqlite_file.with_suffix(".lock")), "BEGIN IMMEDIATE"
        with turn, self._transaction(opening) as connection:
            yield connection

    def for_locks(self) -> AbstractContextManager[Connection]:
        """A PostgreSQL transaction with no view of the store and no time limit, for a lock on slow work."""
        return self._transaction("BEGIN ISOLATION LEVEL READ COMMITTED")

    def vacuum(self, table: Table) -> None:
        """Clear out what changes to its rows have left in its indexes. SQLite leaves nothing."""
        if not self.sqlite_file:
            with self.engine.connect() as connection:
                options = "SKIP_LOCKED, INDEX_CLEANUP ON, TRUNCATE false"
                connection.exec_driver_sql(f'VACUUM ({options}) "{table.name}"')

    def ping(self) -> None:
        with self.read() as connection:
            connection.exec_driver_sql("SELECT 1")


def _sqlite(path: Path) -> Database:
    path.touch(mode=0o600)
    engine = create_engine(
        URL.create("sqlite", database=str(path)),
        hide_parameters=True,
        max_overflow=60,
        pool_use_lifo=True,
        connect_args={"isolation_level": None, "check_same_thread": False},
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: Any) -> None:
        for pragma in _SQLITE_PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")

    with locked(path.with_suffix(".lock")), engine.connect() as connection:
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")
    return Database(engine, path)


def _connect(settings: Settings, create: bool) -> Database:
    if settings.database_url is None:
        path = settings.data_dir.resolve() / SQLITE_FILE
        if not create and not path.exists():
            raise CareTallyError(f"There is no store in {settings.data_dir}. Name one with --data-dir.")
        return _sqlite(private_folder(path.parent) / path.name)
    try:
        url = make_url(settings.database_url.get_secret_value())
    except (ArgumentError, ValueError) as error:
        raise UsageError("CARETALLY_DATABASE_URL is not a URL.") from error
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise UsageError("CARETALLY_DATABASE_URL must start with postgresql://. Leave it unset for SQLite.")
    engine = create_engine(
        url.set(drivername="postgresql+psycopg"),
        hide_parameters=True,
        max_overflow=15,
        pool_use_lifo=True,
        # The driver opens no transaction: `Database` does.
        isolation_level="AUTOCOMMIT",
        connect_args={name: value for name, value in _POSTGRES_OPTIONS.items() if name not in url.query},
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        connection.execute(_DURABLE_COMMITS)
        connection.execute(_READ_AHEAD)

    return Database(engine, None)


def _migrate(database: Database) -> None:
    with database.read() as connection:
        if schema.is_current(connection):
            return
    with database.write(Lock.PLAN) as connection:
        schema.upgrade(connection)


@contextmanager
def open_database(settings: Settings, *, create: bool = True, migrate: bool = True) -> Iterator[Database]:
    """The store, with its schema brought up to date."""
    with ExitStack() as stack:
        try:
            database = _connect(settings, create)
            stack.callback(database.engine.dispose)
            if migrate:
                _migrate(database)
            yield database
        except DBAPIError as error:
            kind = StoreUnavailable if is_outage(error) else CareTallyError
            raise kind(f"Cannot use the database: {first_line(error)}") from error
