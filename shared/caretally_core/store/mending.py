"""Puts right whatever is derived from the facts, in short transactions, while the services run."""

import time
from collections.abc import Callable

from sqlalchemy import Connection, exists, select, union, update

from caretally_core.engine.evaluation import Scoring
from caretally_core.engine.facts import PLAN
from caretally_core.model.rating import Rating
from caretally_core.model.tally import Tally
from caretally_core.store import bulk, members, scope, tallies
from caretally_core.store.database import Database, Lock, hold
from caretally_core.store.members import Urgency
from caretally_core.store.outcomes import StoredOutcome
from caretally_core.store.ratings import StoredRating
from caretally_core.store.tables.rating import RATING, RATING_PROGRESS
from caretally_core.store.tables.tally import FACT, MEMBER, OUTCOME, TALLY
from caretally_core.store.tallies import of_scoring


def _sum_outcomes(
    connection: Connection, scoring: Scoring, provider_id: str
) -> tuple[Tally, list[StoredOutcome]]:
    """The sum of those that can be read, and the rest."""
    summed, unreadable = Tally(), []
    query = select(OUTCOME).where(of_scoring(OUTCOME, scoring), OUTCOME.c.provider_id == provider_id)
    for row in map(StoredOutcome._make, connection.execute(query.execution_options(yield_per=2000))):
        try:
            summed.count(row.outcome())
        except Exception:
            unreadable.append(row)
    return summed, unreadable


def _is_sound(connection: Connection, scoring: Scoring, provider_id: str) -> bool:
    summed, unreadable = _sum_outcomes(connection, scoring, provider_id)
    try:
        stored = tallies.load(connection, scoring, [provider_id]).get(provider_id, Tally())
    except ValueError:
        return False
    return stored == summed and not unreadable


def _resum(connection: Connection, scoring: Scoring, provider_id: str) -> None:
    hold(connection, Lock.PLAN)
    summed, unreadable = _sum_outcomes(connection, scoring, provider_id)
    bulk.delete(connection, OUTCOME, [row.identity for row in unreadable])
    row = of_scoring(TALLY, scoring), TALLY.c.provider_id == provider_id
    connection.execute(update(TALLY).where(*row).values(totals=b"[]", version=TALLY.c.version + 1))
    tallies.apply(connection, {(scoring, provider_id): summed})
    # An evaluation under way may have read an outcome that is now gone.
    scope.revise(connection)


def mend_tallies(database: Database, show: Callable[[str], None]) -> int:
    """Make each tally the sum of its stored outcomes, which evaluation assumes. Returns how many were not."""
    with database.read() as connection:
        sides = (select(table.c.program, table.c.year, table.c.provider_id) for table in (TALLY, OUTCOME))
        places = [(Scoring(*row[:2]), row[2]) for row in connection.execute(union(*sides))]
    mended = 0
    for number, place in enumerate(places, 1):
        show(f"Checking tally {number:,} of {len(places):,}")
        with database.read() as connection:
            if _is_sound(connection, *place):
                continue
        with database.write() as connection:
            _resum(connection, *place)
        mended += 1
    return mended


def _void_damaged_ratings(connection: Connection) -> None:
    """The rating service rewrites a rating only if its body differs."""
    hold(connection, Lock.RATINGS)
    query = select(RATING).where(RATING.c.month == scope.load(connection).month)
    damaged = []
    for row in map(StoredRating._make, connection.execute(query)):
        try:
            if str(Rating.model_validate_json(row.body).payment) != row.payment:
                damaged.append(row[:4])
        except ValueError:
            damaged.append(row[:4])
    bulk.delete(connection, RATING, damaged)
    again = {"serial": RATING_PROGRESS.c.serial + 1, "scope_revision": -1, "tally_versions": b"{}"}
    connection.execute(update(RATING_PROGRESS).values(again))


def redo_everything(connection: Connection) -> None:
    """Have every member evaluated, and every provider rated, again. The caller holds Lock.PLAN."""
    untracked = {
        member_id
        for column in (FACT.c.subject, FACT.c.same_as, OUTCOME.c.member_id)
        for member_id in connection.scalars(
            select(column).distinct().where(column != PLAN, ~exists().where(MEMBER.c.id == column))
        )
    }
    members.mark(connection, dict.fromkeys(untracked, Urgency.BULK), time.time())
    members.mark_all(connection)
    scope.revise(connection)
    _void_damaged_ratings(connection)
