"""Chart response (section 5.2): one outcome for each chart requested in the year."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

from caretally_contracts import ChartRequest, ChartReturn
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome, gap, met, missed
from caretally_core.model.record import Record
from caretally_core.model.time import Clock, Year
from caretally_core.programs.bcbsnc_maqip.rules import CHART_RESPONSE, ChartRules, MaqipRules

GOVERNMENT_AUDIT = "government_audit"
"""The stratum of the charts that an audit asked for."""


def chart_response(member: History, year: Year, rules: MaqipRules) -> list[Outcome]:
    """Charts count for the practice that was asked, whatever the member's enrollment or attribution."""
    if not (asked := member.records(ChartRequest)):
        return []
    returns = defaultdict(list)
    for answer in member.records(ChartReturn):
        returns[answer.data.request_id].append(answer)
    # Of one request that two feeds both report, the earlier starts the clock.
    requests = {(r.data.practice_id, r.data.request_id): r for r in reversed(asked)}
    outcomes = []
    for (practice_id, request_id), record in sorted(requests.items()):
        if record.data.requested_on in year:
            paper_due = rules.deadlines.paper_charts.of(year)
            outcome = _response(record, returns[request_id], member.clock, rules.charts, paper_due)
            stratum = GOVERNMENT_AUDIT if record.data.government_audit else ""
            outcomes.append(outcome.keyed(request_id).credit(practice_id, CHART_RESPONSE, stratum))
    return outcomes


def _response(
    record: Record[ChartRequest],
    answers: Sequence[Record[ChartReturn]],
    clock: Clock,
    rules: ChartRules,
    paper_due: date,
) -> Outcome:
    request = record.data
    due = request.requested_on + timedelta(days=rules.return_days)
    reply_due = request.requested_on + timedelta(days=rules.reply_days)
    complete = next((answer for answer in answers if answer.data.complete), None)
    proof = (
        record.evidence("requested"),
        *(a.evidence("complete" if a.data.complete else "reply") for a in answers),
    )
    if complete:
        days = max((complete.data.returned_on - request.requested_on).days, 0)
        timely = complete.data.returned_on <= due
        outcome = (met if timely else missed)(f"Returned {'' if timely else 'late, '}on day {days}", *proof)
    else:
        action = f"Return the complete chart by {due}"
        if not answers:
            overdue = clock.passed(reply_due)
            action += (
                f"; a reply was due on {reply_due}"
                if overdue
                else f", or if you cannot, reply by {reply_due}"
            )
        if request.government_audit:
            action += ". Missing an audit chart lowers the risk tier"
        reason = "Answered, but the chart is not complete" if answers else "Not returned"
        outcome = gap(reason, *proof, action=action, due=due, pending=True)
    outcome.details = {
        "requested_on": str(request.requested_on),
        "due_on": str(due),
        "reply_due_on": str(reply_due),
        "replied_on": str(answers[0].data.returned_on) if answers else None,
        "returned_on": str(complete.data.returned_on) if complete else None,
        "paper_due_on": str(min(due, paper_due)) if request.requested_on <= paper_due else None,
        "government_audit": request.government_audit,
    }
    return outcome
