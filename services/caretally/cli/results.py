"""Writes and prints a program's results."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path

from sqlalchemy import Connection

from caretally.cli.console import say, show_table
from caretally.ingest.receipts import Receipt
from caretally_core.engine.evaluation import Scoring
from caretally_core.model.outcome import UNATTRIBUTED
from caretally_core.model.rating import NextLevel, Rating
from caretally_core.programs.common.rates import dollars as dollars
from caretally_core.programs.common.rates import plural
from caretally_core.reports.wording import gaps_to_close, titles_of
from caretally_core.spreadsheets import write_csv
from caretally_core.store import deliveries, outcomes, problems, ratings, tallies
from caretally_core.store.report_view import RESULTS

_OUTCOME_COLUMNS = ("provider_id", "member_id", "measure", "key", "status", "reason")
_PROVIDERS_SHOWN, _REMARKS_SHOWN, _HEADLINES_SHOWN = 40, 10, 5


def _outcome_rows(connection: Connection, scoring: Scoring) -> Iterator[tuple[str, ...]]:
    for provider_id in sorted(tallies.versions(connection, scoring)):
        for row in outcomes.for_provider(connection, scoring, provider_id, statuses=RESULTS):
            yield provider_id, row.member_id, row.measure, row.key, row.status, row.outcome().reason


def write_results(connection: Connection, scoring: Scoring, receipts: Sequence[Receipt], out: Path) -> None:
    documents = [stored.document() for stored in ratings.current(connection, scoring).values()]
    (out / "ratings.json").write_text(json.dumps(documents, indent=2) + "\n", encoding="utf-8")
    write_csv(out / "outcomes.csv", _OUTCOME_COLUMNS, _outcome_rows(connection, scoring))
    rejects = (reject for r in receipts if r.rejected for reject in deliveries.rejects(connection, r.id))
    write_csv(out / "rejects.csv", deliveries.REJECT_COLUMNS, rejects)
    write_csv(out / "data-problems.csv", problems.ProblemTotal._fields, problems.totals(connection))


def reply_files(receipts: Iterable[Receipt], folder: Path) -> dict[Path, str]:
    """Acknowledgments owed to senders, such as X12 999s."""
    files = {}
    for number, reply in enumerate((reply for receipt in receipts for reply in receipt.replies), 1):
        name = "".join(c if c.isascii() and (c.isalnum() or c in "._-") else "_" for c in reply.name)[-120:]
        files[folder / f"{number}-{name}"] = reply.content
    return files


def write_replies(receipts: Iterable[Receipt], folder: Path) -> None:
    for path, content in reply_files(receipts, folder).items():
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(content, encoding="utf-8")


def _ranked(rated: Mapping[str, Rating]) -> list[Rating]:
    return sorted(
        rated.values(),
        key=lambda r: (-r.payment, r.provider_id == UNATTRIBUTED, not r.eligible, r.provider_id),
    )


def _and_more(count: int) -> None:
    if count > 0:
        say(f"  and {plural(count, 'more provider')}")


def show_ratings(title: str, rated: Mapping[str, Rating], *, paid: bool = True) -> None:
    shown = _ranked(rated)[:_PROVIDERS_SHOWN]
    if not shown:
        say(f"{title}: no provider is rated.\n")
        return
    common = Counter(label for rating in shown for label in rating.headline).most_common(_HEADLINES_SHOWN)
    labels = [label for label in dict.fromkeys(x for r in shown for x in r.headline) if label in dict(common)]
    rows = (
        (
            *(r.provider_id, r.name, "yes" if r.eligible else "no"),
            *(r.headline.get(label, "") for label in labels),
            *[dollars(r.payment)] * paid,
        )
        for r in shown
    )
    show_table(
        title, ("Provider", "Name", "Eligible", *(f">{x}" for x in labels), *[">Payment"] * paid), rows
    )
    _and_more(len(rated) - len(shown))
    if paid:
        say(f"  Total: {dollars(sum((rating.payment for rating in rated.values()), Decimal(0)))}\n")


def _worth_of_a_gap(level: NextLevel) -> Decimal:
    return level.worth / max(sum(level.gaps.values()), 1)


def show_next_levels(rated: Mapping[str, Rating]) -> None:
    """The providers for whom the fewest gaps are worth the most."""
    best = ((r, max(r.next_levels, key=_worth_of_a_gap)) for r in _ranked(rated) if r.next_levels)
    offers = sorted((offer for offer in best if offer[1].worth > 0), key=lambda o: -_worth_of_a_gap(o[1]))
    if offers:
        rows = (
            (rating.provider_id, level.goal, gaps_to_close(level, titles_of(rating)), dollars(level.worth))
            for rating, level in offers[:_REMARKS_SHOWN]
        )
        show_table("Within reach", ("Provider", "Next level", "Open gaps to close", ">Worth"), rows)
        _and_more(len(offers) - _REMARKS_SHOWN)


def show_ineligible(rated: Mapping[str, Rating]) -> None:
    found = [r for r in _ranked(rated) if r.reasons and not r.eligible and r.provider_id != UNATTRIBUTED]
    if found:
        rows = ((rating.provider_id, " ".join(rating.reasons)) for rating in found[:_REMARKS_SHOWN])
        show_table("Not eligible", ("Provider", "Why"), rows)
        _and_more(len(found) - _REMARKS_SHOWN)


def show_problems(found: Sequence[problems.ProblemTotal]) -> None:
    if found:
        rows = ((p.title, f"{p.records:,}", f"{p.members:,}", p.remedy) for p in found)
        show_table("Loaded, but cannot count", ("What", ">Records", ">Members", "What to do"), rows)
