"""Our own tables of clinicians, practices and chart requests."""

from caretally.ingest.formats.tables import cells, dates
from caretally.ingest.formats.tables.layout import (
    MEMBER,
    MEMBER_COLUMNS,
    BadCell,
    Column,
    Facts,
    Layout,
    Values,
)
from caretally_contracts import ChartRequest, ChartReturn, Practice, Provider


def _chart(values: Values) -> Facts:
    request = ChartRequest.model_validate(values)
    if "returned_on" not in values:
        return (request,)
    if values["returned_on"] < request.requested_on:
        raise BadCell("returned_on", "is before requested_on")
    return request, ChartReturn.model_validate(values)


PROVIDERS = Layout(
    "providers",
    ("npi", "practice_id", "specialty"),
    {
        "npi": Column(cells.identifier),
        "practice_id": Column(cells.identifier),
        "specialty": Column(cells.text),
        "start": Column(dates.day, "start_date"),
        "end": Column(dates.day, "end_date"),
        "name": Column(cells.text, "name", "provider_name"),
        "zip_code": Column(cells.zip_code, "zip_code", "zip"),
    },
    lambda values: (Provider.model_validate(values),),
    subject=("npi",),
    keeps_other_columns=True,
)
PRACTICES = Layout(
    "practices",
    ("practice_id", "name"),
    {
        "practice_id": Column(cells.identifier),
        "name": Column(cells.text),
        "email": Column(cells.text),
        "zip_code": Column(cells.zip_code, "zip_code", "zip"),
        "emr_access": Column(cells.flag),
        "participated_2022": Column(cells.flag),
        "other_program": Column(cells.flag),
    },
    lambda values: (Practice.model_validate({"name": values["practice_id"], **values}),),
    subject=("practice_id",),
    keeps_other_columns=True,
)
CHARTS = Layout(
    "charts",
    ("request_id", "practice_id", MEMBER, "requested_on"),
    {
        **MEMBER_COLUMNS,
        "request_id": Column(cells.identifier),
        "practice_id": Column(cells.identifier),
        "requested_on": Column(dates.day),
        "government_audit": Column(cells.flag),
        "returned_on": Column(dates.day),
        "complete": Column(cells.flag),
    },
    _chart,
)
