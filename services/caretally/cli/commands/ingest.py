"""caretally ingest"""

from pathlib import Path
from typing import Annotated

import typer

from caretally.cli import options


def ingest(
    paths: options.Paths,
    data_dir: options.DataDir = None,
    url: Annotated[str | None, typer.Option(help="The ingest service. Put its key in CARETALLY_KEY.")] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Return only when the ratings are current.")] = False,
    acknowledgments: Annotated[
        Path | None, typer.Option(file_okay=False, help="Write X12 999s to this folder.")
    ] = None,
    source: options.Source = None,
    encoding: options.Encoding = None,
    date_order: options.DatesAs = None,
    payer: options.Payer = None,
) -> None:
    """Send files or folders to a running system."""
    from caretally.cli.delivery import link_to_running, refuse_to_wait
    from caretally.cli.sending import report, send_files
    from caretally.ingest.reading import files_under
    from caretally_core.runtime.settings import load_settings

    with link_to_running(load_settings(data_dir=data_dir, url=url)) as link:
        if wait and link.database is None:
            refuse_to_wait()
        receipts = send_files(
            link, files_under(paths), options.read_options(source, encoding, date_order, payer)
        )
        report(receipts)
        if acknowledgments:
            from caretally.cli.results import write_replies

            write_replies(receipts, acknowledgments)
        if wait:
            link.wait_until_rated()
    if any(receipt.rejected for receipt in receipts):
        raise typer.Exit(options.SOME_REJECTED)


def register(app: typer.Typer) -> None:
    app.command()(ingest)
