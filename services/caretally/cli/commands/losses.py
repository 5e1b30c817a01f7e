"""caretally losses"""

import json
from typing import Annotated

import typer

from caretally.cli import options
from caretally_core.errors import CareTallyError

losses_app = typer.Typer(no_args_is_help=True, help="Events that Redis lost, and what to send again.")


@losses_app.command("list")
def list_losses(data_dir: options.DataDir = None, as_json: options.AsJson = False) -> None:
    """Name the files, and each feed's span of time, to send again."""
    from caretally.cli.console import note, say
    from caretally.cli.overview import describe_losses, look_at_streams, show_losses
    from caretally_core.runtime.settings import load_settings
    from caretally_core.store.database import open_database

    settings = load_settings(data_dir=data_dir)
    with open_database(settings, create=False) as database:
        if look_at_streams(settings, database) is None:
            note("Redis does not answer, so only losses that were found earlier are listed.")
        with database.read() as connection:
            losses = describe_losses(connection)
    if as_json:
        typer.echo(json.dumps(losses, indent=2))
    elif losses:
        show_losses(losses)
        say("A file leaves this list when it is sent again. Clear the rest with `caretally losses clear ID`.")
    else:
        say("No events are known to be lost.")


@losses_app.command()
def clear(
    ids: Annotated[list[str], typer.Argument(metavar="ID...", help="From `caretally losses list`.")],
    data_dir: options.DataDir = None,
) -> None:
    """Declare losses made good, once their events have been sent again."""
    from caretally.cli.console import say
    from caretally_core.runtime.settings import load_settings
    from caretally_core.store import ledger
    from caretally_core.store.database import Lock, hold, open_database

    with (
        open_database(load_settings(data_dir=data_dir), create=False) as database,
        database.write() as connection,
    ):
        hold(connection, Lock.LEDGER)
        cleared = ledger.clear(connection, ids)
        if unknown := sorted(set(ids) - {loss.id for loss in cleared}):
            raise CareTallyError(
                f"There is no loss {unknown[0]}, so nothing was cleared. A loss that has grown has a new id: "
                "list them again."
            )
    say(f"Cleared: {len(cleared):,}.")


def register(app: typer.Typer) -> None:
    app.add_typer(losses_app, name="losses")
