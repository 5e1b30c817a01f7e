"""The reports that list members. None of them shows money, so no amount stands beside a diagnosis."""

from collections import Counter
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from caretally_core.model.outcome import Status
from caretally_core.model.program import ROSTER
from caretally_core.reports import kinds
from caretally_core.reports.model import Item, Report
from caretally_core.reports.sheets import Column, Row, Sheet
from caretally_core.reports.wording import rate_text, title, titles_of

_MEMBER = (Column("member_id", "Member ID", 13), Column("member_name", "Name", 20))
_URGENT_DAYS = 30
_RECAPTURED = {"met": "Yes", "open": "Not yet", "missed": "No", "excluded": "Not counted"}
_OUTSTANDING, _OVERDUE = "Outstanding", "Overdue"
_CHART_ORDER = (_OVERDUE, _OUTSTANDING, "Returned late", "Returned on time", "Excluded")


class Worklist(NamedTuple):
    sheet: Sheet
    totals: dict[str, str]
    guidance: str
    when_empty: str


def _member(report: Report, member_id: str) -> tuple[str, str]:
    return member_id, report.names.get(member_id, "")


def _by_name(report: Report, items: list[Item]) -> list[Item]:
    """Members with no name on record come last. Ties stay in the order of their ids."""
    return sorted(items, key=lambda item: report.names.get(item.member_id, "").casefold() or "\U0010ffff")


def _of_measure(report: Report, measure: str) -> list[Item]:
    return _by_name(report, [item for item in report.items if item.measure == measure])


def _day(item: Item, name: str) -> date | None:
    written = item.details.get(name)
    return date.fromisoformat(written) if written else None


def _kind_of(report: Report) -> dict[str, str]:
    """The report that covers each measure, where that is not the gaps in care."""
    own = {measure: kind for kind, measure in kinds.OWN_MEASURES.items() if kind in report.kinds}
    return own | {ROSTER: kinds.ROSTER}


def _rate_of(report: Report, measure: str) -> dict[str, str]:
    result = report.rating.measures.get(measure)
    return {"Rate": rate_text(result)} if result else {}


def open_gaps(report: Report) -> list[Item]:
    elsewhere = _kind_of(report)
    return [item for item in report.items if item.status == Status.OPEN and item.measure not in elsewhere]


def _gaps(report: Report) -> Worklist:
    rating, items = report.rating, _by_name(report, open_gaps(report))
    titles = titles_of(rating)
    goals = {measure: level.goal for level in reversed(rating.next_levels) for measure in level.gaps}
    columns = (
        *_MEMBER,
        Column("measure", "Measure ID", 24, printed=False),
        Column("key", "Key", printed=False),
        Column("title", "Measure", 28),
        Column("reason", "What the record shows", 38),
        Column("action", "What to do", 48),
        Column("due", "Due", 11),
        Column("counts_toward", "Counts toward", 16),
    )
    rows: list[Row] = [
        (
            *_member(report, i.member_id),
            *(
                i.measure,
                i.key,
                title(i.measure, titles),
                i.reason,
                i.action,
                i.due,
                goals.get(i.measure, ""),
            ),
        )
        for i in items
    ]
    urgent = sum(1 for item in items if item.due and (item.due - report.as_of).days <= _URGENT_DAYS)
    totals = {
        "Open gaps": f"{len(items):,}",
        "Members with a gap": f"{len({item.member_id for item in items}):,}",
        f"Due within {_URGENT_DAYS} days": f"{urgent:,}",
    }
    guidance = (
        "Each gap can still be closed, up to and including its due date. "
        "“Counts toward” marks the measures on the scorecard's shortest path to a higher level."
    )
    return Worklist(Sheet("Gaps in care", columns, rows), totals, guidance, "There are no open gaps in care.")


def _last_evidence(item: Item) -> str:
    day = _day(item, "last_documented_on")
    cited = [evidence for evidence in item.evidence if evidence.day == day]
    return cited[-1].fact.split("|", 2)[-1] if cited else ""


def _persistency(report: Report) -> Worklist:
    measure = kinds.OWN_MEASURES[kinds.PERSISTENCY]
    items = _of_measure(report, measure)
    to_assess = {item.member_id for item in items if item.status == Status.OPEN}
    items.sort(key=lambda item: item.member_id not in to_assess)
    columns = (
        *_MEMBER,
        Column("key", "HCC", 9),
        Column("condition", "Condition", 34),
        Column("status", "Status", printed=False),
        Column("recaptured", "Recaptured", 12),
        Column("last_documented_on", "Last documented", 13),
        Column("last_diagnosis", "Last diagnosis code", printed=False),
        Column("last_claim", "On claim", 14),
        Column("reason", "What the record shows", 36),
        Column("action", "What to do", 21),
        Column("due", "Due", 11, printed=False),
    )
    rows: list[Row] = []
    for item in items:
        condition = item.details.get("condition", "")
        reason = item.reason.removeprefix(f"{condition}: ")
        rows.append(
            (
                *(
                    *_member(report, item.member_id),
                    item.key,
                    condition,
                    item.status,
                    _RECAPTURED[item.status],
                ),
                *(_day(item, "last_documented_on"), item.details.get("last_diagnosis", "")),
                *(_last_evidence(item), reason[:1].upper() + reason[1:], item.action, item.due),
            )
        )
    counts = Counter(item.status for item in items)
    totals = {
        "Recaptured": f"{counts['met']:,}",
        "Still to assess": f"{counts['open']:,}",
        "Not recaptured in time": f"{counts['missed']:,}",
        "Not counted": f"{counts['excluded']:,}",
    }
    guidance = (
        f"Chronic conditions that were documented in {report.year - 1}. Members with one to assess come "
        "first. Whether it is still present is for the clinician alone to judge, at a face-to-face visit: "
        "this list asks for no diagnosis or code."
    )
    empty = f"No chronic conditions were documented in {report.year - 1}."
    return Worklist(Sheet("Persistency", columns, rows), _rate_of(report, measure) | totals, guidance, empty)


