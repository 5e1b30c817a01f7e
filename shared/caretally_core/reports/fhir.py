"""Summaries and gaps as FHIR R4 MeasureReports, in a collection Bundle."""

from collections.abc import Iterable, Mapping
from hashlib import blake2b
from html import escape
from typing import Any
from urllib.parse import quote
from uuid import UUID

from caretally_core.model.rating import MeasureResult
from caretally_core.reports import wording
from caretally_core.reports.model import Item, Report
from caretally_core.reports.worklists import open_gaps

Resource = dict[str, Any]
_TERMINOLOGY = "http://terminology.hl7.org/CodeSystem"
_REDACTED = {"system": f"{_TERMINOLOGY}/v3-ObservationValue", "code": "REDACTED"}


def _string(text: str) -> str:
    """FHIR allows no control characters, and no string that is only blanks."""
    return (
        text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
    ).strip() or "?"


def _concept(system: str, code: str) -> Resource:
    return {"coding": [{"system": f"{_TERMINOLOGY}/{system}", "code": code}]}


_POPULATIONS = {
    code: _concept("measure-population", code)
    for code in ("initial-population", "denominator", "denominator-exclusion", "numerator")
}
_BETTER = {
    lower: _concept("measure-improvement-notation", "decrease" if lower else "increase")
    for lower in (False, True)
}


def _party(identifier: str, name: str) -> Resource:
    return {"identifier": {"value": _string(identifier)}} | ({"display": _string(name)} if name else {})


def _group(label: str, counts: Mapping[str, int], score: float | None) -> Resource:
    populations = [{"code": _POPULATIONS[code], "count": count} for code, count in counts.items()]
    scored = {} if score is None else {"measureScore": {"value": score}}
    return {"code": {"text": _string(label)}, "population": populations, **scored}


class _Writer:
    def __init__(self, report: Report) -> None:
        self._report = report
        self.rating = report.rating
        self._titles = wording.titles_of(self.rating)
        self._issue = (report.program, report.year, report.provider_id, report.id or str(report.as_of))
        self._shared = {
            "date": str(report.as_of),
            "reporter": _party(report.provider_id, self.rating.name),
            "period": {"start": f"{report.year}-01-01", "end": f"{report.year}-12-31"},
        }

    def _id(self, *parts: str) -> str:
        return str(
            UUID(bytes=blake2b(ascii((self._issue, parts)).encode(), digest_size=16).digest(), version=4)
        )

    def _measure_report(self, id_: str, kind: str, measure: str, sentences: Iterable[str]) -> Resource:
        program, year = self._report.program, self._report.year
        result, words = self.rating.measures.get(measure), ". ".join(filter(None, sentences))
        return {
            "resourceType": "MeasureReport",
            "id": id_,
            "text": {
                "status": "additional",
                "div": f'<div xmlns="http://www.w3.org/1999/xhtml">{escape(_string(words))}.</div>',
            },
            "status": "complete",
            "type": kind,
            "measure": f"urn:caretally:measure:{quote(program)}:{quote(measure)}|{year}",
            **self._shared,
            "improvementNotation": _BETTER[bool(result and result.lower_is_better)],
        }

    def summary(self, measure: str, result: MeasureResult) -> Resource:
        label = wording.title(measure, self._titles)
        # FHIR's denominator still holds the exclusions, which its score then takes out.
        counts = {
            "initial-population": result.denominator + result.excluded,
            "denominator": result.denominator + result.excluded,
            "denominator-exclusion": result.excluded,
            "numerator": result.numerator,
        }
        said = (f"{label}: {wording.rate_text(result)}", result.level, self._report.edition)
        body = self._measure_report(self._id(measure), "summary", measure, said)
        return body | {"group": [_group(label, counts, result.rate)]}

    def gap(self, item: Item) -> Resource:
        label = wording.title(item.measure, self._titles)
        counts = {"initial-population": 1, "denominator": int(not item.pending), "numerator": 0}
        said = (f"Open gap in {label}", item.reason, item.action, f"Due {item.due}" if item.due else "")
        body = self._measure_report(
            self._id(item.measure, item.member_id, item.key), "individual", item.measure, said
        )
        return body | {
            "subject": {
                "type": "Patient",
                **_party(item.member_id, self._report.names.get(item.member_id, "")),
            },
            "group": [_group(f"{label} ({item.key})" if item.key else label, counts, None)],
        }

    def bundle(self, name: str, resources: Iterable[Resource]) -> Resource:
        entries = [{"fullUrl": f"urn:uuid:{resource['id']}", "resource": resource} for resource in resources]
        return {
            "resourceType": "Bundle",
            "id": self._id("", name),
            **({"meta": {"security": [_REDACTED]}} if self._report.erasures else {}),
            "type": "collection",
            **({"entry": entries} if entries else {}),
        }


def summaries(report: Report) -> Resource:
    writer = _Writer(report)
    return writer.bundle("summaries", (writer.summary(*pair) for pair in writer.rating.measures.items()))


def gaps(report: Report) -> Resource:
    writer = _Writer(report)
    return writer.bundle("gaps", map(writer.gap, open_gaps(report)))
