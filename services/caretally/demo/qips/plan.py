"""Writes the made-up plan: its practices, their program inputs, and their members."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from random import Random

from caretally.demo.files import Order, PlanFiles, Row, Table, write_tables
from caretally.demo.qips.care import SPECIALTY_NDC, give_care
from caretally.demo.qips.patients import Office, Patient
from caretally_core.errors import UsageError

_LAYOUTS = {
    "practices": "practice_id name email",
    "providers": "npi practice_id specialty",
    "qips_opt_ins": "practice_id year opted_in county specialty office tandigm "
    "cpc_track prior_qpm_percentile",
    "qips_final_rates": "practice_id year measure final_percent",
    "qips_past_tiers": "practice_id year qpm_hmo_tier qpm_ppo_tier",
    "qips_engagement_reviews": "practice_id year quarter meetings months_logged_in gaps_report_downloaded "
    "outreach_shown in_quality_program",
    "qips_specialty_drugs": "specialty_ndc description",
    "eligibility": "person_id first_name last_name gender birth_date enrollment_start_date "
    "enrollment_end_date payer_type plan",
    "pcp_selections": "person_id npi selected_on",
    "qips_members": "person_id qips_year tandigm_paid",
    "qips_risk_scores": "person_id scored_on dxcg_score",
    "medical_claim": "claim_id claim_type person_id claim_start_date claim_end_date place_of_service_code "
    "bill_type_code discharge_disposition_code rendering_npi diagnosis_code_type diagnosis_code_1 "
    "claim_line_number hcpcs_code revenue_center_code allowed_amount",
    "pharmacy_claim": "claim_id claim_line_number person_id dispensing_date ndc_code drug_name days_supply "
    "allowed_amount",
}
_DATED_BY = {"medical_claim": "claim_start_date", "pharmacy_claim": "dispensing_date"}
_TABLES = [Table(name, columns.split(), _DATED_BY.get(name)) for name, columns in _LAYOUTS.items()]

_MEMBERS_A_PRACTICE = 500
_SPECIALTIES = ("Family Medicine", "Pediatrics", "Family Medicine", "Internal Medicine")
_COUNTIES = ("Philadelphia", "Bucks", "Chester", "Delaware", "Montgomery")
_BIRDS = (
    "Heron",
    "Wren",
    "Finch",
    "Osprey",
    "Oriole",
    "Tanager",
    "Kestrel",
    "Plover",
    "Thrush",
    "Egret",
    "Lark",
)
_ADULT_MEASURES = (
    *("breast_screening", "colorectal_screening", "cervical_screening"),
    *("diabetes_composite", "statin_composite", "other_composite"),
)


def write_plan(
    folder: Path,
    *,
    members: int = 6000,
    practices: int | None = None,
    seed: int = 1,
    year: int = 2021,
    order: Order = "member",
) -> PlanFiles:
    """The same arguments give the same bytes. By default there is a practice for every 500 members."""
    practices = max(members // _MEMBERS_A_PRACTICE, 1) if practices is None else practices
    if members < 0 or practices < 1:
        raise UsageError("A made-up plan needs 0 or more members, and 1 or more practices.")
    return write_tables(folder, _TABLES, _batches(members, practices, seed, year), order)


def _batches(members: int, practices: int, seed: int, year: int) -> Iterator[Mapping[str, Sequence[Row]]]:
    random = Random(f"{seed}/qips")
    yield {"qips_specialty_drugs": [(SPECIALTY_NDC, "A made-up specialty product")]}
    offices = [
        Office(number, _SPECIALTIES[(number - 1) % len(_SPECIALTIES)], random.uniform(0.55, 0.93))
        for number in range(1, practices + 1)
    ]
    for office in offices:
        yield _practice_rows(office, year, random)
    sizes = list(accumulate(random.uniform(0.7, 1.3) for _ in offices))
    for number in range(1, members + 1):
        patient = Patient(number, random.choices(offices, cum_weights=sizes)[0], year, random)
        give_care(patient)
        yield patient.rows


def _practice_rows(office: Office, year: int, random: Random) -> Mapping[str, Sequence[Row]]:
    rows: dict[str, list[Row]] = defaultdict(list)
    number, adult = office.number, not office.pediatric
    lap, place = divmod(number - 1, len(_BIRDS))
    name = f"{_BIRDS[place]} {office.specialty}{f' {lap + 1}' if lap else ''} (made up)"
    rows["practices"].append((office.id, name, f"{office.id.lower()}@example.org"))
    rows["providers"] += [(npi, office.id, office.specialty) for npi in office.clinicians]
    status = "frozen" if number % 23 == 0 else "current" if number % 5 == 0 else "open"
    cpc_plus = (1 + number % 2, random.randint(25, 95)) if adult and number % 3 == 1 else ("", "")
    county = _COUNTIES[number % len(_COUNTIES)]
    rows["qips_opt_ins"].append(
        (office.id, year, True, county, office.specialty, status, office.tandigm, *cpc_plus)
    )
    if not adult:
        return rows
    for measure in _ADULT_MEASURES:
        last_year = min(office.diligence + random.uniform(-0.15, 0.05), 1)
        rows["qips_final_rates"].append((office.id, year - 1, measure, f"{last_year * 100:.1f}"))
    struggling = office.diligence < 0.66
    for back in (3, 2):
        rows["qips_past_tiers"].append((office.id, year - back, *((5, 4) if struggling else (2, 2))))
    for quarter in (1, 2, 3, 4) if struggling else ():
        rows["qips_engagement_reviews"].append(
            (office.id, year, quarter, 2, 3, random.random() < 0.85, True, True)
        )
    return rows
