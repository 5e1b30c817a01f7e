"""Outcomes as rows."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection, select

from caretally_core.engine.evaluation import Scoring
from caretally_core.model.outcome import Outcome, Status
from caretally_core.model.record import Evidence
from caretally_core.model.tally import Tally, Total, contribution
from caretally_core.store import bulk
from caretally_core.store.tables.tally import OUTCOME


class _Body(msgspec.Struct, omit_defaults=True):
    reason: str
    evidence: tuple[Evidence, ...] = ()
    action: str = ""
    pending: bool = False
    stratum: str = ""
    amounts: dict[str, int | Decimal] = {}
    details: dict[str, Any] = {}


class _Share(msgspec.Struct, gc=False):
    """The part of a body that its provider's tally depends on."""

    pending: bool = False
    stratum: str = ""
    amounts: msgspec.Raw = msgspec.Raw(b"{}")


_encode = msgspec.json.Encoder(order="deterministic").encode
_decode = msgspec.json.Decoder(_Body).decode
_decode_amounts = msgspec.json.Decoder(dict[str, int | Decimal]).decode
_decode_share = msgspec.json.Decoder(_Share).decode


class StoredOutcome(NamedTuple):
    member_id: str
    program: str
    year: int
    provider_id: str
    measure: str
    key: str
    status: str
    due: date | None
    body: bytes

    @property
    def identity(self) -> tuple[Any, ...]:
        return self[:6]

    @property
    def scoring(self) -> Scoring:
        return Scoring(self.program, self.year)

    def outcome(self) -> Outcome:
        body = _decode(self.body)
        return Outcome(
            *(Status(self.status), body.reason, body.evidence, self.key, body.action, self.due, body.pending),
            *(body.amounts, body.details, self.provider_id, self.measure, body.stratum),
        )


def to_row(member_id: str, scoring: Scoring, outcome: Outcome) -> StoredOutcome:
    o, (program, year) = outcome, scoring
    body = _encode(_Body(o.reason, o.evidence, o.action, o.pending, o.stratum, {**o.amounts}, {**o.details}))
    row = member_id, program, year, o.provider_id, o.measure, o.key, str(o.status), o.due, body
    return tuple.__new__(StoredOutcome, row)


def to_rows(member_id: str, outcomes: Mapping[Scoring, Sequence[Outcome]]) -> list[StoredOutcome]:
    return [to_row(member_id, scoring, outcome) for scoring, found in outcomes.items() for outcome in found]


def replace(
    connection: Connection, withdrawn: Sequence[StoredOutcome], added: Sequence[StoredOutcome]
) -> None:
    """The caller has locked these members, and seen that their outcomes are still those it compared with."""
    if not withdrawn:
        bulk.insert_new(connection, OUTCOME, added)
        return
    gone = {row.identity for row in withdrawn} - {row.identity for row in added}
    bulk.delete(connection, OUTCOME, list(gone))
    bulk.upsert(connection, OUTCOME, added)


def differences(
    withdrawn: Sequence[StoredOutcome], added: Sequence[StoredOutcome]
) -> dict[tuple[Scoring, str], Tally]:
    """What the tallies gain and lose. Most outcomes add the same as many others, and so are first counted."""
    alike = Counter(map(_likeness, added))
    alike.subtract(map(_likeness, withdrawn))
    by_provider: dict[tuple[str, int, str], Tally] = defaultdict(Tally)
    for (program, year, provider_id, measure, stratum, *share), times in alike.items():
        if times:
            by_provider[program, year, provider_id].add(measure, stratum, _contribution(*share), times)
    return {(Scoring(*place[:2]), place[2]): difference for place, difference in by_provider.items()}


def _likeness(row: StoredOutcome) -> tuple[str, int, str, str, str, str, bool, bytes]:
    _, program, year, provider_id, measure, _, status, _, body = row
    share = _decode_share(body)
    return program, year, provider_id, measure, share.stratum, status, share.pending, bytes(share.amounts)


@lru_cache(maxsize=4096)
def _contribution(status: str, pending: bool, amounts: bytes) -> Mapping[str, Total]:
    return contribution(Outcome(Status(status), "", pending=pending, amounts=_decode_amounts(amounts)))


def for_members(connection: Connection, member_ids: Collection[str]) -> dict[str, list[StoredOutcome]]:
    by_member: dict[str, list[StoredOutcome]] = defaultdict(list)
    for row in bulk.select_rows(connection, StoredOutcome, OUTCOME.c.member_id, member_ids):
        by_member[row.member_id].append(row)
    return by_member


def for_provider(
    connection: Connection,
    scoring: Scoring,
    provider_id: str,
    *,
    statuses: Collection[Status] = tuple(Status),
    measure: str | None = None,
) -> Iterator[StoredOutcome]:
    """In order of member, measure and key."""
    query = select(OUTCOME).where(
        OUTCOME.c.program == scoring.program,
        OUTCOME.c.year == scoring.year,
        OUTCOME.c.provider_id == provider_id,
        OUTCOME.c.status.in_([status.value for status in statuses]),
    )
    if measure:
        query = query.where(OUTCOME.c.measure == measure)
    # The expression keeps SQLite from scanning the whole primary key to save itself a sort.
    ordered = query.order_by(OUTCOME.c.member_id + "", OUTCOME.c.measure, OUTCOME.c.key)
    return map(StoredOutcome._make, connection.execute(ordered.execution_options(yield_per=2000)))
