"""The work behind `rebuild`, `erase` and `dead-letters replay`."""

import asyncio
from collections.abc import Sequence
from pathlib import Path

from caretally.cli.console import note
from caretally.cli.delivery import link_to_any
from caretally.cli.progress import progress_line
from caretally.tally.decoding import decode, events_in
from caretally.tally.storing import store_or_set_aside
from caretally_core.catalog.fingerprint import rules_version
from caretally_core.catalog.selection import checked_selection
from caretally_core.errors import CareTallyError, UsageError
from caretally_core.runtime.data_dir import locked, running_at
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.entries import Entry
from caretally_core.runtime.losses import EventsLost
from caretally_core.runtime.settings import Settings
from caretally_core.runtime.streams import FACT_STREAMS, batch, entry_id_now, open_streams
from caretally_core.store import dead_letters, mending, scope
from caretally_core.store.database import Database, Lock, open_database
from caretally_core.store.dead_letters import DeadLetter
from caretally_core.store.scope import Scope

_REWRITE_POLLS = 1200


def settle(settings: Settings) -> None:
    """Wait until the ratings are current, by the services that run here or by some started for it."""
    as_stored = settings.model_copy(update={"programs": (), "config": None, "url": None, "key": None})
    try:
        with link_to_any(as_stored) as link:
            link.wait_until_rated()
    except EventsLost as loss:
        note(f"Warning: {loss}")


def _without(held: Scope, dropped: Sequence[str]) -> dict[str, dict[str, object]]:
    kept = dict(held.overrides)
    for name in dropped:
        if not (matching := [key for key in held.overrides if name in (key, key.partition(":")[0])]):
            raise UsageError(
                f"This store does not score {name}. It scores {', '.join(sorted(held.overrides))}."
            )
        kept = {key: overrides for key, overrides in kept.items() if key not in matching}
    if not kept:
        raise UsageError("That would leave no program to score.")
    return kept


def _rescoped(held: Scope, config: Path | None, dropped: Sequence[str]) -> Scope:
    overrides = _without(held, dropped)
    if config:
        chosen = checked_selection(list(overrides), held.as_of.year, config)
        overrides = {str(scoring): values for scoring, values in chosen.items()}
    return held.model_copy(update={"overrides": overrides})


def rebuild(settings: Settings, dropped: Sequence[str]) -> int:
    """Returns how many tallies were not the sum of their outcomes."""
    with open_database(settings, create=False) as database:
        with database.read() as connection:
            held = scope.load(connection)
        if not held.overrides:
            raise CareTallyError("This store scores nothing yet.")
        if held.rules_version != rules_version() and running_at(settings.data_dir, "tally"):
            raise CareTallyError(
                "The running services have other rules than those now installed. Restart the tally and "
                "rating services: they then recompute everything, while ingest and the portal stay up."
            )
        _rescoped(held, settings.config, dropped)
        with progress_line() as show:
            mended = mending.mend_tallies(database, show)
        with database.write(Lock.PLAN) as connection:
            scope.revise(connection, _rescoped(scope.load(connection), settings.config, dropped))
            mending.redo_everything(connection)
    settle(settings)
    return mended


def replay(database: Database, letter: DeadLetter) -> list[DeadLetter]:
    """Store a dead letter's events, and only then remove it. Returns what still cannot be stored."""
    alone = batch([letter.payload])
    data = alone if events_in(letter.payload) is None and events_in(alone) else letter.payload
    arrivals = decode([Entry(letter.stream, entry_id_now(), data, letter.feed)])
    store_or_set_aside(database, arrivals, mark=False)
    if all(dead.id != letter.id for dead in arrivals.dead):
        with database.write() as connection:
            dead_letters.remove(connection, [letter.id])
    return arrivals.dead


async def _rewrite_log(settings: Settings, url: str) -> None:
    async with open_streams(url, settings) as streams:
        for stream in FACT_STREAMS:
            await streams.trim(stream)
        asked = False
        for _ in range(_REWRITE_POLLS):
            state = await streams.client.info("persistence")
            if not (state["aof_rewrite_in_progress"] or state["aof_rewrite_scheduled"]):
                if asked:
                    return
                asked = bool(await streams.client.bgrewriteaof())
            await asyncio.sleep(0.05)
    raise CareTallyError("The embedded Valkey did not finish rewriting its log. Run the command again.")


def scrub_files(settings: Settings) -> None:
    """Rewrite the embedded store's files, in which deleted data would otherwise linger."""
    with open_database(settings) as database:
        if database.sqlite_file:
            with locked(database.sqlite_file.with_suffix(".lock")), database.engine.connect() as connection:
                connection.exec_driver_sql("VACUUM")
                if connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar():
                    note("Warning: a long read kept SQLite from emptying its log. Erase again later.")
    if not settings.redis_url:
        with redis_address(settings) as url:
            asyncio.run(_rewrite_log(settings, url))
