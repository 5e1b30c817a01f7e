"""Tables of who is covered, whose patient they are, and what other feeds call them."""

from collections.abc import Iterator
from contextlib import suppress

from caretally.ingest.formats.base import BulkItem, Item
from caretally.ingest.formats.tables import cells, dates
from caretally.ingest.formats.tables.layout import (
    MEMBER,
    MEMBER_COLUMNS,
    BadCell,
    Column,
    Facts,
    Layout,
    Usual,
    Values,
    probe,
    required,
)
from caretally.ingest.formats.tables.parsing import parse
from caretally.ingest.formats.tables.table import ROW_FAULTS, Table
from caretally_contracts import Attribution, Enrollment, IdentityLink
from caretally_contracts.base import EARLIEST_DAY

SEX = cells.choice(
    dict.fromkeys(("female", "f", "woman", "2"), "female") | dict.fromkeys(("male", "m", "man", "1"), "male"),
    otherwise="unknown",
)
_MEDICARE = (
    "medicare",
    "medicare_advantage",
    "ma",
    "mapd",
    "ma_pd",
    "medicare_part_c",
    "dual",
    "dsnp",
    "d_snp",
)
_COMMERCIAL = ("commercial", "self_insured", "self_funded", "fully_insured", "employer", "exchange", "aca")
_LINE_OF_BUSINESS = cells.choice(
    dict.fromkeys(_MEDICARE, "medicare_advantage")
    | dict.fromkeys((*_COMMERCIAL, "marketplace", "individual", "private"), "commercial")
    | dict.fromkeys(("medicaid", "managed_medicaid", "chip"), "medicaid"),
    otherwise="other",
)
_PRODUCTS = ("hmo", "pos", "ppo", "epo")
# Medicare status codes: aged with ESRD, disabled with ESRD, and ESRD only.
_ESRD_STATUSES = ("11", "21", "31")
_ESRD_WORDS = ("1", "1_0", "true", "t", "yes", "y", "esrd", "dialysis", "transplant")


def _enrollment(values: Values) -> Facts:
    if "product" not in values and "plan" in values:
        words = cells.snake_case(values["plan"]).split("_")
        values["product"] = next((word for word in words if word in _PRODUCTS), None)
    values["esrd"] = (
        values.get("medicare_status_code") in _ESRD_STATUSES
        or values.get("enrollment_status") == "esrd"
        or values.get("esrd_status") in _ESRD_WORDS
    )
    return (Enrollment.model_validate(values),)


def _eligibility(table: Table) -> Iterator[BulkItem]:
    yield from table.row_by_row()
    if "member_id" in table.indexes and not table.indexes.keys().isdisjoint(("person_id", "patient_id")):
        yield from _member_ids(table)


def _member_ids(table: Table) -> Iterator[Item]:
    """Claims and messages carry the id on the member's card, and Tuva's tables the person's."""
    plan, previous = table.plan((*MEMBER_COLUMNS, "data_source")), None
    for line, row in table.grid:
        # A faulty row was rejected along with its enrollment.
        with suppress(*ROW_FAULTS):
            values = parse(row, plan)
            table.identify(values)
            person, card = values["subject"], values.get("member_id")
            if card not in (None, person) and "authority" not in values and (person, card) != previous:
                previous = person, card
                # It has no version, so that an id given to two people is seen as contested and links neither.
                link = IdentityLink(same_as=person, basis="message")
                yield table.event(link, values | {"subject": card}, line)


def _selection(values: Values) -> Facts:
    if "practice_id" not in values:
        required(values, "npi")
    return (Attribution.model_validate(values),)


def _payer_month(values: Values) -> Facts:
    for npi, practice in (("npi", "practice_id"), ("custom_npi", "custom_practice_id")):
        if npi in values or practice in values:
            on = required(values, "on")
            return (
                Attribution(
                    basis="payer_month", on=on, npi=values.get(npi), practice_id=values.get(practice)
                ),
            )
    return ("months with no attributed provider",)


