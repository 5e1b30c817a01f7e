"""Finds, among one member's claims, those that an amendment names by number though its key differs."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from caretally_core.engine.facts import StoredFact

# An 837's claim id is its biller, its number and its first day of service.
_BILLED = re.compile(r"([0-9a-f]{9,10})/(.+)/(\d{8})")
_RESOURCE = re.compile(r"[^/]+/Claim/([^/]+)")
_X12, _FHIR, _TABLE = _FORMATS = ("x12", "fhir", "table")
_VOID = " 2"


class _Number(NamedTuple):
    format: str
    value: str
    biller: str = ""


def _number(key: str, authority: str) -> _Number:
    _, source, claim_id = key.removesuffix(authority and f"@{authority}").split("|", 2)
    if billed := _BILLED.fullmatch(claim_id):
        return _Number(_X12, billed[2], f"{source}|{billed[1]}")
    resource = _RESOURCE.fullmatch(claim_id)
    return _Number(_FHIR, resource[1]) if resource else _Number(_TABLE, claim_id)


def ended_claims(claims: Sequence[StoredFact]) -> Iterator[str]:
    """The keys of the claims that are replaced or voided. `claims` includes tombstones."""
    if not any(claim.amends for claim in claims):
        return
    # Among the claims of tables alone, the keys have settled everything.
    if not any("/" in claim.key or "/" in (claim.successor or "") for claim in claims):
        return
    numbers = {c.key: [_number(key, c.authority) for key in (c.key, c.successor) if key] for c in claims}
    yield from _redated(claims, numbers)
    yield from _amended_in_another_format(claims, numbers)


def _redated(claims: Sequence[StoredFact], numbers: dict[str, list[_Number]]) -> Iterator[str]:
    """An 837 amendment that corrects the date of service, or gives none, has another key than its claim."""
    billed = [claim for claim in claims if numbers[claim.key][0].format == _X12]
    originals: dict[_Number, list[StoredFact]] = defaultdict(list)
    cited: dict[_Number, str] = defaultdict(str)
    for claim in billed:
        number = numbers[claim.key][0]
        if claim.amends:
            cited[number] = max(cited[number], claim.version)
        else:
            originals[number].append(claim)
    for claim in billed:
        if any(claim.version < cited[number] for number in numbers[claim.key]):
            yield claim.key
        # The amendment's own number may be an account's. It names a claim only if just one has it.
        namesakes = originals[numbers[claim.key][-1]] if claim.successor else []
        if len(namesakes) == 1 and namesakes[0].version < claim.version:
            yield namesakes[0].key


def _amended_in_another_format(
    claims: Sequence[StoredFact], numbers: dict[str, list[_Number]]
) -> Iterator[str]:
    """One claim may come as a provider's 837, as a row of the plan's table and as a FHIR resource."""
    latest: dict[tuple[str, str], str] = defaultdict(str)
    voided: set[tuple[str, str]] = set()
    for claim in claims:
        for number in numbers[claim.key] if claim.amends else ():
            name = number.format, number.value
            latest[name] = max(latest[name], claim.version)
            if claim.version.endswith(_VOID):
                voided.add(name)
    for claim in claims:
        for number in numbers[claim.key]:
            names = [(other, number.value) for other in _FORMATS if other != number.format]
            # A provider may bill afresh under a voided number. A plan's extract only repeats the old claim.
            stays_void = number.format != _X12 and not claim.amends and not voided.isdisjoint(names)
            if stays_void or any(claim.version < latest[name] for name in names):
                yield claim.key
