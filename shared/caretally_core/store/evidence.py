"""Follows an outcome's evidence back to the records, files and lines it came from."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection

from caretally_core.model.outcome import Outcome
from caretally_core.model.record import Evidence
from caretally_core.store import facts

_KINDS = {
    "claim-coded": "claim",
    "prescription-filled": "fill",
    "visit-recorded": "visit",
    "result-observed": "result",
    "condition-recorded": "condition",
    "procedure-performed": "procedure",
    "service-ordered": "order",
    "medication-ordered": "prescription",
    "immunization-given": "immunization",
    "member-enrolled": "enrollment",
    "attribution-changed": "attribution",
    "chart-requested": "chart request",
    "chart-returned": "chart return",
    "outcome-attested": "attestation",
    "member-input-supplied": "input",
}


class Citation(NamedTuple):
    day: date | None
    detail: str
    record: str
    """Such as "claim C0042"."""
    source: str
    origin: str
    """The file and line, if it came from a file."""


def citations(connection: Connection, outcomes: Iterable[Outcome]) -> dict[Evidence, Citation]:
    cited = {evidence for outcome in outcomes for evidence in outcome.evidence}
    held = facts.by_key(connection, {evidence.fact for evidence in cited})
    found = {}
    for evidence in cited:
        kind, source, record_id = evidence.fact.split("|", 2)
        fact = held.get(evidence.fact)
        record = f"{_KINDS.get(kind, kind)} {record_id}"
        if fact and fact.successor:
            record += f", replaced by {fact.successor.split('|', 2)[2]}"
        found[evidence] = Citation(evidence.day, evidence.detail, record, source, fact.origin if fact else "")
    return found
