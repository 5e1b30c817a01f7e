"""The made-up plan's tables, and one member's rows in them."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import cache

from caretally.demo.files import Row, Table

_DIAGNOSES = 8
_CLAIM_COLUMNS = (
    "claim_id claim_type person_id claim_start_date claim_end_date admission_date discharge_date "
    "discharge_disposition_code place_of_service_code bill_type_code rendering_npi facility_npi "
    "frequency_code original_claim_id file_date diagnosis_code_type "
    + " ".join(f"diagnosis_code_{place + 1}" for place in range(_DIAGNOSES))
    + " claim_line_number hcpcs_code revenue_center_code allowed_amount"
)
_LAYOUTS = {
    "practices": ("practice_id name email zip_code emr_access participated_2022 other_program", None),
    "providers": ("npi practice_id specialty", None),
    "eligibility": (
        "person_id first_name last_name gender birth_date death_date zip_code "
        "enrollment_start_date enrollment_end_date payer_type plan",
        "enrollment_start_date",
    ),
    "pcp_selections": ("person_id npi selected_on", "selected_on"),
    "medical_claim": (_CLAIM_COLUMNS, "file_date"),
    "pharmacy_claim": (
        "claim_id claim_line_number person_id dispensing_date ndc_code drug_name quantity days_supply",
        "dispensing_date",
    ),
    "observation": (
        "observation_id person_id observation_date normalized_code_type normalized_code result source_units",
        "observation_date",
    ),
    "lab_result": (
        "lab_result_id person_id result_date normalized_code_type normalized_code result source_units",
        "result_date",
    ),
    "expected_readmissions": ("person_id discharge_date expected_readmission", "discharge_date"),
    "charts": (
        "request_id practice_id person_id requested_on government_audit returned_on complete",
        "requested_on",
    ),
}
TABLES = [Table(name, columns.split(), dated_by) for name, (columns, dated_by) in _LAYOUTS.items()]

_PRICES = {"99213": 92, "99214": 131, "G0439": 128, "99495": 205, "45378": 410, "77067": 134, "81528": 509}
_FILING_DAYS = 9


@cache
def iso(day: int) -> str:
    """Days are ordinals here, which are far quicker to add to than dates."""
    return date.fromordinal(day).isoformat()


class Ledger:
    """Leaves out whatever falls outside the days for which the plan has the member's records."""

    def __init__(self, member_id: str, first_day: int, last_day: int) -> None:
        self.member_id = member_id
        self.first_day = first_day
        self.last_day = last_day
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self._serial = 0

    def new_id(self, letter: str) -> str:
        self._serial += 1
        return f"{letter}{self.member_id[1:]}-{self._serial}"

    def claim(
        self,
        day: int,
        npi: str,
        codes: Sequence[str],
        diagnoses: Sequence[str],
        amends: str = "",
        void: bool = False,
    ) -> str:
        """A clinician's claim, or with `amends` the replacement or void of one. Gives its id, if kept."""
        if not self.first_day <= day <= self.last_day:
            return ""
        claim_id, on = self.new_id("C"), iso(day)
        frequency, filed = (8 if void else 7, day + 4 * _FILING_DAYS) if amends else (1, day + _FILING_DAYS)
        head = (
            claim_id,
            "professional",
            self.member_id,
            on,
            on,
            "",
            "",
            "",
            "11",
            "",
            npi,
            "",
            frequency,
            amends,
        )
        lines = [(code, "", 0 if code.endswith("F") else _PRICES.get(code, 40)) for code in codes]
        self._lines(head, filed, diagnoses, lines)
        return claim_id

    def stay(self, admitted: int, discharged: int, hospital: str, diagnoses: Sequence[str]) -> None:
        if self.first_day <= admitted and discharged <= self.last_day:
            dates = (iso(admitted), iso(discharged)) * 2
            head = (
                self.new_id("C"),
                "institutional",
                self.member_id,
                *dates,
                "01",
                "21",
                "111",
                "",
                hospital,
                1,
                "",
            )
            lines = [("", "0120", 2400 * (discharged - admitted)), ("", "0250", 850)]
            self._lines(head, discharged + _FILING_DAYS, diagnoses, lines)
            made_up_risk = round(0.07 + 0.011 * len(diagnoses), 3)
            self.rows["expected_readmissions"].append((self.member_id, iso(discharged), made_up_risk))

    def facility(
        self, day: int, npi: str, bill_type: str, line: tuple[str, str, int], diagnoses: Sequence[str]
    ) -> None:
        """An outpatient facility's claim. `line` is its HCPCS code, revenue code and price."""
        if self.first_day <= day <= self.last_day:
            on = iso(day)
            head = (
                self.new_id("C"),
                "institutional",
                self.member_id,
                on,
                on,
                "",
                "",
                "",
                "",
                bill_type,
                "",
                npi,
                1,
                "",
            )
            self._lines(head, day + _FILING_DAYS, diagnoses, [line])

    def fill(self, day: int, drug: str, days_supply: int) -> None:
        if self.first_day <= day <= self.last_day:
            row = (self.new_id("R"), 1, self.member_id, iso(day), "", drug, days_supply, days_supply)
            self.rows["pharmacy_claim"].append(row)

    def result(self, table: str, day: int, loinc: str, value: float, unit: str) -> None:
        if self.first_day <= day <= self.last_day:
            self.rows[table].append((self.new_id("O"), self.member_id, iso(day), "loinc", loinc, value, unit))

    def _lines(self, head: Row, filed: int, diagnoses: Sequence[str], lines: Sequence[Row]) -> None:
        shared = (
            *head,
            iso(filed),
            "icd-10-cm",
            *diagnoses[:_DIAGNOSES],
            *[""] * (_DIAGNOSES - len(diagnoses)),
        )
        rows = self.rows["medical_claim"]
        for number, line in enumerate(lines, 1):
            rows.append((*shared, number, *line))
