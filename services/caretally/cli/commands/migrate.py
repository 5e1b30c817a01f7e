"""caretally migrate"""

from typing import Annotated

import typer

from caretally.cli import options


def migrate(
    data_dir: options.DataDir = None,
    wait: Annotated[
        int,
        typer.Option(min=0, max=3600, metavar="SECONDS", help="Wait this long for the database to answer."),
    ] = 0,
) -> None:
    """Create the store, or bring its schema up to this release. Safe to repeat."""
    import time

    from caretally.cli.console import say
    from caretally_core.runtime.settings import load_settings
    from caretally_core.store import schema
    from caretally_core.store.database import StoreUnavailable, open_database

    settings, deadline = load_settings(data_dir=data_dir), time.monotonic() + wait
    while True:
        try:
            with open_database(settings):
                return say(f"The store is at schema {schema.revisions()[-1]}.")
        except StoreUnavailable:
            if time.monotonic() >= deadline:
                raise
            time.sleep(1)


def register(app: typer.Typer) -> None:
    app.command()(migrate)
