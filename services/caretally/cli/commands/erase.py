"""caretally erase"""

from typing import Annotated

import typer

from caretally.cli import options
from caretally_core.errors import CareTallyError, UsageError

_REMAINS = """What remains:
  - backups, and files that were downloaded, exported or left in a drop folder's done/ and failed/
  - the audit log, which keeps the id beside each look at this member, and the names of delivered files
  - totals in earlier months' ratings and in published reports"""
_ON_POSTGRES = "  - PostgreSQL's dead rows until VACUUM FULL, its write-ahead log, and archives of it"
_ON_REDIS = "  - Redis's append-only file and snapshots, until they are rewritten (BGREWRITEAOF)"


def erase(
    member: Annotated[str, typer.Argument(metavar="MEMBER", help="The plan's id for the member.")],
    data_dir: options.DataDir = None,
    yes: Annotated[bool, typer.Option("--yes", help="Erase. Without this, only say what would go.")] = False,
) -> None:
    """Remove one member's data, under every id linked to them, and correct the totals."""
    from datetime import date

    from caretally.cli import upkeep
    from caretally.cli.console import say
    from caretally.cli.overview import look_at_streams
    from caretally_core.runtime.settings import load_settings
    from caretally_core.store import erasure
    from caretally_core.store.database import open_database

    member, settings = member.strip(), load_settings(data_dir=data_dir)
    if not (member and member.isprintable()):
        raise UsageError("Give a member's id.")
    with open_database(settings, create=False) as database:
        waiting = look_at_streams(settings, database)
    if yes and waiting != 0:
        # Events that still wait would bring the member back.
        upkeep.settle(settings)
    with open_database(settings) as database, (database.write if yes else database.read)() as connection:
        held = (
            erasure.erase(connection, member, date.today()) if yes else erasure.holdings(connection, member)
        )
    if found := any(held.counts().values()):
        ids = sorted(f"{i.subject} at {i.authority}" if i.authority else i.subject for i in held.identifiers)
        say(f"Ids: {', '.join(ids)}")
        counts = ", ".join(f"{name} {number:,}" for name, number in held.counts().items())
        say(f"{'Erased' if yes else 'Would erase'}: {counts}.")
    if yes:
        # Also when nothing was found, so that an erasure that was interrupted can be finished.
        upkeep.settle(settings)
        upkeep.scrub_files(settings)
    if not found:
        raise CareTallyError("The store holds nothing on that member.")
    if not yes:
        return say("Nothing was changed. Give --yes to erase; it cannot be undone.")
    lines = (_REMAINS, settings.database_url and _ON_POSTGRES, settings.redis_url and _ON_REDIS)
    say("\n".join(line for line in lines if isinstance(line, str)))
    return say("A feed that sends this member again brings them back.")


def register(app: typer.Typer) -> None:
    app.command()(erase)
