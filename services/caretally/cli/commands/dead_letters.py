"""caretally dead-letters"""

import json
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from caretally.cli import options
from caretally_core.errors import CareTallyError, UsageError

if TYPE_CHECKING:
    from sqlalchemy import Connection

letters_app = typer.Typer(help="Events that reached the streams but could not be stored.")

Ids = Annotated[
    list[str] | None, typer.Argument(metavar="[ID]...", help="From `caretally dead-letters list`.")
]
Every = Annotated[bool, typer.Option("--all", help="Every one, or every one of --feed.")]
Feed = Annotated[str | None, typer.Option(metavar="NAME", help="Only this feed's.")]
_LISTED = 100


def _chosen(connection: "Connection", ids: list[str] | None, every: bool, feed: str | None) -> list[str]:
    from caretally_core.store import dead_letters

    if bool(ids) == every:
        raise UsageError("Give either ids or --all.")
    held = dead_letters.ids(connection, feed)
    if unknown := sorted(set(ids or ()) - set(held)):
        raise CareTallyError(
            f"There is no dead letter {unknown[0]}. `caretally dead-letters list` gives the ids."
        )
    return list(dict.fromkeys(ids)) if ids else held


@letters_app.command("list")
def list_letters(
    data_dir: options.DataDir = None,
    feed: Feed = None,
    limit: Annotated[int, typer.Option(min=1, help="How many to list.")] = _LISTED,
    as_json: options.AsJson = False,
) -> None:
    """List them, oldest first, each with its cause."""
    from caretally.cli.console import say, show_table
    from caretally.cli.reading import reading_store
    from caretally_core.runtime.losses import moment
    from caretally_core.store import dead_letters

    with reading_store(data_dir) as connection:
        ids = dead_letters.ids(connection, feed)
        rows = [
            {"id": one.id, "received_at": moment(one.received_at), "feed": one.feed, "cause": one.cause}
            for one in dead_letters.load(connection, ids[:limit])
        ]
    if as_json:
        return typer.echo(json.dumps(rows, indent=2))
    if rows:
        show_table("", ("Id", "Received", "Feed", "Cause"), (row.values() for row in rows))
    return say(f"Dead letters: {len(ids):,}." + (" --limit lists more." if len(ids) > limit else ""))


@letters_app.callback(invoke_without_command=True)
def by_default(context: typer.Context, data_dir: options.DataDir = None) -> None:
    """With no command, list them."""
    if context.invoked_subcommand is None:
        list_letters(data_dir)
    elif data_dir:
        raise UsageError(f"Put --data-dir after `{context.invoked_subcommand}`.")


@letters_app.command()
def show(letter_id: Annotated[str, typer.Argument(metavar="ID")], data_dir: options.DataDir = None) -> None:
    """Print one as it arrived, which is patient data. Redirect it to a file to mend and ingest it."""
    from caretally.cli.console import note, say
    from caretally.cli.reading import reading_store
    from caretally_core.store import dead_letters

    with reading_store(data_dir) as connection:
        (letter,) = dead_letters.load(connection, _chosen(connection, [letter_id], False, None))
    note(f"Feed: {letter.feed or 'unknown'}. Cause: {letter.cause}")
    if sys.stdout.isatty():
        say(letter.payload.decode(errors="replace"))
    else:
        sys.stdout.buffer.write(letter.payload + b"\n")


@letters_app.command()
def replay(
    ids: Ids = None, every: Every = False, feed: Feed = None, data_dir: options.DataDir = None
) -> None:
    """Try to store them again, once the cause is mended. Any that still fail are kept."""
    from caretally.cli import upkeep
    from caretally.cli.console import note, say
    from caretally_core.runtime.settings import load_settings
    from caretally_core.store import dead_letters
    from caretally_core.store.database import open_database

    stored = kept = 0
    with open_database(load_settings(data_dir=data_dir), create=False) as database:
        with database.read() as connection:
            chosen = _chosen(connection, ids, every, feed)
        for letter_id in chosen:
            with database.read() as connection:
                letters = list(dead_letters.load(connection, [letter_id]))
            for letter in letters:
                failed = upkeep.replay(database, letter)
                stored, kept = stored + (not failed), kept + len(failed)
                for dead in failed if kept <= _LISTED else ():
                    note(f"  {dead.id}: {dead.cause}")
    say(f"Stored: {stored:,}. Still dead letters: {kept:,}.")
    if kept:
        raise typer.Exit(options.SOME_REJECTED)


@letters_app.command()
def discard(
    ids: Ids = None, every: Every = False, feed: Feed = None, data_dir: options.DataDir = None
) -> None:
    """Delete them for good."""
    from caretally.cli.console import say
    from caretally_core.runtime.settings import load_settings
    from caretally_core.store import dead_letters
    from caretally_core.store.database import open_database

    with (
        open_database(load_settings(data_dir=data_dir), create=False) as database,
        database.write() as connection,
    ):
        chosen = _chosen(connection, ids, every, feed)
        dead_letters.remove(connection, chosen)
    say(f"Discarded: {len(chosen):,}.")


def register(app: typer.Typer) -> None:
    app.add_typer(letters_app, name="dead-letters")
