"""caretally status"""

import json

import typer

from caretally.cli import options


def status(data_dir: options.DataDir = None, as_json: options.AsJson = False) -> None:
    """Show what is running, what is stored, what is waiting, and what cannot count."""
    from caretally.cli.overview import gather_status, show_status
    from caretally_core.runtime.settings import load_settings

    state = gather_status(load_settings(data_dir=data_dir))
    if as_json:
        typer.echo(json.dumps(state, indent=2))
    else:
        show_status(state)


def register(app: typer.Typer) -> None:
    app.command()(status)
