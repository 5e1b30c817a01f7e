"""Joins two parts of the same version of a claim, with the same result in any order or grouping."""

from caretally_contracts import Claim, ClaimLine, to_json
from caretally_contracts.base import Model

_JOINED = {"start": None, "end": None, "diagnoses": (), "procedures": (), "lines": ()}


def _fullness(part: Model) -> tuple[int, bytes]:
    content = to_json(part)
    return len(content), content


def _join_codes(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[str, ...]:
    principal = max(first[:1], second[:1])
    return (*principal, *sorted({*first, *second} - set(principal)))


def merge_claims(first: Claim, second: Claim) -> Claim:
    lines: dict[int, ClaimLine] = {}
    for line in sorted((*first.lines, *second.lines), key=_fullness):
        lines[line.number] = line
    header = max((claim.model_copy(update=_JOINED) for claim in (first, second)), key=_fullness)
    days = [day for claim in (first, second) for day in (claim.start, claim.end) if day]
    return header.model_copy(
        update={
            "start": min(days),
            "end": max(days),
            "diagnoses": _join_codes(first.diagnoses, second.diagnoses),
            "procedures": _join_codes(first.procedures, second.procedures),
            "lines": tuple(lines[number] for number in sorted(lines)),
        }
    )
