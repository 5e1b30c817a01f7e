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
    if provider is not None and not (provider.isprintable() and provider == provider.strip()):
        raise UsageError("A provider's id is printable, with no spaces around it.")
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
    """Stop a key from working, and end its browser sessions."""
    from caretally_core.runtime.settings import load_settings
    from caretally_core.store import keys
    from caretally_core.store.database import open_database

    with (
        open_database(load_settings(data_dir=data_dir), create=False) as database,
        database.write() as connection,
    ):
        if not keys.revoke(connection, keys.id_of(key_id)):
            raise CareTallyError("There is no such key. `caretally keys list` gives the ids.")


@keys_app.command()
def link(
    key_id: Annotated[str, typer.Argument(metavar="ID")],
    minutes: Annotated[int, typer.Option(min=1, max=7 * 24 * 60, help="How long the link works.")] = 15,
    data_dir: options.DataDir = None,
) -> None:
    """Print a link that signs one browser in as this key, once."""
    from caretally.portal.links import ticket_link
    from caretally.portal.settings import PortalSettings
    from caretally_core.runtime.data_dir import running_at
    from caretally_core.runtime.settings import from_environment, load_settings
    from caretally_core.store import keys, sessions
    from caretally_core.store.database import open_database

    settings = load_settings(data_dir=data_dir)
    running = next(iter(running_at(settings.data_dir, "portal").values()), None)
    portal_url = from_environment(PortalSettings).portal_url or running
    if portal_url is None:
        raise CareTallyError("No portal is running here. Start one, or set CARETALLY_PORTAL_URL.")
    with open_database(settings, create=False) as database, database.write() as connection:
        key = keys.by_id(connection, keys.id_of(key_id))
        if key is None or not key.valid:
            raise CareTallyError("There is no such valid key. `caretally keys list` gives the ids.")
        ticket = sessions.issue_ticket(connection, key, minutes * 60)
    typer.echo(ticket_link(portal_url, ticket))


@keys_app.command("sign-out")
def sign_out(
    who: Annotated[
        str | None, typer.Argument(help="A name or an actor, as `caretally audit` shows them.")
    ] = None,
    everyone: Annotated[bool, typer.Option("--everyone", help="End every session.")] = False,
    data_dir: options.DataDir = None,
) -> None:
    """End browser sessions, such as those of someone removed at the identity provider."""
    from caretally_core.runtime.settings import load_settings
    from caretally_core.store import sessions
    from caretally_core.store.database import open_database

    if everyone == (who is not None):
        raise UsageError("Name someone, or pass --everyone.")
    with (
        open_database(load_settings(data_dir=data_dir), create=False) as database,
        database.write() as connection,
    ):
        ended = sessions.end_all(connection, who)
    typer.echo(f"Sessions ended: {ended}")


def register(app: typer.Typer) -> None:
    app.add_typer(keys_app, name="keys")
