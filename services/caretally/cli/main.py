"""The `caretally` command. Exit status: 0 done, 1 failed, 2 wrong usage, 3 done with rejected records."""

import gc
import os
import sys
from importlib import import_module
from pkgutil import iter_modules
from typing import Annotated

import typer

from caretally.cli import commands
from caretally_core.errors import CareTallyError, UsageError
from caretally_core.runtime.tuning import collect_rarely

FAILED, WRONG_USAGE = 1, 2


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"caretally {version('caretally')}")
        raise typer.Exit


def build_app(asked: str = "") -> typer.Typer:
    """If `asked` names a command, the others are left out, since building them all takes a while."""
    # Typer's own tracebacks would print local variables, and with them patient data.
    app = typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )

    @app.callback()
    def caretally(
        version: Annotated[
            bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
        ] = False,
    ) -> None:
        """Score health care providers under payers' incentive programs, live."""

    names = [module.name for module in iter_modules(commands.__path__)]
    for name in [asked] if asked in names else names:
        import_module(f"{commands.__name__}.{name}").register(app)
    return app


def main() -> None:
    # Nearly everything we write holds patient data.
    os.umask(0o077)
    collect_rarely()
    # Looking for them is slow, and one that traces validation would see patient data.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    try:
        build_app(*sys.argv[1:2])(prog_name="caretally")
    except CareTallyError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(WRONG_USAGE if isinstance(error, UsageError) else FAILED)
    except OSError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(FAILED)
    finally:
        gc.freeze()  # Spares the interpreter a search of them all on its way out.
