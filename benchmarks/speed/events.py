"""Events for a loaded plan: everyday traffic, probes whose effect is known, and one very long history."""

import uuid
from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from itertools import cycle, islice
from random import Random

import duckdb

from benchmarks.speed.plans import AS_OF, Plan
from caretally.demo.maqip.network import CARDIOLOGIST, HOSPITALS, LABORATORY
from caretally_contracts import Claim, ClaimLine, Event, Fact, Fill, Result, Retraction, make_event

PROBED = "colorectal_screening"

# None of these services bears on the probed measure.
_EVERYDAY = """
    SELECT * FROM (
        SELECT 'fill', person_id, claim_id AS id, [drug_name, days_supply]
        FROM read_csv($folder || '/pharmacy_claim.csv', all_varchar = true)
        UNION ALL
        SELECT 'result', person_id, observation_id, [normalized_code, result, source_units]
        FROM read_csv($folder || '/observation.csv', all_varchar = true)
        UNION ALL
        SELECT 'result', person_id, lab_result_id, [normalized_code, result, source_units]
        FROM read_csv($folder || '/lab_result.csv', all_varchar = true)
        UNION ALL
        SELECT 'claim', person_id, claim_id, [rendering_npi, hcpcs_code, *COLUMNS('^diagnosis_code_[0-9]')]
        FROM read_csv($folder || '/medical_claim.csv', all_varchar = true)
        WHERE hcpcs_code IN ('99213', '99214', 'G0439', '80053', '83036', '82043', '92014', '77067')
    ) ORDER BY hash(id), id LIMIT $count
"""
_ILLNESSES = ("E119", "I10", "I5022", "J449", "N1832", "I2510", "F331", "I480")
_HISTORY_DAYS = 680


def _new_id() -> str:
    """Never the same twice, since a kept store remembers what earlier runs retracted."""
    return f"B{uuid.uuid4().hex[:16]}"


def _office_claim(npi: str, code: str, *diagnoses: str | None) -> Claim:
    return Claim(
        claim_id=_new_id(),
        start=AS_OF,
        end=AS_OF,
        place_of_service="11",
        diagnoses=tuple(filter(None, diagnoses)),
        rendering_npi=npi,
        lines=(ClaimLine(code=code, allowed=Decimal(90)),),
    )


def _again(kind: str, cells: list[str]) -> Fact:
    if kind == "claim":
        return _office_claim(*cells)
    if kind == "fill":
        return Fill(fill_id=_new_id(), filled_on=AS_OF, drug_name=cells[0], days_supply=int(cells[1]))
    code, value, unit = cells
    return Result(record_id=_new_id(), start=AS_OF, codes=(f"loinc:{code}",), value=Decimal(value), unit=unit)


def everyday(plan: Plan, count: int) -> list[Event[Fact]]:
    """A sample of the plan's own fills, readings and visits, each happening again on the as-of date."""
    with duckdb.connect() as duck:
        duck.execute("SET enable_progress_bar = false")
        rows = duck.execute(_EVERYDAY, {"folder": str(plan.folder), "count": count}).fetchall()
    return [make_event(_again(kind, cells), member) for kind, member, _, cells in islice(cycle(rows), count)]


def probe(member_id: str) -> Event[Fact]:
    """A stool DNA test. For a member with that gap open, it adds one to their provider's numerator."""
    return make_event(_office_claim(LABORATORY, "81528", "Z1211"), member_id)


def visit(member_id: str) -> Event[Fact]:
    return make_event(_office_claim(CARDIOLOGIST, "99213", "I10"), member_id)


def long_history(member_id: str, claims: int) -> Iterator[Event[Fact]]:
    """Over two years: office visits and tests, with an ED visit in every 50 and a stay in every 200."""
    random = Random(claims)
    for number in range(claims):
        day = AS_OF - timedelta(days=random.randrange(5, _HISTORY_DAYS))
        code = random.choice(("99213", "99214", "83036", "80053", "3074F", "3078F"))
        claim = _office_claim(CARDIOLOGIST, code, *random.sample(_ILLNESSES, 3))
        changes: dict[str, object] = {"start": day, "end": day}
        hospital = {"claim_type": "institutional", "facility_npi": HOSPITALS[0], "place_of_service": None}
        if number % 200 == 0:
            left, lines = day + timedelta(days=2), (ClaimLine(revenue_code="0120"),)
            changes |= hospital | {"bill_type": "111", "lines": lines, "discharge_disposition": "01"}
            changes |= {"admitted_on": day, "discharged_on": left, "end": left}
        elif number % 50 == 1:
            changes |= hospital | {
                "bill_type": "131",
                "lines": (ClaimLine(code="99284", revenue_code="0450"),),
            }
        yield make_event(claim.model_copy(update=changes), member_id)


def retraction(event: Event[Fact]) -> Event[Fact]:
    return make_event(
        Retraction(kind=event.type, retracted_id=event.data.fact_id(event.subject)), event.subject
    )
