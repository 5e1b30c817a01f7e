"""caretally keys"""

from datetime import UTC, datetime
from typing import Annotated, Literal

import typer

from caretally.cli import options
from caretally_core.errors import CareTallyError, UsageError

keys_app = typer.Typer(no_args_is_help=True, help="Make, list and revoke access keys.")


@keys_app.command()
def create(
    role: Annotated[
        Literal["feed", "analyst", "practice", "admin"], typer.Option(help="What the key may do.")
    ],
    label: Annotated[str, typer.Option(help="Who or which feed it is for. Logs and metrics show it.")],
    provider: Annotated[str | None, typer.Option(metavar="ID", help="A practice key's own provider.")] = None,
    days: Annotated[int | None, typer.Option(min=1, max=36500, help="Let it expire.")] = None,
    data_dir: options.DataDir = None,
) -> None:
    """Print a new key. It cannot be shown again."""
    from caretally_core.runtime.settings import load_settings
    from caretally_core.store import keys
    from caretally_core.store.database import open_database

    if not (label.strip() and label.isprintable() and len(label) <= 100):
        raise UsageError("A label is 1 to 100 printable characters.")
    with open_database(load_settings(data_dir=data_dir)) as database, database.write() as connection:
        secret = keys.create(
            connection, keys.Role(role), label, provider_id=provider, seconds=days and days * 86400
        )
    typer.echo(secret)


@keys_app.command("list")
def list_keys(data_dir: options.DataDir = None) -> None:
    """List the keys, without their secrets."""
    from caretally.cli.console import show_table
    from caretally.cli.reading import reading_store
    from caretally_core.store import keys

    def day(moment: float | None) -> str:
        return f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%d}" if moment else ""

    with reading_store(data_dir) as connection:
        rows = [
            (
                k.id,
                k.role,
                k.provider_id or "",
                k.label,
                day(k.created_at),
                day(k.expires_at),
                day(k.revoked_at),
            )
            for k in keys.every(connection)
        ]
    show_table("", ("Id", "Role", "Provider", "Label", "Made", "Expires", "Revoked"), rows)


@keys_app.command()
def revoke(key_id: Annotated[str, typer.Argument(metavar="ID")], data_dir: options.DataDir = None) -> None:
    """Stop a key from working."""
    from caretally_core.runtime.settings import load_settings
    from caretally_core.store import keys
    from caretally_core.store.database import open_database

    with (
        open_database(load_settings(data_dir=data_dir), create=False) as database,
        database.write() as connection,
    ):
        if not keys.revoke(connection, keys.id_of(key_id)):
            raise CareTallyError("There is no such key. `caretally keys list` gives the ids.")


def register(app: typer.Typer) -> None:
    app.add_typer(keys_app, name="keys")