def _chart_state(item: Item) -> str:
    if item.status == Status.MISSED:
        return "Returned late" if item.details.get("returned_on") else _OVERDUE
    return {"open": _OUTSTANDING, "met": "Returned on time"}.get(item.status, "Excluded")


def _charts(report: Report) -> Worklist:
    measure = kinds.OWN_MEASURES[kinds.CHARTS]
    items = sorted(
        _of_measure(report, measure),
        key=lambda item: (_CHART_ORDER.index(_chart_state(item)), _day(item, "due_on") or date.max),
    )
    columns = (
        *_MEMBER,
        Column("request_id", "Request", 12),
        Column("status", "Status", printed=False),
        Column("state", "Standing", 16),
        Column("government_audit", "Audit", 7),
        Column("requested_on", "Requested", 11),
        Column("reply_due_on", "Reply by", 11),
        Column("due", "Chart due", 11),
        Column("paper_due_on", "Paper chart due", printed=False),
        Column("returned_on", "Returned", 11),
        Column("reason", "What the record shows", 24),
        Column("action", "What to do", 34),
    )
    days = ("requested_on", "reply_due_on", "due_on", "paper_due_on", "returned_on")
    rows: list[Row] = [
        (
            *(*_member(report, item.member_id), item.key, item.status, _chart_state(item)),
            "Yes" if item.details.get("government_audit") else "No",
            *(*(_day(item, name) for name in days), item.reason, item.action),
        )
        for item in items
    ]
    counts = Counter(map(_chart_state, items))
    totals = _rate_of(report, measure) | {state: f"{counts[state]:,}" for state in _CHART_ORDER[:4]}
    guidance = (
        "Charts not yet returned come first, by due date. A chart is on time if it is returned complete by "
        "its due date. “Audit” marks the charts that a government audit asked for."
    )
    empty = f"No charts have been requested in {report.year}."
    return Worklist(Sheet("Chart requests", columns, rows), totals, guidance, empty)


def _roster(report: Report) -> Worklist:
    items = _of_measure(report, ROSTER)
    gaps = Counter(item.member_id for item in open_gaps(report))
    changed = report.changes.items if report.changes else ()
    joined = {change.member_id for change in changed if change.measure == ROSTER and not change.before}
    columns = (
        *_MEMBER,
        Column("npi", "Clinician NPI", 13),
        Column("line_of_business", "Line of business", 18),
        Column("member_months", "Months", 8, "count"),
        Column("reason", "Why attributed", 60),
        Column("open_gaps", "Open gaps", 10, "count"),
        Column("new", "New", 6),
    )
    rows: list[Row] = [
        (
            *(*_member(report, i.member_id), i.details.get("npi") or "", i.stratum.replace("_", " ").title()),
            *(i.details.get("member_months"), i.reason, gaps[i.member_id], "Yes" * (i.member_id in joined)),
        )
        for i in items
    ]
    totals = {
        "Members": f"{len(items):,}",
        "With an open gap": f"{sum(item.member_id in gaps for item in items):,}",
    }
    if report.changes:
        left = sum(change.measure == ROSTER and not change.after for change in changed)
        totals |= {
            "Joined since the last report": f"{len(joined):,}",
            "Left since the last report": f"{left:,}",
        }
    guidance = "The members who count for this provider on the report's date, and why."
    return Worklist(
        Sheet("Roster", columns, rows),
        totals,
        guidance,
        "The program puts no members on this provider's roster.",
    )


_BUILDERS: dict[str, Callable[[Report], Worklist]] = {
    kinds.GAPS: _gaps,
    kinds.PERSISTENCY: _persistency,
    kinds.CHARTS: _charts,
    kinds.ROSTER: _roster,
}


def worklist(report: Report, kind: str) -> Worklist:
    return _BUILDERS[kind](report)


def changed_rows(report: Report, kind: str) -> Sheet | None:
    """The results within this kind that differ from the report before, if there was one."""
    if report.changes is None:
        return None
    kind_of, titles = _kind_of(report), titles_of(report.rating)
    words = {"": "Not listed", "counted": "Listed"}
    columns = (
        *_MEMBER,
        Column("measure", "Measure ID", 24, printed=False),
        Column("title", "Measure", 32),
        Column("key", "Key", 16),
        Column("before", "Was"),
        Column("after", "Now"),
        Column("cause", "Why", 34),
    )
    rows: list[Row] = [
        (
            *(*_member(report, c.member_id), c.measure, title(c.measure, titles), c.key),
            *(*(words.get(status, status.capitalize()) for status in (c.before, c.after)), c.cause),
        )
        for c in report.changes.items
        if kind_of.get(c.measure, kinds.GAPS) == kind
    ]
    return Sheet("Changes", columns, rows)
