"""Matches a pharmacy reversal that cites no original to its fill."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from operator import attrgetter
from typing import cast

from caretally_contracts import Fill
from caretally_core.engine.facts import StoredFact

_MARK = "#reverses/"


def reversal_id(fill_id: str, day: date, drug: str) -> str:
    """What a retraction names when its own id may or may not be the fill's."""
    return f"{fill_id}{_MARK}{_dispensing(day, drug)}"


def _dispensing(day: date, drug: str) -> str:
    return f"{day}/{''.join(filter(str.isalnum, drug.casefold()))[:200]}"


def reversed_fills(fills: Sequence[StoredFact]) -> Iterator[str]:
    """Each reversal ends the fill with its id, or else one earlier fill of that drug on that day."""
    reversals = [fill for fill in fills if not fill.body and _MARK in fill.key]
    if not reversals:
        return
    reversals.sort(key=attrgetter("version", "key"))
    by_key, taken = {fill.key: fill for fill in fills}, set()
    unmatched = []
    for reversal in reversals:
        suffix = reversal.authority and f"@{reversal.authority}"
        key, _, dispensing = reversal.key.removesuffix(suffix).rpartition(_MARK)
        if not (own := by_key.get(key + suffix)):
            unmatched.append((reversal, dispensing))
        elif own.version < reversal.version:
            taken.add(own.key)
    yield from taken
    # By source and dispensing, with the earliest last.
    paid: dict[tuple[str, str], list[StoredFact]] = defaultdict(list)
    for fact in sorted(fills if unmatched else (), key=attrgetter("version", "key"), reverse=True):
        if fact.body and fact.key not in taken:
            fill = cast(Fill, fact.record().data)
            drug = fill.ndc or fill.rxnorm or fill.drug_name or ""
            paid[fact.key.split("|")[1], _dispensing(fill.filled_on, drug)].append(fact)
    for reversal, dispensing in unmatched:
        candidates = paid[reversal.key.split("|")[1], dispensing]
        if candidates and candidates[-1].version < reversal.version:
            yield candidates.pop().key
