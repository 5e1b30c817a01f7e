"""The state of a system, for `caretally status`."""

import asyncio
import time
from contextlib import suppress
from decimal import Decimal
from typing import Any

from sqlalchemy import Connection, func, select
from sqlalchemy.exc import SQLAlchemyError

from caretally.cli.console import say, show_table
from caretally.cli.draining import unstored_entries
from caretally.cli.processes import SERVICES
from caretally.cli.results import dollars, show_problems
from caretally_core.engine.evaluation import Scoring
from caretally_core.errors import CareTallyError
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.losses import Reconciler, moment, period
from caretally_core.runtime.settings import Settings
from caretally_core.runtime.streams import REDIS_FAULTS, open_streams
from caretally_core.store import dead_letters, deliveries, ledger, members, problems, ratings, scope
from caretally_core.store.database import Database, open_database
from caretally_core.store.tables.tally import FACT, MEMBER

_DELIVERIES_SHOWN = 10


def look_at_streams(settings: Settings, database: Database) -> int | None:
    """Brings the record of losses up to date. Returns how many batches wait, or None if Redis is away."""

    async def look(url: str) -> int:
        async with open_streams(url, settings) as streams:
            with suppress(SQLAlchemyError):  # A full store can still be read.
                await Reconciler(settings.data_dir, database, streams).reconcile()
            return await unstored_entries(streams)

    try:
        with redis_address(settings) as url:
            batches = asyncio.run(look(url))
    except (CareTallyError, *REDIS_FAULTS):
        return None
    with database.read() as connection:
        doubt = ledger.in_doubt(connection)
    if doubt:
        time.sleep(ledger.GRACE_SECONDS)
    return batches


def describe_losses(connection: Connection) -> list[dict[str, Any]]:
    return [
        {"id": loss.id, "feed": loss.feed, "file": loss.file or None, "events": loss.events}
        | dict(zip(("sent_from", "sent_to"), period(loss), strict=True))
        for loss in ledger.losses(connection)
    ]


def show_losses(losses: list[dict[str, Any]]) -> None:
    rows = (
        (
            *(loss["id"], loss["feed"], loss["file"] or "every request and message"),
            *(loss["sent_from"], loss["sent_to"], f"{loss['events']:,}"),
        )
        for loss in losses
    )
    columns = ("Id", "Feed", "Send again", "Received from", "Until", ">Events lost")
    show_table("LOST: Redis lost these before they were stored", columns, rows)


def _program(connection: Connection, scoring: Scoring) -> dict[str, Any]:
    rated = ratings.current(connection, scoring).values()
    return {
        **scoring._asdict(),
        "providers": len(rated),
        "payment": str(sum((Decimal(row.payment) for row in rated), Decimal("0.00"))),
        "current": ratings.is_current(connection, scoring),
        "failure": ratings.progress(connection, scoring).failure,
    }


def _delivery(delivery: deliveries.Delivery) -> dict[str, Any]:
    shown = {
        name: getattr(delivery, name) for name in ("id", "name", "sender", "state", "events", "rejected")
    }
    return shown | {"received_at": moment(delivery.received_at)}


def gather_status(settings: Settings) -> dict[str, Any]:
    with open_database(settings, create=False) as database:
        batches = look_at_streams(settings, database)
        with database.read() as connection:
            held = scope.load(connection)
            return {
                "services": {name: list(running_at(settings.data_dir, name).values()) for name in SERVICES},
                "as_of": held.as_of.isoformat() if held.overrides else None,
                "rules_version": held.rules_version,
                "facts": connection.scalar(select(func.count()).select_from(FACT)),
                "members": connection.scalar(select(func.count()).select_from(MEMBER)),
                "waiting_batches": batches,
                "dirty_members": members.count_dirty(connection),
                "dead_letters": dead_letters.count(connection),
                "losses": describe_losses(connection),
                "feeds_last_heard": {feed: moment(at) for feed, at in ledger.last_heard(connection).items()},
                "programs": [_program(connection, scoring) for scoring in held.scorings],
                "data_problems": [problem._asdict() for problem in problems.totals(connection)],
                "deliveries": list(map(_delivery, deliveries.recent(connection, _DELIVERIES_SHOWN))),
            }


def show_status(state: dict[str, Any]) -> None:
    running = [f"{name} {url}" for name, urls in state["services"].items() for url in urls]
    say(f"Running here: {', '.join(running) or 'nothing'}")
    say(f"As of: {state['as_of'] or 'no date yet'}")
    say(f"Stored: {state['facts']:,} facts, {state['members']:,} members")
    batches = (
        "Redis does not answer"
        if state["waiting_batches"] is None
        else f"{state['waiting_batches']:,} batches"
    )
    say(f"Waiting: {batches}, {state['dirty_members']:,} members. Dead letters: {state['dead_letters']:,}.\n")
    if state["losses"]:
        show_losses(state["losses"])
    programs = (
        (
            *(p["program"], p["year"], f"{p['providers']:,}", dollars(Decimal(p["payment"]))),
            p["failure"] or ("current" if p["current"] else "behind"),
        )
        for p in state["programs"]
    )
    show_table("Programs", ("Program", "Year", ">Providers", ">Payment", "Ratings"), programs)
    show_problems([problems.ProblemTotal(**problem) for problem in state["data_problems"]])
    if state["feeds_last_heard"]:
        show_table("Feeds", ("Feed", "Last event"), state["feeds_last_heard"].items())
    recent = (
        (d["received_at"], d["sender"], d["name"], d["state"], f"{d['events']:,}", f"{d['rejected']:,}")
        for d in state["deliveries"]
    )
    show_table("Latest deliveries", ("Received", "Feed", "File", "State", ">Events", ">Rejected"), recent)
