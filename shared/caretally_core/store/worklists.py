"""One provider's outcomes, a page at a time.

Only identities are sorted, starting from the outcome_worklist index. The page's own rows are read after.
"""

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from caretally_core.engine.evaluation import Scoring
from caretally_core.model.outcome import Status
from caretally_core.store import bulk, outcomes
from caretally_core.store.outcomes import StoredOutcome
from caretally_core.store.tables.tally import MEMBER, OUTCOME
from caretally_core.store.tallies import of_scoring

Order = Literal["name", "due", "measure"]

# The expression keeps a planner from walking the whole primary key to save itself a sort.
_MEMBER_ID = (OUTCOME.c.member_id + "").label("member")


class Selection(NamedTuple):
    scoring: Scoring
    provider_id: str
    statuses: Collection[Status]
    measures: Collection[str]
    text: str = ""
    """Words that must each be in the member's name or id."""

    def holds(self, row: StoredOutcome) -> bool:
        ours = (row.scoring, row.provider_id) == (self.scoring, self.provider_id)
        return ours and row.status in self.statuses and row.measure in self.measures

    def conditions(self) -> list[ColumnElement[bool]]:
        return [
            of_scoring(OUTCOME, self.scoring),
            OUTCOME.c.provider_id == self.provider_id,
            OUTCOME.c.status.in_([status.value for status in self.statuses]),
            OUTCOME.c.measure.in_(sorted(self.measures)),
        ]


class Found(NamedTuple):
    rows: list[StoredOutcome]
    total: int


_Listed = tuple[str, str, int]
"""A member's folded name, their id, and how many of their outcomes are selected."""


def _members(connection: Connection, chosen: Selection) -> list[_Listed]:
    counts = select(_MEMBER_ID, func.count().label("outcomes")).where(*chosen.conditions())
    each = counts.group_by("member").subquery()
    name = select(MEMBER.c.name).where(MEMBER.c.id == each.c.member).scalar_subquery()
    rows = connection.execute(select(name, each.c.member, each.c.outcomes)).all()
    listed = [((name or id_).casefold(), id_, count) for name, id_, count in rows]
    for word in chosen.text.replace(",", " ").casefold().split():
        listed = [member for member in listed if word in member[0] or word in member[1].casefold()]
    return listed


def _rows_of(connection: Connection, chosen: Selection, member_ids: Sequence[str]) -> list[StoredOutcome]:
    held = outcomes.for_members(connection, member_ids)
    return [
        row for id_ in member_ids for row in sorted(filter(chosen.holds, held[id_]), key=lambda r: r.identity)
    ]


def _by_name(connection: Connection, chosen: Selection, limit: int, offset: int) -> Found:
    on_page, before, total = [], 0, 0
    for _, member_id, count in sorted(_members(connection, chosen)):
        if total + count <= offset:
            before += count
        elif total < offset + limit:
            on_page.append(member_id)
        total += count
    return Found(_rows_of(connection, chosen, on_page)[offset - before :][:limit], total)


def page(connection: Connection, chosen: Selection, order: Order, limit: int, offset: int) -> Found:
    if order == "name":
        return _by_name(connection, chosen, limit, offset)
    conditions = chosen.conditions()
    if chosen.text.strip():
        matching = [member_id for _, member_id, _ in _members(connection, chosen)]
        conditions.append(bulk.among(connection, _MEMBER_ID, matching))
    total = connection.scalar(select(func.count()).select_from(OUTCOME).where(*conditions)) or 0
    first = OUTCOME.c.due.nulls_last() if order == "due" else OUTCOME.c.measure
    identity = _MEMBER_ID, OUTCOME.c.measure, OUTCOME.c.key
    query = select(*identity).where(*conditions).order_by(first, *identity).limit(limit).offset(offset)
    wanted = [tuple(row) for row in connection.execute(query)]
    rows = _rows_of(connection, chosen, sorted({member_id for member_id, _, _ in wanted}))
    held = {(row.member_id, row.measure, row.key): row for row in rows}
    return Found([held[each] for each in wanted], total)


def names(connection: Connection, member_ids: Collection[str]) -> dict[str, str]:
    query = select(MEMBER.c.id, MEMBER.c.name).where(bulk.among(connection, MEMBER.c.id, member_ids))
    return {row.id: row.name for row in connection.execute(query)}
