"""caretally backup, and caretally restore"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from caretally.cli import options
from caretally_core.errors import UsageError

if TYPE_CHECKING:
    from caretally.cli.backups import Contents


def _summary(found: "Contents") -> str:
    return (
        f"{found.rows.total():,} rows ({found.rows['fact']:,} facts, {found.rows['member']:,} members) "
        f"and {found.waiting:,} batches that were waiting on the streams"
    )


def backup(
    file: Annotated[Path, typer.Argument(dir_okay=False, help="The file to write. It holds patient data.")],
    data_dir: options.DataDir = None,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite the file if it exists.")] = False,
) -> None:
    """Write the whole store to one file, from either database. Safe while the services run."""
    from caretally.cli.backups import back_up
    from caretally.cli.console import say
    from caretally_core.runtime.settings import load_settings

    if not file.parent.is_dir():
        raise UsageError(f"There is no folder {file.parent}.")
    if file.exists() and not (replace and file.is_file()):
        raise UsageError(f"{file} exists. Choose another name, or give --replace.")
    say(f"Wrote and checked {file}: {_summary(back_up(load_settings(data_dir=data_dir), file))}.")


def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="From `caretally backup`.")],
    data_dir: options.DataDir = None,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite a store that holds data.")] = False,
    check: Annotated[bool, typer.Option("--check", help="Only check that the file is whole.")] = False,
) -> None:
    """Fill an empty store, of either kind, from a backup. Stop the services first."""
    from caretally.cli import backups
    from caretally.cli.console import say
    from caretally_core.runtime.losses import moment
    from caretally_core.runtime.settings import load_settings

    if check:
        found = backups.contents(file)
        return say(f"{file} is whole. Taken {moment(found.header.taken_at)}: {_summary(found)}.")
    found = backups.restore(load_settings(data_dir=data_dir), file, replace=replace)
    say(f"Restored {_summary(found)}.")
    return say(f"Start the services, and send again whatever was sent since {moment(found.header.taken_at)}.")


def register(app: typer.Typer) -> None:
    app.command()(backup)
    app.command()(restore)