def _link(values: Values) -> Facts:
    if "authority" not in values and values["subject"] == required(values, "same_as"):
        return ("record numbers that are already the member's id",)
    if "|" in values.get("authority", ""):
        raise BadCell("authority", "may not hold a vertical bar")
    return (IdentityLink.model_validate(values),)


_enrollment_rule = probe(_enrollment, Enrollment, {"start": EARLIEST_DAY})
_selection_rule = probe(_selection, Attribution, {"on": EARLIEST_DAY})

ELIGIBILITY = Layout(
    "eligibility",
    (MEMBER, "enrollment_start_date"),
    {
        **MEMBER_COLUMNS,
        "start": Column(dates.day, "enrollment_start_date"),
        "end": Column(dates.day, "enrollment_end_date"),
        "birth_date": Column(dates.birth_day, "birth_date", "date_of_birth", "dob"),
        "death_date": Column(dates.day, "death_date", "date_of_death"),
        "sex": Column(SEX, "gender", "sex"),
        "first_name": Column(cells.text),
        "last_name": Column(cells.text),
        "state": Column(cells.text),
        "zip_code": Column(cells.zip_code, "zip_code", "zip"),
        "line_of_business": Column(_LINE_OF_BUSINESS, "payer_type", "line_of_business"),
        "payer": Column(cells.text),
        "plan": Column(cells.text),
        "product": Column(cells.word, "product", "plan_type"),
        "group_id": Column(cells.identifier),
        "hospice": Column(cells.flag, "hospice_flag"),
        "long_term_institutional": Column(cells.flag, "long_term_institutional_flag"),
        "pharmacy_benefit": Column(cells.flag, "pharmacy_benefit", "pharmacy_benefit_flag"),
        "medicare_status_code": Column(cells.identifier),
        "enrollment_status": Column(cells.word),
        "esrd_status": Column(cells.word, "esrd_status", "esrd_flag", "esrd"),
    },
    _enrollment,
    reader=_eligibility,
    usual=Usual(
        Enrollment,
        (
            _enrollment_rule(("start", "end"), "start", "end"),
            _enrollment_rule(("plan", "product"), "plan", "product"),
            _enrollment_rule(("esrd",), "medicare_status_code", "enrollment_status", "esrd_status"),
        ),
    ),
)
PCP_SELECTIONS = Layout(
    "pcp_selections",
    (MEMBER, "npi|practice_id", "selected_on"),
    {
        **MEMBER_COLUMNS,
        "npi": Column(cells.identifier),
        "practice_id": Column(cells.identifier),
        "on": Column(dates.day, "selected_on"),
    },
    _selection,
    usual=Usual(Attribution, (_selection_rule(("npi", "practice_id"), "npi", "practice_id"),)),
)
PROVIDER_ATTRIBUTION = Layout(
    "provider_attribution",
    (
        MEMBER,
        "year_month",
        "payer_attributed_provider|payer_attributed_provider_practice|"
        "custom_attributed_provider|custom_attributed_provider_practice",
    ),
    {
        **MEMBER_COLUMNS,
        "on": Column(dates.month, "year_month"),
        "npi": Column(cells.identifier, "payer_attributed_provider"),
        "practice_id": Column(cells.identifier, "payer_attributed_provider_practice"),
        "custom_npi": Column(cells.identifier, "custom_attributed_provider"),
        "custom_practice_id": Column(cells.identifier, "custom_attributed_provider_practice"),
    },
    _payer_month,
)
_RECORD_NUMBER = ("record_number", "mrn", "medical_record_number", "external_id", "patient_id")
CROSSWALK = Layout(
    "crosswalk",
    ("person_id|member_id", "|".join(_RECORD_NUMBER)),
    {
        "same_as": Column(cells.identifier, "person_id", "member_id"),
        "record_number": Column(cells.identifier, *_RECORD_NUMBER),
        "authority": Column(cells.text, "authority", "assigning_authority"),
    },
    _link,
    subject=("record_number",),
)
