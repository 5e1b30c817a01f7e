"""Events as ingest puts them on the streams, so that what it has validated is not validated again.

Ingest marks a plain assertion with the `factid` extension. Its data is then known to be valid and canonical,
and the tally service stores those bytes as they are. Everything else takes the full path.
"""

from collections.abc import Iterable
from itertools import repeat

import msgspec

from caretally_contracts import (
    Attribution,
    ChartRequest,
    ChartReturn,
    Claim,
    Enrollment,
    Event,
    Fact,
    Fill,
    to_json,
)
from caretally_contracts.claims import ORIGINAL
from caretally_contracts.clinical import ClinicalFact
from caretally_contracts.events import FACT_TYPES, data_json
from caretally_core.engine.facts import StoredFact, asserted

_PLAIN = (Claim, Fill, ClinicalFact, Enrollment, Attribution, ChartRequest, ChartReturn)
_PLAIN_KINDS = frozenset(kind for kind, fact in FACT_TYPES.items() if issubclass(fact, _PLAIN))


class _Wire(msgspec.Struct, omit_defaults=True, gc=False):
    specversion: str
    id: str
    source: str
    type: str
    subject: str
    data: msgspec.Raw
    factid: str = ""
    sequence: str | int | None = None
    authority: str | None = None
    origin: str | None = None


_encode = msgspec.json.Encoder().encode
_decode = msgspec.json.Decoder(list[_Wire]).decode


def encoded(event: Event[Fact]) -> bytes:
    kind, data = event.type, event.data
    if kind not in _PLAIN_KINDS or event.time or (type(data) is Claim and data.frequency_code != ORIGINAL):
        return to_json(event)
    subject, body = event.subject, msgspec.Raw(data_json(event))
    return _encode(
        _Wire(
            "1.0",
            event.id,
            event.source,
            kind,
            subject,
            body,
            data.fact_id(subject),
            event.sequence,
            event.authority,
            event.origin,
        )
    )


def encoded_together(
    kind: str,
    ids: Iterable[str],
    sources: Iterable[str],
    subjects: Iterable[str],
    bodies: Iterable[str],
    fact_ids: Iterable[str],
    sequences: Iterable[str | int | None],
    origins: Iterable[str],
) -> list[bytes]:
    """As `encoded`, for valid, plain assertions with no time or authority."""
    head, data = (repeat("1.0"), ids, sources, repeat(kind), subjects), map(msgspec.Raw, bodies)
    return list(map(_encode, map(_Wire, *head, data, fact_ids, sequences, repeat(None), origins)))


def _stored(mark: _Wire) -> StoredFact | None:
    if not (mark.factid and mark.subject and mark.type in _PLAIN_KINDS):
        return None
    key = f"{mark.type}|{mark.source}|{mark.factid}"
    return asserted(key, mark.subject, mark.authority, mark.sequence, bytes(mark.data), mark.origin)


def vouched_facts(entry: bytes) -> list[StoredFact | None]:
    """The fact in each event that ingest marked, and None for the others. Empty if anything is amiss."""
    try:
        return list(map(_stored, _decode(entry)))
    except (msgspec.MsgspecError, ValueError, RecursionError):
        return []
