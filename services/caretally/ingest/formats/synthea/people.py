"""Synthea's patients, their coverage, and its providers."""

from collections.abc import Iterator
from datetime import date, timedelta

from caretally.ingest.formats.base import BulkItem, InputFile
from caretally.ingest.formats.tables import cells, dates
from caretally.ingest.formats.tables.habits import Context
from caretally.ingest.formats.tables.layout import Column, Facts, Layout, Values, required
from caretally.ingest.formats.tables.membership import SEX
from caretally.ingest.formats.tables.rows import numbered_lines, split_line
from caretally.ingest.formats.tables.table import Table
from caretally_contracts import Enrollment, Patient, Practice, Provider

SOURCE = "synthea"
_UNINSURED = "NO_INSURANCE"
# Synthea derives a payer's id from its name and number, so its standard payers keep theirs between runs.
_STANDARD_PAYERS = {
    "7caa7254-5050-3b5e-9eae-bd5ea30e809c": "Medicare",
    "a735bf55-83e9-331a-899d-a82a60b9f60c": "Medicare",
    "b3221cfc-24fb-339e-823d-bc4136cbc4ed": "Dual Eligible",
    "d18ef2e6-ef40-324c-be54-34a5ee865625": "Dual Eligible",
    "7c4411ce-02f1-39b5-b9ec-dfbea9ad3c1a": "Medicaid",
    "df166300-5a78-3502-a46a-832842197811": "Medicaid",
    "b1c428d6-4f07-31e0-90f0-68ffa6ff8c76": _UNINSURED,
    "e03e23c9-4df1-3eb6-a62d-f70f02301496": _UNINSURED,
}
_LINES = {"Medicare": "medicare_advantage", "Dual Eligible": "medicare_advantage", "Medicaid": "medicaid"}
_MOST_PAYERS = 1_000


def _payer_names(transitions: InputFile) -> dict[str, str]:
    """The standard payers, and any others of the same kinds in a payers.csv in the same folder."""
    names = dict(_STANDARD_PAYERS)
    path = transitions.path.with_name("payers.csv")
    if path.is_file():
        for number, line in numbered_lines(InputFile(path, path.name)):
            if number > _MOST_PAYERS:
                break
            payer, name, *_ = (*split_line(line, ","), "", "")
            if name in (*_LINES, _UNINSURED):
                names[payer] = name
    return names


def _year(cell: str) -> int | None:
    return int(cell) if len(cell) == 4 and cell.isdigit() else None


def _first_day(cell: str, context: Context) -> date | None:
    return date(year, 1, 1) if (year := _year(cell)) else dates.day(cell, context)


def _last_day(cell: str, context: Context) -> date | None:
    """Old exports give whole years. In new ones a span ends at the moment that the next begins."""
    if year := _year(cell):
        return date(year, 12, 31)
    day = dates.day(cell, context)
    return day and day - timedelta(days=1)


def _patient(values: Values) -> Facts:
    required(values, "birth_date")
    return (Patient.model_validate(values),)


def _coverage(values: Values) -> Facts:
    payer = values["payers"].get(required(values, "payer"), values["payer"])
    if payer == _UNINSURED:
        return ("spans with no insurance",)
    if values.get("end") == required(values, "start") - timedelta(days=1):
        return ("spans of less than a day",)
    line = _LINES.get(payer, "commercial")
    return (Enrollment.model_validate({**values, "payer": payer, "line_of_business": line}),)


def _transitions(table: Table) -> Iterator[BulkItem]:
    return table.row_by_row(payers=_payer_names(table.grid.file))


def unused(name: str, what: str, *needs: str) -> Layout:
    return Layout(f"Synthea {name}", needs, {}, lambda _: (what,), subject=(), source=SOURCE)


_ZIP = Column(cells.zip_code, "zip")
LAYOUTS = (
    Layout(
        "Synthea patients",
        ("id", "birthdate", "deathdate", "gender"),
        {
            "id": Column(cells.identifier),
            "birth_date": Column(dates.birth_day),
            "death_date": Column(dates.day),
            "sex": Column(SEX, "gender"),
            "first_name": Column(cells.text, "first"),
            "last_name": Column(cells.text, "last"),
            "state": Column(cells.text),
            "zip_code": _ZIP,
        },
        _patient,
        subject=("id",),
        source=SOURCE,
    ),
    Layout(
        "Synthea payer_transitions",
        ("patient", "start_date|start_year", "end_date|end_year", "payer"),
        {
            "patient": Column(cells.identifier),
            "start": Column(_first_day, "start_date", "start_year"),
            "end": Column(_last_day, "end_date", "end_year"),
            "payer": Column(cells.identifier),
        },
        _coverage,
        subject=("patient",),
        reader=_transitions,
        source=SOURCE,
    ),
    Layout(
        "Synthea providers",
        ("id", "organization", "name", "speciality|specialty"),
        {
            "npi": Column(cells.identifier, "id"),
            "practice_id": Column(cells.identifier, "organization"),
            "name": Column(cells.text),
            "specialty": Column(cells.text, "speciality", "specialty"),
            "zip_code": _ZIP,
        },
        lambda values: (Provider.model_validate(values),),
        subject=("npi",),
        source=SOURCE,
    ),
    Layout(
        "Synthea organizations",
        ("id", "name", "phone", "utilization"),
        {"practice_id": Column(cells.identifier, "id"), "name": Column(cells.text), "zip_code": _ZIP},
        lambda values: (Practice.model_validate(values),),
        subject=("practice_id",),
        source=SOURCE,
    ),
    unused("payers", "payers' totals", "id", "name", "amount_covered", "amount_uncovered"),
    unused(
        "claims", "claims, which repeat the encounters", "id", "patientid", "appointmentid", "servicedate"
    ),
    unused("claims_transactions", "claim transactions", "claimid", "chargeid", "patientid", "fromdate"),
    unused("patient_expenses", "patients' expenses", "patient_id", "year", "payer_id", "healthcare_expenses"),
)
