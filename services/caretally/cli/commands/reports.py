"""caretally reports"""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from caretally.cli import options
from caretally_core.errors import CareTallyError, UsageError

reports_app = typer.Typer(no_args_is_help=True, help="List, export and publish providers' reports.")


def _month(text: str) -> str:
    if not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", text):
        raise typer.BadParameter("write a month as YYYY-MM")
    return text


Provider = Annotated[str | None, typer.Option(metavar="ID", help="Only this provider.")]
Month = Annotated[str | None, typer.Option(parser=_month, metavar="YYYY-MM", help="Only this month's.")]


@reports_app.command("list")
def list_reports(
    program: options.SomeProgram = None,
    year: options.SomeYear = None,
    provider: Provider = None,
    month: Month = None,
    as_json: options.AsJson = False,
    data_dir: options.DataDir = None,
) -> None:
    """List the published reports, newest first."""
    from caretally.cli import exporting
    from caretally.cli.console import say
    from caretally.cli.reading import reading_store

    with reading_store(data_dir) as connection:
        rows = exporting.matching(connection, exporting.Choice(program, year, provider, month))
    if as_json:
        typer.echo(json.dumps(list(map(exporting.document, rows)), indent=2))
    elif rows:
        exporting.show("", rows)
    else:
        say("No published report matches.")


@reports_app.command()
def export(
    out: Annotated[Path, typer.Option(file_okay=False, help="Gets a folder for each provider.")],
    report_ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="[default: each provider's newest]")
    ] = None,
    program: options.SomeProgram = None,
    year: options.SomeYear = None,
    provider: Provider = None,
    month: Month = None,
    preliminary: Annotated[
        bool, typer.Option("--preliminary", help="As things stand, in place of what was published.")
    ] = False,
    kind: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="scorecard, persistency, gaps-in-care, charts or roster. Repeatable."
        ),
    ] = None,
    formats: Annotated[str, typer.Option(metavar="LIST", help="Some of csv,xlsx,pdf,json,fhir.")] = "all",
    data_dir: options.DataDir = None,
) -> None:
    """Write reports as files."""
    from caretally.cli import exporting
    from caretally.cli.console import note
    from caretally.cli.reading import reading_store
    from caretally_core.reports.kinds import TITLES, parse_formats

    choice, wanted = exporting.Choice(program, year, provider, month), parse_formats(formats)
    if unknown := sorted(set(kind or ()) - TITLES.keys()):
        raise UsageError(f"There is no report named {unknown[0]!r}. There are: {', '.join(TITLES)}.")
    if preliminary and (report_ids or month):
        raise UsageError("A preliminary report has no id, and is always of the current month.")
    if report_ids and choice != exporting.Choice():
        raise UsageError("Give either ids, or --program, --year, --provider and --month.")
    with reading_store(data_dir) as connection:
        chosen = (
            exporting.preliminary(connection, choice)
            if preliminary
            else exporting.published(connection, report_ids or (), choice)
        )
        written = exporting.export(connection, chosen, kind or TITLES, wanted, out)
    if not written:
        raise CareTallyError("Nothing was written: no rated provider has such a report in such a format.")
    note(f"Files written to {out}: {written:,}.")


@reports_app.command()
def publish(
    program: options.SomeProgram = None,
    year: options.SomeYear = None,
    wait: Annotated[float, typer.Option(min=0, metavar="SECONDS", help="How long to wait for it.")] = 600,
    data_dir: options.DataDir = None,
) -> None:
    """Publish a report for each provider that has none this month, or whose results have changed."""
    from caretally.cli import exporting
    from caretally.cli.console import say
    from caretally.cli.publishing import publish_now
    from caretally_core.runtime.settings import load_settings

    if rows := publish_now(load_settings(data_dir=data_dir), program, year, wait):
        exporting.show("Published", rows)
    else:
        say("Nothing has changed since the last reports, so none was published.")


def register(app: typer.Typer) -> None:
    app.add_typer(reports_app, name="reports")
