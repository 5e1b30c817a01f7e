"""CDA's data types: codes, times and values, any of which a nullFlavor can leave unknown."""

from datetime import date
from typing import Any
from xml.etree.ElementTree import Element

from caretally.ingest.formats.ccda.document import attribute
from caretally.ingest.formats.clinical_records import MAX_TEXT, BadRecord, distinct, end_day, moment, quantity
from caretally.ingest.formats.codes import coding

_TEMPLATES = "2.16.840.1.113883.10.20.22.4."
_NULL_FLAVORS = "2.16.840.1.113883.5.1008"
_NPI = "2.16.840.1.113883.4.6"


def templates(element: Element) -> set[str]:
    """C-CDA's entry templates by their last number, and any others in full."""
    return {template.get("root", "").removeprefix(_TEMPLATES) for template in element.iterfind("templateId")}


def codes(element: Element, path: str = "code") -> tuple[str, ...]:
    """A code and its translations, which count even when the code itself is null."""
    found = (part for code in element.iterfind(path) for part in (code, *code.iterfind("translation")))
    known = (part for part in found if not part.get("nullFlavor") and part.get("codeSystem") != _NULL_FLAVORS)
    return distinct(
        coding(part.get("codeSystem") or part.get("codeSystemName"), part.get("code")) for part in known
    )[:100]


def text_of(element: Element, path: str) -> str | None:
    return (element.findtext(path) or "").strip()[:MAX_TEXT] or None


def stamp(element: Element) -> str:
    """When it began, as written."""
    paths = ("effectiveTime", "effectiveTime/low", "effectiveTime/center")
    return next(filter(None, (attribute(element, path, "value") for path in paths)), "")


def span(element: Element) -> tuple[date | None, date | None]:
    start = moment(stamp(element), f"{element.tag}/effectiveTime")
    end = end_day(attribute(element, "effectiveTime/high", "value"), f"{element.tag}/effectiveTime/high")
    return start.day if start else None, end


def identifier(element: Element) -> str:
    for found in element.iterfind("id"):
        if found.get("root") and not found.get("nullFlavor"):
            return f"{found.get('root', '').lower()}^{found.get('extension', '')}"
    return ""


def npi(element: Element, path: str = "performer/assignedEntity/id") -> str | None:
    return next(
        filter(None, (i.get("extension") for i in element.iterfind(path) if i.get("root") == _NPI)), None
    )


def answer(observation: Element) -> dict[str, Any]:
    value = observation.find("value")
    if value is None:
        return {}
    if (
        value_codes := codes(observation, "value")
        if "value" not in value.attrib and value.find("translation[@value]") is None
        else ()
    ):
        return {"value_codes": value_codes}
    low, high = value.find("low[@value]"), value.find("high[@value]")
    if (low is None) != (high is None):
        return _bound(low, ">") if low is not None else _bound(high, "<")
    if low is not None and high is not None:
        # A result below the limit of detection is written as the interval from zero to that limit.
        from_zero = (found := quantity(low.get("value", ""))) and found[0] == 0
        return (
            _bound(high, "<") if from_zero else {"text": f"{low.get('value')}-{high.get('value')}"[:MAX_TEXT]}
        )
    # A unit that is not in UCUM puts the number in a translation.
    holder = value.find("translation[@value]") if value.get("nullFlavor") else value
    if holder is None:
        return {}
    written = holder.get("value") or (holder.text or "").strip()
    if number := quantity(written):
        unit = holder.get("unit") or number[2] or text_of(holder, "originalText")
        return {"value": number[0], "comparator": number[1], "unit": unit}
    if written and value.get("type", "").endswith(("PQ", "INT", "REAL")):
        raise BadRecord("observation/value", "is not a number")
    return {"text": written[:MAX_TEXT]} if written else {}


def _bound(bound: Element | None, comparator: str) -> dict[str, Any]:
    number = None if bound is None else quantity(bound.get("value", ""))
    if bound is None or not number:
        raise BadRecord("observation/value", "is not a number")
    inclusive = "" if bound.get("inclusive") == "false" else "="
    return {"value": number[0], "comparator": comparator + inclusive, "unit": bound.get("unit")}
