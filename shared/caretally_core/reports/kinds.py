"""Which reports each program has, and the formats they come in."""

from typing import NamedTuple

from caretally_core.errors import UsageError

SCORECARD, PERSISTENCY, GAPS, CHARTS, ROSTER = "scorecard", "persistency", "gaps-in-care", "charts", "roster"
TITLES = {
    SCORECARD: "Scorecard",
    PERSISTENCY: "Persistency",
    GAPS: "Gaps in care",
    CHARTS: "Chart requests",
    ROSTER: "Roster",
}
OWN_MEASURES = {PERSISTENCY: "persistency", CHARTS: "chart_response"}
"""The measures that have a report to themselves, and so are not among the gaps in care."""
CONFIDENTIAL = ("member_experience",)
"""What a member said of a practice is for the plan alone: reports give only the totals."""


class Format(NamedTuple):
    extension: str
    media_type: str


FORMATS = {
    "csv": Format("csv", "text/csv; charset=utf-8"),
    "xlsx": Format("xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "pdf": Format("pdf", "application/pdf"),
    "json": Format("json", "application/json"),
    "fhir": Format("fhir.json", "application/fhir+json"),
}
_KINDS = {
    "bcbsnc-maqip": tuple(TITLES),
    # Hospitals and specialists have no panel of members, and no gaps in care to close.
    "bcbsm-hospital-p4p": (SCORECARD,),
    "bcbsnc-personalized-match": (SCORECARD,),
}
_PAY_NOTHING = ("bcbsnc-personalized-match",)


def kinds_for(program_id: str) -> tuple[str, ...]:
    return _KINDS.get(program_id, (SCORECARD, GAPS, ROSTER))


def pays(program_id: str) -> bool:
    return program_id not in _PAY_NOTHING


def formats_of(kind: str) -> tuple[str, ...]:
    return tuple(name for name in FORMATS if name != "fhir" or kind in (SCORECARD, GAPS))


def parse_formats(text: str) -> tuple[str, ...]:
    """From a list such as "csv,pdf", or "all" or "none"."""
    names = {{"excel": "xlsx"}.get(name, name) for name in text.lower().replace(",", " ").split()}
    if names == {"none"}:
        return ()
    if names == {"all"}:
        return tuple(FORMATS)
    if not names or not names <= FORMATS.keys():
        raise UsageError(f"Report formats are all, none, or some of {', '.join(FORMATS)}; not {text!r}.")
    return tuple(name for name in FORMATS if name in names)
