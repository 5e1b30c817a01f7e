"""Writes the made-up PCMH plan."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from caretally.demo.files import PlanFiles, Row, Table, write_tables
from caretally.demo.pcmh.member import MadeUpMember
from caretally.demo.pcmh.network import make_panels, plan_rows
from caretally_core.errors import UsageError

_MEMBERS_PER_PANEL = 1600
_MOST_PANELS = 100_000
_COLUMNS = {
    "practices": "practice_id name",
    "providers": "npi practice_id specialty",
    "pcmh_panels": "panel_id name email panel_type effective_on",
    "pcmh_panel_practices": "panel_id practice_id joined_on",
    "pcmh_panel_years": "panel_id year prior_win_years",
    "pcmh_trends": "year medical_trend_percent pharmacy_trend_percent",
    "pcmh_benchmarks": "year measure tier_1 tier_2 tier_3 tier_4 made_up",
    "pcmh_engagement": "panel_id npi year quarter item likert",
    "eligibility": "person_id first_name last_name gender birth_date enrollment_start_date "
    "enrollment_end_date payer_type plan",
    "medical_claim": "claim_id claim_line_number claim_type person_id claim_start_date claim_end_date "
    "admission_date discharge_date discharge_disposition_code place_of_service_code bill_type_code "
    "revenue_center_code hcpcs_code rendering_npi allowed_amount diagnosis_code_1 diagnosis_code_2",
    "pharmacy_claim": "claim_id claim_line_number person_id dispensing_date drug_name days_supply "
    "prescribing_provider_npi allowed_amount",
    "observation": "observation_id person_id observation_date normalized_code_type normalized_code result "
    "source_units",
    "pcmh_risk_scores": "person_id year illness_burden_score pharmacy_burden_score",
    "pcmh_expected_use": "person_id year expected_ed_utilization expected_preventable_hospitalizations",
    "expected_readmissions": "person_id discharge_date expected_readmission",
    "pcmh_episode_savings": "person_id episode_id ended_on specialist_shared_savings",
    "pcmh_core_target": "person_id core_target_on reviewed_on assessment_outcome",
    "pcmh_surveys": "person_id surveyed_on q2 q4 q5 q6 q7a q7b q7c q8 q9 q10",
}


def write_plan(
    folder: Path, *, members: int = 6400, panels: int | None = None, year: int = 2020, seed: int = 1
) -> PlanFiles:
    """Tables for that year and the four before it. The same arguments give the same bytes.

    By default there are as many panels as the members can make viable, and at least one.
    """
    panels = max(members // _MEMBERS_PER_PANEL, 1) if panels is None else panels
    if members < 0 or not 1 <= panels <= _MOST_PANELS:
        raise UsageError(f"A made-up plan needs 0 or more members, and from 1 to {_MOST_PANELS:,} panels.")
    tables = [Table(name, columns.split()) for name, columns in _COLUMNS.items()]
    return write_tables(folder, tables, _batches(members, panels, year, seed))


def _batches(members: int, count: int, year: int, seed: int) -> Iterator[Mapping[str, Sequence[Row]]]:
    panels = make_panels(count, seed)
    yield plan_rows(panels, year, seed)
    for number in range(members):
        yield MadeUpMember(number + 1, panels[number % count], year, seed).live()
