"""The value of a test or vital sign, from the text of a cell."""

import re

from caretally.ingest.formats.tables import cells
from caretally.ingest.formats.tables.habits import Context
from caretally.ingest.formats.tables.layout import Values
from caretally_contracts import Result

PRESSURES = {"systolic": "loinc:8480-6", "diastolic": "loinc:8462-4"}
_PRESSURE_PANELS = frozenset(
    (
        "loinc:85354-9",
        "loinc:55284-4",
        "loinc:35094-2",
        "loinc:18684-1",
        "snomed:75367002",
        *PRESSURES.values(),
    )
)
_PAIR = re.compile(r"(\d{2,3})(?:\.0+)?\s*/\s*(\d{2,3})(?:\.0+)?\s*(mm\s?\[?hg\]?)?", re.IGNORECASE)
_MEASURED = re.compile(
    r"(<=|>=|<|>|=)?\s*([-+]?[\d.,]+(?:[eE][-+]\d+)?)\s*(%|[a-zA-Z]+/\S+|mm\s?\[?[hH]g\]?)?"
)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#{3,}")
_LONGEST_TEXT = 2000
_LARGEST = 10**15


def answer(cell: str, context: Context) -> Values | None:
    """Fields of a Result: a number such as >14 or 7.2%, or else text."""
    written = cells.text(cell, context)
    if written is None:
        return None
    if _SPREADSHEET_ERROR.fullmatch(written):
        raise ValueError("is a spreadsheet's error, not a result")
    found = _MEASURED.fullmatch(cells.present(written).replace("\u2264", "<=").replace("\u2265", ">="))
    if found and len(found[2]) < 64 and cells.is_numeric(found[2]):
        value = cells.number(found[2], context)
        if value is not None and abs(value) < _LARGEST:
            unit = {"unit": found[3]} if found[3] else {}
            return {"value": value, "comparator": None if found[1] == "=" else found[1], **unit}
    return {"text": written[:_LONGEST_TEXT]}


def is_pressure(values: Values) -> bool:
    return not _PRESSURE_PANELS.isdisjoint(values["codes"]) or bool(
        re.search(r"blood pressure|^bp$", values.get("description", ""), re.IGNORECASE)
    )


def results(values: Values) -> list[Result]:
    """The row's result. A blood pressure written as 128/78 is two."""
    fields = {**values.get("answer", {}), **values}
    pair = _PAIR.fullmatch(fields["text"]) if "text" in fields else None
    if not pair or not (is_pressure(values) or pair[3] or "hg" in values.get("unit", "").lower()):
        return [Result.model_validate(fields)]
    fields |= {"text": None, "unit": "mm[Hg]"}
    return [
        Result.model_validate(
            fields | {"record_id": f"{values['record_id']}/{part}", "codes": (code,), "value": value}
        )
        for (part, code), value in zip(PRESSURES.items(), pair.groups(), strict=False)
    ]
