"""Totals of the data that loaded but cannot count."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from caretally_core.engine.data_quality import DATA_QUALITY, PROBLEMS
from caretally_core.engine.evaluation import DATA_PROBLEMS
from caretally_core.engine.facts import PLAN
from caretally_core.model.tally import Tally
from caretally_core.store import tallies
from caretally_core.store.tables.tally import FACT


class ProblemTotal(NamedTuple):
    name: str
    title: str
    records: int
    members: int
    remedy: str


def _contested_plan_rows(connection: Connection) -> list[ProblemTotal]:
    """These belong to no member, so no evaluation finds them."""
    contested = select(FACT.c.key).where(FACT.c.subject == PLAN, FACT.c.contested).order_by(FACT.c.key)
    if not (keys := connection.scalars(contested).all()):
        return []
    kind, _, row_id = keys[0].split("|", 2)
    title = "Roster or input rows sent with different contents under one version"
    remedy = f"The fuller row stands. Add file_date so that the later one wins. The first is {kind} {row_id}."
    return [ProblemTotal("conflicting_plan_rows", title, len(keys), 0, remedy)]


def totals(connection: Connection) -> list[ProblemTotal]:
    tally = tallies.load(connection, DATA_PROBLEMS).get(DATA_QUALITY) or Tally()
    of_members = [
        ProblemTotal(name, title, int(tally.amount(name, "records")), tally.counts(name).counted, remedy)
        for name, (title, remedy) in PROBLEMS.items()
        if name in tally.measures()
    ]
    return of_members + _contested_plan_rows(connection)
