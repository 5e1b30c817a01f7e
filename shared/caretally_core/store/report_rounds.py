"""Requests to publish, how far publishing has got, and whether the store is fit to publish from."""

from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, func, select, update

from caretally_core.engine.evaluation import Scoring
from caretally_core.store import bulk
from caretally_core.store.members import Urgency
from caretally_core.store.tables.ingest import DELIVERY
from caretally_core.store.tables.reports import REPORT_REQUEST, REPORT_ROUND
from caretally_core.store.tables.tally import MEMBER
from caretally_core.store.tallies import of_scoring

QUIET_SECONDS = 300
"""A load is many files. The calendar waits this long after a large one, in case another follows."""
PATIENCE_SECONDS = 3600
"""After this long, reports no longer wait for such a pause, nor for the last few members of a later batch."""
_LARGEST_TRICKLE = 200
"""More members than this waiting at once are a backlog."""
_LARGE_DELIVERY = 1000
_ABANDONED_SECONDS = 900
"""A delivery that has not moved for this long lost its ingest service, and will not finish."""


class Round(NamedTuple):
    program: str
    year: int
    serial: int
    as_of: date
    final: bool
    began_at: float
    answered: int = 0
    failure: str = ""


def rounds(connection: Connection) -> dict[Scoring, Round]:
    return {Scoring(*row[:2]): Round._make(row) for row in connection.execute(select(REPORT_ROUND))}


def begin(connection: Connection, scoring: Scoring, as_of: date, now: float) -> None:
    bulk.insert_missing(connection, REPORT_ROUND, [Round(*scoring, 0, as_of, False, now)])


def advance(connection: Connection, reached: Round) -> bool:
    """False if the round has moved since `reached` was read: another worker or an erasure came first."""
    unmoved = of_scoring(REPORT_ROUND, Scoring(*reached[:2])) & (REPORT_ROUND.c.serial == reached.serial)
    values = reached._replace(serial=reached.serial + 1)._asdict()
    return connection.execute(update(REPORT_ROUND).where(unmoved).values(values)).rowcount == 1


def void_drafts(connection: Connection) -> None:
    """Make every worker that is drafting reports start again from a fresh view."""
    connection.execute(update(REPORT_ROUND).values(serial=REPORT_ROUND.c.serial + 1))


def requests(connection: Connection) -> dict[Scoring, int]:
    return {Scoring(*row[:2]): row.number for row in connection.execute(select(REPORT_REQUEST))}


def request(connection: Connection, scoring: Scoring) -> int:
    """Ask for a publication. It is done once the round's `answered` reaches the number returned."""
    bulk.upsert(connection, REPORT_REQUEST, [(*scoring, 1)], "number = report_request.number + 1")
    return requests(connection)[scoring]


def unsettled(connection: Connection, due_at: float, now: float, *, by_calendar: bool = False) -> str:
    """Why reports that fell due at that moment must wait, or nothing.

    A few live events that came later are no reason, or a steady trickle would hold reports up for ever.
    """
    large, moved = DELIVERY.c.events >= _LARGE_DELIVERY, DELIVERY.c.updated_at
    reading = (DELIVERY.c.state == "reading") & (moved > now - _ABANDONED_SECONDS)
    loading = reading & (large | (DELIVERY.c.received_at <= due_at))
    patient = now - due_at < PATIENCE_SECONDS
    if by_calendar and patient:
        loading |= large & (moved > now - QUIET_SECONDS)
    if connection.scalar(select(DELIVERY.c.id).where(loading).limit(1)):
        return "files are being loaded"
    backlog = MEMBER.c.dirty_since <= due_at
    if patient:
        backlog |= MEMBER.c.urgency == int(Urgency.BULK)
    counts = select(func.count(), func.count().filter(backlog)).where(MEMBER.c.urgency.is_not(None))
    waiting, behind = connection.execute(counts).one()
    return (
        f"members are waiting to be evaluated ({waiting:,})" if behind or waiting > _LARGEST_TRICKLE else ""
    )
