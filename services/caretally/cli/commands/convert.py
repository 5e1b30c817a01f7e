"""caretally convert"""

import sys
from collections import Counter

import typer

from caretally.cli import options


def convert(
    paths: options.Paths,
    source: options.Source = None,
    encoding: options.Encoding = None,
    date_order: options.DatesAs = None,
    payer: options.Payer = None,
) -> None:
    """Print the events that files would become, as JSON Lines. Stores nothing."""
    from caretally.cli.console import note
    from caretally.ingest.admitting import admitted
    from caretally.ingest.formats.base import Acknowledgment, Reject, Skipped
    from caretally.ingest.reading import files_under, read_file
    from caretally_contracts import to_json

    rejected, skipped = 0, Counter[str]()
    asked = options.read_options(source, encoding, date_order, payer)
    for path, name in files_under(paths):
        for item in admitted(read_file(path, name, asked), name):
            if isinstance(item, Reject):
                rejected += 1
                note(": ".join(filter(None, (item.file, item.place, item.field, item.cause))))
            elif isinstance(item, Skipped):
                skipped[item.what] += item.count
            elif not isinstance(item, Acknowledgment):
                sys.stdout.buffer.write(to_json(item) + b"\n")
    sys.stdout.flush()
    for what, count in skipped.most_common():
        note(f"Passed over, as nothing uses them: {count:,} {what}")
    if rejected:
        raise typer.Exit(options.SOME_REJECTED)


def register(app: typer.Typer) -> None:
    app.command()(convert)
