"""caretally audit"""

import json
from datetime import datetime
from typing import Annotated

import typer

from caretally.cli import options

_MEMBERS_SHOWN = 3
_Day = Annotated[
    datetime | None, typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="A day in UTC, included.")
]


def _briefly(members: list[str]) -> str:
    more = len(members) - _MEMBERS_SHOWN
    return ", ".join(members[:_MEMBERS_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def audit(
    member: Annotated[str, typer.Option(metavar="ID", help="Only entries that showed this member.")] = "",
    who: Annotated[str, typer.Option(metavar="NAME", help="A name, or an actor such as key:ID.")] = "",
    provider: Annotated[str, typer.Option(metavar="ID", help="Only entries about this provider.")] = "",
    since: _Day = None,
    until: _Day = None,
    limit: Annotated[int, typer.Option(min=0, max=10**9, help="How many entries to show. 0: all.")] = 50,
    data_dir: options.DataDir = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON Lines, with every member id.")] = False,
) -> None:
    """Show who signed in, read patient data or decided a dispute, latest first."""
    from caretally.cli.console import say, show_table
    from caretally.cli.reading import reading_store
    from caretally_core.store import audit as audit_log

    search = audit_log.Search(
        member, who, provider, since.date() if since else None, until.date() if until else None
    )
    with reading_store(data_dir) as connection:
        entries = audit_log.find(connection, search, limit or None)
        if as_json:
            for entry in entries:
                typer.echo(json.dumps(entry._asdict() | {"at": entry.at.isoformat()}))
            return
        rows = [
            (
                f"{e.at:%Y-%m-%d %H:%M:%S}",
                e.name,
                e.role,
                e.address,
                e.action,
                e.provider_id,
                e.detail,
                _briefly(e.members),
            )
            for e in entries
        ]
        total = audit_log.count(connection, search)
    show_table("", ("When (UTC)", "Who", "Role", "From", "Action", "Provider", "Detail", "Members"), rows)
    say(f"{len(rows):,} of {total:,} entries.")


def register(app: typer.Typer) -> None:
    app.command()(audit)
