"""Turns an event into the row that is kept under its natural key, and decides between two versions."""

from collections.abc import Callable, Container, Iterable, Sequence
from datetime import UTC
from functools import lru_cache
from typing import NamedTuple

from caretally_contracts import Claim, Event, Fact, IdentityLink, Retraction, to_json
from caretally_contracts.claims import ORIGINAL, VOID
from caretally_contracts.events import FACT_TYPES, data_json
from caretally_core.engine.claim_merge import merge_claims
from caretally_core.model.compact import compact_reader
from caretally_core.model.record import Record

PLAN = ""
"""The subject of facts that are about no member."""
TOMBSTONE = b""
# PostgreSQL cannot index much more.
_MAX_KEY_BYTES = 2000
# Sorts after every number and date: an amendment that names no version outranks what it amends.
_UNVERSIONED_AMENDMENT = "~"
_ASSERTS, _REPLACES, _RETRACTS = " 0", " 1", " 2"


_READERS: dict[str, Callable[[bytes], Fact]] = {}


def _new_reader(kind: str) -> Callable[[bytes], Fact]:
    return _READERS.setdefault(kind, compact_reader(FACT_TYPES[kind]))


class StoredFact(NamedTuple):
    key: str
    subject: str
    authority: str
    version: str
    body: bytes
    origin: str = ""
    successor: str | None = None
    """For a replacement or void that has an id of its own as well: the key that this id would have."""
    same_as: str | None = None
    """For an identity link: the subject it points to."""
    contested: bool = False
    """Different contents arrived under this same version."""

    @property
    def kind(self) -> str:
        return self.key.partition("|")[0]

    @property
    def amends(self) -> bool:
        return not self.version.endswith(_ASSERTS)

    def data(self) -> Fact:
        return FACT_TYPES[self.kind].model_validate_json(self.body)

    def record(self) -> Record[Fact]:
        return records_of([self])[0]


def records_of(facts: Iterable[StoredFact]) -> list[Record[Fact]]:
    records = []
    for fact in facts:
        key = fact.key
        kind = key.partition("|")[0]
        read = _READERS.get(kind) or _new_reader(kind)
        records.append(Record(key, read(fact.body), fact.version, fact.authority))
    return records


def require_storable_key(key: str) -> None:
    if len(key) * 4 > _MAX_KEY_BYTES and len(key.encode()) > _MAX_KEY_BYTES:
        raise ValueError(f"its ids together are longer than {_MAX_KEY_BYTES} bytes")


def _sortable(sequence: str | int | None) -> str:
    text = "" if sequence is None else str(sequence)
    return text.zfill(20) if text.isdigit() else text


@lru_cache(maxsize=4096)
def _asserted_version(sequence: str | int | None) -> str:
    return _sortable(sequence) + _ASSERTS


def _version(event: "Event[Fact]") -> str:
    if event.sequence is None and event.time:
        return event.time.astimezone(UTC).replace(tzinfo=None).isoformat()
    return _sortable(event.sequence)


def _qualified(key: str, authority: str | None) -> str:
    """Two hospitals behind one feed may use the same record numbers."""
    if authority:
        key = f"{key}@{authority}"
    require_storable_key(key)
    return key


def asserted(
    key: str, subject: str, authority: str | None, sequence: str | int | None, body: bytes, origin: str | None
) -> StoredFact:
    """What `stored_fact` gives for a member's fact that amends nothing and links nobody."""
    if authority or len(key) * 4 > _MAX_KEY_BYTES:
        key = _qualified(key, authority)
    row = key, subject, authority or "", _asserted_version(sequence), body, origin or "", None, None, False
    return tuple.__new__(StoredFact, row)


def stored_fact(event: "Event[Fact]") -> StoredFact:
    data, authority = event.data, event.authority or ""
    kind = data.kind if isinstance(data, Retraction) else event.type
    if kind not in FACT_TYPES:
        raise ValueError(f"cannot retract a fact of unknown kind {kind!r}")
    prefix = f"{kind}|{event.source}|"
    key = _qualified(prefix + data.fact_id(event.subject), authority)
    rank, successor = _ASSERTS, None
    if isinstance(data, Retraction):
        rank = _RETRACTS
    elif isinstance(data, Claim) and data.frequency_code != ORIGINAL:
        rank = _RETRACTS if data.frequency_code == VOID else _REPLACES
        if data.original_claim_id not in (None, data.claim_id):
            successor = _qualified(prefix + data.claim_id, authority)
    version = _version(event) or ("" if rank == _ASSERTS else _UNVERSIONED_AMENDMENT)
    return StoredFact(
        key,
        event.subject if FACT_TYPES[kind].ABOUT_MEMBER else PLAN,
        authority,
        version + rank,
        TOMBSTONE if rank == _RETRACTS else data_json(event),
        event.origin or "",
        successor,
        data.same_as if isinstance(data, IdentityLink) else None,
    )


def winner(held: StoredFact, offered: StoredFact) -> StoredFact:
    """The fact to keep. Commutative, associative and idempotent, apart from which origin is remembered."""
    if held.version != offered.version:
        return held if held.version > offered.version else offered
    if (held.subject, held.successor, held.body) == (offered.subject, offered.successor, offered.body):
        return held._replace(contested=held.contested or offered.contested)
    if (held.subject, held.successor) != (offered.subject, offered.successor):
        chosen = max(held, offered, key=lambda fact: (fact.subject, fact.successor or ""))
    elif held.kind == Claim.KIND:
        # One claim's lines may be spread over several files of the same delivery.
        claims = Claim.model_validate_json(held.body), Claim.model_validate_json(offered.body)
        chosen = held._replace(body=to_json(merge_claims(*claims)))
    else:
        # The fuller record is most often the later one: it has gained an end date or a result.
        chosen = max(held, offered, key=lambda fact: (len(fact.body), fact.body))
    return chosen._replace(contested=True)


def standing(facts: Sequence[StoredFact], amended: Container[str]) -> list[StoredFact]:
    """One subject's facts, less tombstones and less the claims that an amendment under another key has ended.

    `amended` holds the keys, of any subject, whose winning version is a replacement or a void.
    """
    # An 837 amendment repeats the original's own id, and cites a payer's number that the original never had.
    newest: dict[str, tuple[str, str]] = {}
    for fact in facts:
        if fact.successor:
            newest[fact.successor] = max(newest.get(fact.successor, ("", "")), (fact.version, fact.key))
    if not newest:
        return [fact for fact in facts if fact.body]

    def ended(fact: StoredFact) -> bool:
        if fact.successor:
            return fact.successor in amended or (fact.version, fact.key) < newest[fact.successor]
        return not fact.amends and fact.key in newest and fact.version < newest[fact.key][0]

    return [fact for fact in facts if fact.body and not ended(fact)]
