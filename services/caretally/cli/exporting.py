"""Finds the reports that a command asks for, and lists them or writes them out."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Connection

from caretally.cli.console import show_table
from caretally.cli.report_files import Order, files_for, write_reports
from caretally_core.errors import CareTallyError
from caretally_core.programs.common.rates import dollars
from caretally_core.reports.kinds import pays
from caretally_core.reports.model import Report
from caretally_core.reports.names import folders_for, full_name
from caretally_core.store import ratings, reports, scope
from caretally_core.store.report_view import View
from caretally_core.store.reports import Published


class Choice(NamedTuple):
    program: str | None = None
    year: int | None = None
    provider_id: str | None = None
    month: str | None = None


def matching(connection: Connection, choice: Choice) -> list[Published]:
    return [
        row
        for row in reports.listed(connection, provider_id=choice.provider_id)
        if choice.program in (None, row.program)
        and choice.year in (None, row.year)
        and choice.month in (None, row.month)
    ]


def document(row: Published) -> dict[str, Any]:
    names = ("id", "program", "year", "provider_id", "month", "revision", "stage", "payment")
    about = {"as_of": str(row.as_of), "kinds": row.kinds.split(), "redacted": bool(row.redactions)}
    return {name: getattr(row, name) for name in names} | about


def show(title: str, rows: Iterable[Published]) -> None:
    cells = (
        (
            *(row.id, f"{row.program} {row.year}", row.provider_id, row.month, row.revision),
            *(row.stage + ", redacted" * bool(row.redactions), row.as_of),
            dollars(Decimal(row.payment)) if pays(row.program) else "",
        )
        for row in rows
    )
    show_table(
        title, ("Id", "Program", "Provider", "Month", ">Revision", "Stage", "As of", ">Payment"), cells
    )


def published(connection: Connection, report_ids: Sequence[str], choice: Choice) -> Iterator[Report]:
    """The reports with these ids or, with none, each provider's newest that matches."""
    chosen: dict[object, Published] = {}
    for report_id in report_ids:
        if not (row := reports.find(connection, report_id)):
            raise CareTallyError(f"There is no report {report_id!r}. `caretally reports list` gives the ids.")
        chosen[report_id] = row
    if not report_ids:
        in_order = sorted(matching(connection, choice), key=lambda row: row.serial)
        chosen = {(row.program, row.year, row.provider_id): row for row in in_order}
    if not chosen:
        raise CareTallyError(
            "No published report matches. `caretally reports publish` makes them; --preliminary needs none."
        )
    return (reports.body_of(connection, row) for row in chosen.values())


def preliminary(connection: Connection, choice: Choice) -> Iterator[Report]:
    scorings = scope.load(connection).choose(choice.program, choice.year)
    context = scope.ContextCache().current(connection)
    whose = None if choice.provider_id is None else [choice.provider_id]
    for scoring in scorings:
        yield from reports.preliminaries(View(connection, context, scoring), whose)


def export(
    connection: Connection,
    chosen: Iterable[Report],
    kinds: Collection[str],
    formats: Collection[str],
    out: Path,
) -> int:
    """File names say which issue they are, so an export adds to a folder and nothing there goes stale."""
    rated = (
        id_ for scoring in scope.load(connection).scorings for id_ in ratings.current(connection, scoring)
    )
    known = {*rated, *(row.provider_id for row in reports.listed(connection))}
    folders = folders_for(known)

    def order(report: Report) -> Order:
        id_ = report.provider_id
        folder = out / (folders.get(id_) or folders_for({*known, id_})[id_])
        wanted = [kind for kind in report.kinds if kind in kinds]
        return Order(
            report, files_for(wanted, formats, lambda kind, name: folder / full_name(report, kind, name))
        )

    return write_reports(map(order, chosen))
