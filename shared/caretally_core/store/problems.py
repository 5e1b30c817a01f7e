"""Totals of the data that loaded but cannot count."""

from typing import NamedTuple

from sqlalchemy import Connection

from caretally_core.engine.data_quality import DATA_QUALITY, PROBLEMS
from caretally_core.engine.evaluation import DATA_PROBLEMS
from caretally_core.model.tally import Tally
from caretally_core.store import tallies


class ProblemTotal(NamedTuple):
    name: str
    title: str
    records: int
    members: int
    remedy: str


def totals(connection: Connection) -> list[ProblemTotal]:
    tally = tallies.load(connection, DATA_PROBLEMS).get(DATA_QUALITY) or Tally()
    return [
        ProblemTotal(name, title, int(tally.amount(name, "records")), tally.counts(name).counted, remedy)
        for name, (title, remedy) in PROBLEMS.items()
        if name in tally.measures()
    ]
