"""Made-up late data that closes a practice's open gaps."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal

from caretally.demo.maqip.network import CARDIOLOGIST, EYE_DOCTOR, LABORATORY, RADIOLOGIST, first_pcp
from caretally_contracts import ChartReturn, Claim, ClaimLine, Event, Fact, Fill, Result
from caretally_contracts.events import make_event

# Follow-up is with a specialist: a first visit to the practice would also add to its persistency denominator.
_SERVICES = {
    "breast_screening": (RADIOLOGIST, "77067", "Z1231"),
    "colorectal_screening": (LABORATORY, "81528", "Z1211"),
    "eye_exam": (EYE_DOCTOR, "92014", "Z0100"),
    "kidney_monitoring": (LABORATORY, "82043", "Z131"),
    "osteoporosis_management": (RADIOLOGIST, "77080", "Z13820"),
    "medication_reconciliation": (CARDIOLOGIST, "1111F", "Z09"),
    "patient_engagement": (CARDIOLOGIST, "99213", "Z09"),
    "ed_follow_up": (CARDIOLOGIST, "99213", "Z09"),
}
_RESULTS = {
    "blood_sugar_control": (("4548-4", "7.2", "%"),),
    "blood_pressure_control": (("8480-6", "126", "mm[Hg]"), ("8462-4", "76", "mm[Hg]")),
}
_DRUGS = {
    "statin_use_diabetes": "atorvastatin 40 mg tablet",
    "statin_therapy_cardiovascular": "atorvastatin 40 mg tablet",
    "adherence_cholesterol": "atorvastatin 40 mg tablet",
    "adherence_diabetes": "metformin 1000 mg tablet",
    "adherence_hypertension": "lisinopril 20 mg tablet",
}
# The V24 categories of the made-up members' conditions.
_DIAGNOSES = {
    "HCC18": "E1142",
    "HCC19": "E119",
    "HCC22": "E6601",
    "HCC40": "M069",
    "HCC59": "F331",
    "HCC85": "I5022",
    "HCC96": "I480",
    "HCC108": "I739",
    "HCC111": "J449",
    "HCC137": "N184",
    "HCC138": "N1831",
}


def late_events(practice_id: str, gaps: Iterable[tuple[str, str, str]], as_of: date) -> list[Event[Fact]]:
    """Events that close these open gaps as of that day, each gap given as (member_id, measure, key).

    A gap that no event can close, such as a stay that may yet be followed by a readmission, gets none.
    """
    return [
        make_event(fact, member_id, origin="made-up late data")
        for member_id, measure, key in gaps
        for fact in _closing(f"LATE-{member_id}-{measure}-{key}-{as_of}", practice_id, measure, key, as_of)
    ]


def _closing(fact_id: str, practice_id: str, measure: str, key: str, day: date) -> Iterator[Fact]:
    if measure in _SERVICES:
        yield _claim(fact_id, day, *_SERVICES[measure])
    elif measure in _RESULTS:
        for loinc, value, unit in _RESULTS[measure]:
            yield Result(
                record_id=f"{fact_id}-{loinc}",
                start=day,
                codes=(f"loinc:{loinc}",),
                value=Decimal(value),
                unit=unit,
            )
    elif measure in _DRUGS:
        # No fill today makes up for days already missed, so adherence gets a pharmacy's overdue claims.
        for days_ago in range(0, 181, 30) if measure.startswith("adherence") else (0,):
            filled_on = max(day - timedelta(days=days_ago), date(day.year, 1, 1))
            yield Fill(
                fill_id=f"{fact_id}-{days_ago}",
                filled_on=filled_on,
                drug_name=_DRUGS[measure],
                days_supply=30,
            )
    elif measure == "chart_response":
        yield ChartReturn(request_id=key, returned_on=day)
    elif measure == "persistency" and key in _DIAGNOSES:
        yield _claim(fact_id, day, first_pcp(practice_id), "99214", _DIAGNOSES[key])


def _claim(claim_id: str, day: date, npi: str, code: str, diagnosis: str) -> Claim:
    return Claim(
        claim_id=claim_id,
        start=day,
        place_of_service="11",
        diagnoses=(diagnosis,),
        rendering_npi=npi,
        lines=(ClaimLine(code=code),),
    )
