"""Applies the amendments that no natural key can: those that reach a member's record under another key."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from typing import cast

from caretally_contracts import Claim, Condition, Fill, Immunization, Procedure, Result, Visit, to_json
from caretally_core.engine.claim_numbers import ended_claims
from caretally_core.engine.facts import TOMBSTONE, StoredFact, standing
from caretally_core.engine.reversals import reversed_fills

DISCHARGE = "/discharge"
"""After a visit's id, the id of a record that tells only how that visit ended."""
UNNAMED_SERVER = "fhir"

_CLAIM, _FILL = f"{Claim.KIND}|", f"{Fill.KIND}|"
_TRACED = tuple(f"{k.KIND}|" for k in (Claim, Fill, Visit, Result, Procedure, Condition, Immunization))

# The kind, the source, and the record's id without the patient's.
_Name = tuple[str, str, str]


def with_tombstones(facts: Sequence[StoredFact], amended: Container[str]) -> list[StoredFact]:
    """What `standing` gives, and a tombstone for each ended fact that may have a copy under another key."""
    live = standing(facts, amended)
    if len(live) == len(facts):
        return live
    kept = {fact.key for fact in live}
    ended = (fact for fact in facts if fact.key not in kept and fact.key.startswith(_TRACED))
    return live + [fact._replace(body=TOMBSTONE, contested=False) for fact in ended]


def reconciled(facts: Sequence[StoredFact]) -> Sequence[StoredFact]:
    """What stands of one person's facts and tombstones."""
    if _only_assertions(facts):
        return facts
    ended = set(ended_claims([fact for fact in facts if fact.key.startswith(_CLAIM)]))
    ended.update(reversed_fills([fact for fact in facts if fact.key.startswith(_FILL)]))
    copies = _copies(facts)
    latest = {name: max(same, key=lambda fact: (fact.version, fact.key)) for name, same in copies.items()}
    ended.update(fact.key for name, same in copies.items() for fact in same if fact is not latest[name])
    ended.update(_retracted_without_server(latest))
    kept = [fact for fact in facts if fact.key not in ended] if ended else facts
    if joined := {fact.key: fact for fact in _discharged(latest)}:
        kept = [joined.get(fact.key, fact) for fact in kept]
    return [fact for fact in kept if fact.body]


def _only_assertions(facts: Sequence[StoredFact]) -> bool:
    for fact in facts:
        if fact.authority or fact.version[-1] != "0" or not fact.body:
            return False
        if DISCHARGE in fact.key and fact.key.endswith(DISCHARGE):
            return False
    return True


def _copies(facts: Sequence[StoredFact]) -> dict[_Name, list[StoredFact]]:
    """An EHR's record ids begin with their patient's. The rest of one outlasts a merge of two patients."""
    patients = {s: s.replace("%", "%25").replace("/", "%2F") + "/" for s in {fact.subject for fact in facts}}
    copies: dict[_Name, list[StoredFact]] = defaultdict(list)
    for fact in facts:
        patient = patients[fact.subject]
        if patient in fact.key and fact.key.startswith(_TRACED):
            kind, source, record_id = fact.key.split("|", 2)
            if record_id.startswith(patient):
                own_id = record_id[len(patient) :].removesuffix(fact.authority and f"@{fact.authority}")
                copies[kind, source, own_id].append(fact)
    return copies


def _retracted_without_server(latest: dict[_Name, StoredFact]) -> Iterator[str]:
    """A FHIR Bundle names its server, and a single resource or a line of NDJSON does not."""
    for (kind, source, record_id), named in latest.items():
        unnamed = latest.get((kind, UNNAMED_SERVER, record_id)) if source.startswith("http") else None
        if unnamed:
            earlier, later = sorted((named, unnamed), key=lambda fact: (fact.version, fact.key))
            if not later.body:
                yield earlier.key


def _discharged(latest: dict[_Name, StoredFact]) -> Iterator[StoredFact]:
    """Each visit with its separate discharge folded in, and a tombstone in place of that discharge."""
    for (kind, source, record_id), ending in latest.items():
        if kind != Visit.KIND or not record_id.endswith(DISCHARGE) or not ending.body:
            continue
        told = cast(Visit, ending.data())
        admission = latest.get((kind, source, record_id.removesuffix(DISCHARGE)))
        if admission and admission.body and admission.version < ending.version:
            visit = cast(Visit, admission.data())
            if told.end and told.end < visit.start:
                continue
            changes = {
                "end": told.end,
                "discharge_disposition": told.discharge_disposition,
                "diagnoses": told.diagnoses or visit.diagnoses,
                "setting": visit.setting if told.setting == "other" else told.setting,
            }
            yield admission._replace(body=to_json(visit.model_copy(update=changes)))
        if admission or not told.end:
            yield ending._replace(body=TOMBSTONE)
