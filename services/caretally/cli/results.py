"""Writes and prints a program's results."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path

from sqlalchemy import Connection

from caretally.cli.console import say, show_table
from caretally.ingest.receipts import Receipt
from caretally_core.engine.evaluation import Scoring
from caretally_core.model.outcome import Status
from caretally_core.model.rating import Rating
from caretally_core.spreadsheets import write_csv
from caretally_core.store import deliveries, outcomes, problems, ratings, tallies

_OUTCOME_COLUMNS = ("provider_id", "member_id", "measure", "key", "status", "reason")
_MEASURE_STATUSES = (Status.MET, Status.OPEN, Status.MISSED, Status.EXCLUDED)
_PROVIDERS_SHOWN = 40


def _outcome_rows(connection: Connection, scoring: Scoring) -> Iterator[tuple[str, ...]]:
    for provider_id in sorted(tallies.versions(connection, scoring)):
        for row in outcomes.for_provider(connection, scoring, provider_id, statuses=_MEASURE_STATUSES):
            yield provider_id, row.member_id, row.measure, row.key, row.status, row.outcome().reason


def write_results(connection: Connection, scoring: Scoring, receipts: Sequence[Receipt], out: Path) -> None:
    documents = [stored.document() for stored in ratings.current(connection, scoring).values()]
    (out / "ratings.json").write_text(json.dumps(documents, indent=2) + "\n", encoding="utf-8")
    write_csv(out / "outcomes.csv", _OUTCOME_COLUMNS, _outcome_rows(connection, scoring))
    rejects = (reject for r in receipts if r.rejected for reject in deliveries.rejects(connection, r.id))
    write_csv(out / "rejects.csv", deliveries.REJECT_COLUMNS, rejects)
    write_csv(out / "data-problems.csv", problems.ProblemTotal._fields, problems.totals(connection))


def write_replies(receipts: Iterable[Receipt], folder: Path) -> None:
    """Acknowledgments owed to senders, such as X12 999s."""
    for number, reply in enumerate((reply for receipt in receipts for reply in receipt.replies), 1):
        folder.mkdir(parents=True, exist_ok=True)
        name = "".join(c if c.isascii() and (c.isalnum() or c in "._-") else "_" for c in reply.name)[-120:]
        (folder / f"{number}-{name}").write_text(reply.content, encoding="utf-8")


def dollars(amount: Decimal) -> str:
    return f"${amount:,.2f}"


def show_ratings(title: str, rated: Mapping[str, Rating]) -> None:
    ranked = sorted(
        rated.values(), key=lambda rating: (-rating.payment, not rating.eligible, rating.provider_id)
    )
    shown = ranked[:_PROVIDERS_SHOWN]
    labels = list(dict.fromkeys(label for rating in shown for label in rating.headline))
    rows = (
        (
            *(r.provider_id, r.name, "yes" if r.eligible else "no"),
            *(r.headline.get(label, "") for label in labels),
            dollars(r.payment),
        )
        for r in shown
    )
    show_table(title, ("Provider", "Name", "Eligible", *(f">{label}" for label in labels), ">Payment"), rows)
    if len(ranked) > len(shown):
        say(f"  and {len(ranked) - len(shown):,} more providers")
    say(f"  Total: {dollars(sum((rating.payment for rating in ranked), Decimal(0)))}\n")


def show_problems(found: Sequence[problems.ProblemTotal]) -> None:
    if found:
        rows = ((p.title, f"{p.records:,}", f"{p.members:,}", p.remedy) for p in found)
        show_table("Loaded, but cannot count", ("What", ">Records", ">Members", "What to do"), rows)
