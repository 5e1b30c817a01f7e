"""caretally mail"""

import json
import time
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from caretally.cli import options
from caretally_core.errors import CareTallyError, UsageError

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from caretally_core.store.mail import Mail

mail_app = typer.Typer(no_args_is_help=True, help="See what was mailed, and send again what was not.")

Provider = Annotated[str | None, typer.Option(metavar="ID", help="Only this provider's.")]
_SHORT_ID = 12


def _moment(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"


def _document(item: "Mail") -> dict[str, Any]:
    about = {"report_id", "program", "year", "provider_id", "month", "stage", "revision"}
    return item.report().model_dump(mode="json", include=about) | {
        "address": item.address,
        "reached": item.reached.split(),
        "state": item.state,
        "detail": item.detail,
        "attempts": item.attempts,
        "updated_at": _moment(item.updated_at),
        "next_attempt_at": _moment(item.due_at) if item.state == "waiting" else None,
    }


def _show_mails(documents: list[dict[str, Any]]) -> None:
    from caretally.cli.console import show_table

    columns = ("Report", "Provider", "Edition", "To", "State", ">Attempts", "Updated", "Detail")
    rows = (
        (
            d["report_id"][:_SHORT_ID],
            d["provider_id"],
            "{program} {year}, {month} {stage} r{revision}".format(**d),
            *(d[name] for name in ("address", "state", "attempts", "updated_at", "detail")),
        )
        for d in documents
    )
    show_table("", columns, rows)


def _named(connection: "Connection", report_id: str) -> "Mail":
    from caretally_core.store import mail

    exact = mail.find(connection, report_id)
    found = [exact] if exact else mail.listed(connection, id_prefix=report_id, limit=2)
    if len(found) != 1 or not report_id:
        problem = "More than one report id starts with" if found else "There is no mail for report"
        raise CareTallyError(f"{problem} {report_id!r}. `caretally mail list` gives the ids.")
    return found[0]


@mail_app.command("list")
def list_mails(
    state: Annotated[
        Literal["waiting", "sent", "refused", "no_address", "expired", "undelivered"] | None,
        typer.Option(help="Only these. undelivered is refused, no_address and expired together."),
    ] = None,
    provider: Provider = None,
    limit: Annotated[
        int | None, typer.Option(min=1, max=10**9, help="The newest so many. [default: 50; all with --json]")
    ] = None,
    data_dir: options.DataDir = None,
    as_json: options.AsJson = False,
) -> None:
    """List the mails, newest first."""
    from caretally.cli.console import say
    from caretally.cli.reading import reading_store
    from caretally_core.store import mail

    states = mail.UNDELIVERED if state == "undelivered" else [mail.State(state)] if state else []
    with reading_store(data_dir) as connection:
        most = limit or (None if as_json else 50)
        found = mail.listed(connection, states=states, provider_id=provider, limit=most)
        counts = mail.counts(connection)
    if as_json:
        typer.echo(json.dumps(list(map(_document, found)), indent=2))
        return
    if found:
        _show_mails(list(map(_document, found)))
    totals = ", ".join(f"{number:,} {name}" for name, number in counts.items() if number)
    say(f"{len(found):,} shown. In all: {totals}." if totals else "There are no mails yet.")


@mail_app.command()
def show(
    report: Annotated[str, typer.Argument(metavar="REPORT", help="A report's id, or its beginning.")],
    data_dir: options.DataDir = None,
    as_json: options.AsJson = False,
) -> None:
    """Show one mail and every attempt to deliver it."""
    from caretally.cli.console import show_table
    from caretally.cli.reading import reading_store
    from caretally_core.store import mail

    with reading_store(data_dir) as connection:
        item = _named(connection, report)
        history = [
            {"at": _moment(a.began_at), "channel": a.channel, "outcome": a.outcome, "detail": a.detail}
            for a in mail.attempts(connection, item.report_id)
        ]
    if as_json:
        typer.echo(json.dumps(_document(item) | {"history": history}, indent=2))
    else:
        _show_mails([_document(item)])
        show_table("Attempts", ("At", "Channel", "Outcome", "Detail"), (row.values() for row in history))


@mail_app.command()
def retry(
    reports: Annotated[
        list[str] | None, typer.Argument(metavar="[REPORT]...", help="Report ids, or their beginnings.")
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every mail that has not been sent.")] = False,
    provider: Provider = None,
    to: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="In place of the roster's present address.")
    ] = None,
    again: Annotated[bool, typer.Option("--again", help="Send a named mail although it was sent.")] = False,
    data_dir: options.DataDir = None,
) -> None:
    """Queue mails for an attempt now. A running mailer sends them."""
    from caretally.mailer import retrying
    from caretally.mailer.addresses import addresses_in
    from caretally_core.runtime.settings import load_settings
    from caretally_core.store import mail
    from caretally_core.store.database import open_database

    if bool(reports) == bool(everything or provider):
        raise UsageError("Name reports, or else give --provider or --all.")
    if again and not reports:
        raise UsageError("--again needs the reports named.")
    if to is not None and not (addresses_in(to).usable and not addresses_in(to).unusable):
        raise UsageError(f"--to: {to!r} is not a usable address.")
    with open_database(load_settings(data_dir=data_dir), create=False) as database:
        with database.read() as connection:
            chosen = list(dict.fromkeys(_named(connection, report) for report in reports or ()))
            if not reports:
                unsent = (mail.State.WAITING, *mail.UNDELIVERED)
                chosen = mail.listed(connection, states=unsent, provider_id=provider)
        if to and len({item.provider_id for item in chosen}) > 1:
            raise UsageError(
                "--to would send several providers' results to one address. Choose one provider."
            )
        if not again and (sent := [item.report_id for item in chosen if item.state == mail.State.SENT]):
            raise CareTallyError(f"The mail for {sent[0]} was sent. Add --again to send another copy.")
        queued = retrying.retry(database, chosen, to, time.time())
    typer.echo(f"Queued {queued:,} of {len(chosen):,}.")
    if queued < len(chosen):
        raise CareTallyError("The mailer was working on the rest. See `caretally mail list`, and try again.")


def register(app: typer.Typer) -> None:
    app.add_typer(mail_app, name="mail")
