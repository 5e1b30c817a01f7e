"""Writes the made-up plan."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from random import Random

from caretally.demo.files import Order, PlanFiles, Row, write_tables
from caretally.demo.maqip.care import live_two_years
from caretally.demo.maqip.ledger import TABLES
from caretally.demo.maqip.network import make_clinics, roster
from caretally.demo.maqip.people import Person
from caretally_core.errors import UsageError

_MOST_PRACTICES = 99_999


def write_plan(
    folder: Path,
    *,
    members: int = 5000,
    practices: int = 20,
    year: int = 2023,
    seed: int = 1,
    order: Order = "member",
) -> PlanFiles:
    """Tuva-layout tables for that year and the one before. The same arguments give the same bytes.

    Member order needs the same memory at any size. Date order, as a feed would send it, sorts in memory.
    """
    if members < 0 or not 1 <= practices <= _MOST_PRACTICES:
        raise UsageError(
            f"A made-up plan needs 0 or more members, and from 1 to {_MOST_PRACTICES:,} practices."
        )
    return write_tables(folder, TABLES, _batches(members, practices, year, seed), order)


def _batches(members: int, practices: int, year: int, seed: int) -> Iterator[Mapping[str, Sequence[Row]]]:
    clinics = make_clinics(practices, members, seed)
    yield {"practices": [clinic.row() for clinic in clinics], "providers": list(roster(clinics))}
    random = Random(f"{seed}/members")
    sizes = list(accumulate(clinic.size for clinic in clinics))
    for number in range(1, members + 1):
        home, elsewhere = random.choices(clinics, cum_weights=sizes, k=2)
        person = Person(number, year, home, random)
        person.choose_pcp(elsewhere)
        live_two_years(person)
        yield person.ledger.rows
