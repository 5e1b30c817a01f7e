"""Writes a made-up plan as ordinary CSV tables."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import Any, Literal, NamedTuple

Order = Literal["member", "date"]
Row = tuple[object, ...]


class Table(NamedTuple):
    name: str
    columns: Sequence[str]
    dated_by: str | None = None
    """The column that date order sorts by."""


@dataclass(frozen=True, slots=True)
class PlanFiles:
    folder: Path
    rows: Mapping[Path, int]
    """Each file, rosters first, with its number of rows. A claim has one for each line."""

    @property
    def paths(self) -> list[Path]:
        return list(self.rows)


def write_tables(
    folder: Path,
    tables: Sequence[Table],
    batches: Iterable[Mapping[str, Sequence[Row]]],
    order: Order = "member",
) -> PlanFiles:
    """Each batch gives rows by table name. Member order holds one batch in memory; date order, all."""
    if order not in ("member", "date"):
        raise ValueError("order must be member or date")
    folder.mkdir(parents=True, exist_ok=True)
    paths = {table.name: folder / f"{table.name}.csv" for table in tables}
    counts = dict.fromkeys(paths, 0)
    held: dict[str, list[Any]] = {table.name: [] for table in tables if order == "date" and table.dated_by}
    with ExitStack() as stack:
        writers = {}
        for table in tables:
            file = stack.enter_context(paths[table.name].open("w", encoding="utf-8", newline=""))
            writers[table.name] = csv.writer(file, lineterminator="\n")
            writers[table.name].writerow(table.columns)
        for batch in batches:
            for name, rows in batch.items():
                counts[name] += len(rows)
                if name in held:
                    held[name] += rows
                else:
                    writers[name].writerows(rows)
        for table in tables:
            if table.dated_by and table.name in held:
                by_date = itemgetter(table.columns.index(table.dated_by))
                writers[table.name].writerows(sorted(held.pop(table.name), key=by_date))
    return PlanFiles(folder, {paths[name]: count for name, count in counts.items()})
