"""caretally run"""

from pathlib import Path
from typing import Annotated

import typer

from caretally.cli import options


def run(
    paths: options.Paths,
    program: Annotated[str, typer.Option(metavar="ID", help="Such as bcbsnc-maqip.")],
    year: Annotated[int, typer.Option(help="The measurement year.")],
    out: Annotated[Path, typer.Option(file_okay=False, help="The folder for the results.")],
    as_of: options.AsOf = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(file_okay=False, help="Keep the store here, so that a later run adds to it."),
    ] = None,
    config: options.Config = None,
    reports: Annotated[
        str, typer.Option(metavar="FORMATS", help="Some of csv,xlsx,pdf,json,fhir; or all, or none.")
    ] = "all",
    source: options.Source = None,
    encoding: options.Encoding = None,
    date_order: options.DatesAs = None,
    payer: options.Payer = None,
) -> None:
    """Start the services, ingest files, write the results, and stop."""
    from caretally.cli.batch import run_batch
    from caretally_core.engine.evaluation import Scoring
    from caretally_core.reports.kinds import parse_formats
    from caretally_core.runtime.settings import load_settings

    scoring, formats = Scoring(program, year), parse_formats(reports)
    settings = load_settings(data_dir=data_dir, as_of=as_of, config=config, programs=(str(scoring),))
    receipts = run_batch(
        settings, scoring, paths, options.read_options(source, encoding, date_order, payer), out, formats
    )
    if any(receipt.rejected for receipt in receipts):
        raise typer.Exit(options.SOME_REJECTED)


def register(app: typer.Typer) -> None:
    app.command()(run)
