"""The state of a system, for `caretally status`."""

import asyncio
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from sqlalchemy import Connection, func, select

from caretally.cli.console import say, show_table
from caretally.cli.draining import unstored_entries
from caretally.cli.processes import SERVICES
from caretally.cli.results import dollars, show_problems
from caretally_core.engine.evaluation import Scoring
from caretally_core.errors import CareTallyError
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.settings import Settings
from caretally_core.runtime.streams import open_streams
from caretally_core.store import dead_letters, deliveries, members, problems, ratings, scope
from caretally_core.store.database import open_database
from caretally_core.store.tables.tally import FACT, MEMBER

_DELIVERIES_SHOWN = 10


def _waiting_batches(settings: Settings) -> int | None:
    async def look(url: str) -> int:
        async with open_streams(url, settings) as streams:
            return await unstored_entries(streams)

    try:
        with redis_address(settings) as url:
            return asyncio.run(look(url))
    except CareTallyError:
        return None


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
    return shown | {"received_at": f"{datetime.fromtimestamp(delivery.received_at, UTC):%Y-%m-%dT%H:%M:%SZ}"}


def gather_status(settings: Settings) -> dict[str, Any]:
    with open_database(settings, create=False) as database:
        batches = _waiting_batches(settings)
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
    programs = (
        (
            *(p["program"], p["year"], f"{p['providers']:,}", dollars(Decimal(p["payment"]))),
            p["failure"] or ("current" if p["current"] else "behind"),
        )
        for p in state["programs"]
    )
    show_table("Programs", ("Program", "Year", ">Providers", ">Payment", "Ratings"), programs)
    show_problems([problems.ProblemTotal(**problem) for problem in state["data_problems"]])
    recent = (
        (d["received_at"], d["sender"], d["name"], d["state"], f"{d['events']:,}", f"{d['rejected']:,}")
        for d in state["deliveries"]
    )
    show_table("Latest deliveries", ("Received", "Feed", "File", "State", ">Events", ">Rejected"), recent)
