"""One provider's outcomes, a page at a time. Every query starts from the outcome_worklist index."""

from collections.abc import Collection
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from caretally_core.engine.evaluation import Scoring
from caretally_core.model.outcome import Status
from caretally_core.store import bulk
from caretally_core.store.outcomes import StoredOutcome
from caretally_core.store.tables.tally import MEMBER, OUTCOME
from caretally_core.store.tallies import of_scoring

Order = Literal["name", "due", "measure"]

_NAME = select(MEMBER.c.name).where(MEMBER.c.id == OUTCOME.c.member_id).scalar_subquery()
# The expression keeps a planner from walking the whole primary key to save itself a sort.
_MEMBER_ID = OUTCOME.c.member_id + ""
_ORDERS: dict[Order, tuple[ColumnElement[Any], ...]] = {
    "name": (func.lower(_NAME), _MEMBER_ID, OUTCOME.c.measure),
    "due": (OUTCOME.c.due.nulls_last(), _MEMBER_ID, OUTCOME.c.measure),
    "measure": (OUTCOME.c.measure, _MEMBER_ID),
}


class Selection(NamedTuple):
    scoring: Scoring
    provider_id: str
    statuses: Collection[Status]
    measures: Collection[str] = ()
    text: str = ""
    """Words that must each be in the member's name or id."""


def _conditions(chosen: Selection) -> list[ColumnElement[bool]]:
    conditions = [
        of_scoring(OUTCOME, chosen.scoring),
        OUTCOME.c.provider_id == chosen.provider_id,
        OUTCOME.c.status.in_([status.value for status in chosen.statuses]),
    ]
    if chosen.measures:
        conditions.append(OUTCOME.c.measure.in_(sorted(chosen.measures)))
    described = _NAME + " " + OUTCOME.c.member_id
    words = chosen.text.replace(",", " ").split()
    return conditions + [described.icontains(word, autoescape=True) for word in words]


def count(connection: Connection, chosen: Selection) -> int:
    return connection.scalar(select(func.count()).select_from(OUTCOME).where(*_conditions(chosen))) or 0


def page(
    connection: Connection, chosen: Selection, order: Order, limit: int, offset: int
) -> list[StoredOutcome]:
    query = select(OUTCOME).where(*_conditions(chosen)).order_by(*_ORDERS[order], OUTCOME.c.key)
    return list(map(StoredOutcome._make, connection.execute(query.limit(limit).offset(offset))))


def names(connection: Connection, member_ids: Collection[str]) -> dict[str, str]:
    query = select(MEMBER.c.id, MEMBER.c.name).where(bulk.among(connection, MEMBER.c.id, member_ids))
    return {row.id: row.name for row in connection.execute(query)}
