"""Finds data that loaded but cannot count, so that it is totalled and shown."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from caretally_contracts import Attribution, ChartRequest, ChartReturn, Claim, Enrollment, Fact
from caretally_core.engine.facts import StoredFact
from caretally_core.errors import describe
from caretally_core.model.history import History
from caretally_core.model.inputs import MESSAGE_SUBJECT
from caretally_core.model.outcome import Outcome, counted
from caretally_core.model.record import Evidence, Record

DATA_QUALITY = "data-quality"
EVALUATION_FAILED = "evaluation_failed"
_EXAMPLES = 3


class Problem(NamedTuple):
    title: str
    remedy: str


PROBLEMS = {
    "unknown_member": Problem(
        "Records for an id with no enrollment",
        "Send the member's eligibility, or a crosswalk row that links the id.",
    ),
    "identity_in_doubt": Problem(
        "Records under a record number that may be another person's", "Send a crosswalk row for the id."
    ),
    "no_birth_date": Problem("Enrollment with no birth date", "Measures with an age range need one."),
    "unknown_selected_npi": Problem(
        "Selections of an NPI that is not on the roster", "Add the NPI to the providers table."
    ),
    "unknown_npi": Problem(
        "Professional claims from an NPI that is not on the roster",
        "They close gaps, but are no practice's visits until the NPI is in the providers table.",
    ),
    "no_days_supply": Problem("Fills with no days' supply", "Adherence cannot use them. Send days_supply."),
    "unclassified_drug": Problem(
        "Fills of a drug that could not be identified",
        "Send drug_name, or import the FDA's directory with `caretally reference ndc`.",
    ),
    "unrequested_chart": Problem("Returned charts with no request", "Send the request, for the same member."),
    EVALUATION_FAILED: Problem(
        "Members that a program failed on, and so left out",
        "`caretally explain member ID` shows the error. Correct the record, or report the fault.",
    ),
    "conflicting_versions": Problem(
        "Records sent with different contents under one version",
        "Content decided, and a claim's lines were joined. Add file_date so that the later one wins.",
    ),
}


def _finding(problem: str, evidence: Sequence[Evidence]) -> Sequence[Outcome]:
    if not evidence:
        return ()
    outcome = counted(PROBLEMS[problem].title, *evidence[:_EXAMPLES], records=len(evidence))
    return (outcome.credit(DATA_QUALITY, problem),)


def failed_evaluation(error: Exception, scoring: str) -> Outcome:
    outcome = counted(f"Evaluation failed: {type(error).__name__}: {describe(error)[:300]!r}", records=1)
    return outcome.keyed(scoring).credit(DATA_QUALITY, EVALUATION_FAILED)


def _cite(records: Sequence[Record[Fact]]) -> list[Evidence]:
    return [record.evidence() for record in records]


def _unlisted(member: History, records: Sequence[tuple[str | None, Record[Fact]]]) -> list[Evidence]:
    unknown = {npi for npi in {npi for npi, _ in records} if npi and not member.plan.listings(npi)}
    return [record.evidence(f"NPI {npi}") for npi, record in records if npi in unknown]


def data_problems(
    member: History,
    records: Sequence[Record[Fact]],
    withheld: Sequence[StoredFact],
    contested: Sequence[str],
) -> Iterator[Outcome]:
    if member.member_id.startswith(MESSAGE_SUBJECT):
        return
    if not (member.records(Enrollment) or any(isinstance(record.data, Enrollment) for record in records)):
        # Charts are requested for people outside the plan's roster too, and they do count.
        waiting = [record for record in records if not isinstance(record.data, ChartRequest | ChartReturn)]
        yield from _finding("unknown_member", _cite(sorted(waiting, key=lambda record: record.key)))
    elif member.birth_date is None:
        yield from _finding("no_birth_date", _cite(member.records(Enrollment)))
    yield from _finding("identity_in_doubt", [Evidence(fact.key, None) for fact in withheld])
    yield from _finding("conflicting_versions", [Evidence(key, None) for key in sorted(contested)])

    choices = [(r.data.npi, r) for r in member.records(Attribution) if not r.data.practice_id]
    yield from _finding("unknown_selected_npi", _unlisted(member, choices))
    claims = [(r.data.rendering_npi, r) for r in member.records(Claim) if r.data.claim_type == "professional"]
    yield from _finding("unknown_npi", _unlisted(member, claims))

    fills = member.dispensings
    yield from _finding("no_days_supply", _cite([f.record for f in fills if not f.record.data.days_supply]))
    yield from _finding("unclassified_drug", _cite([f.record for f in fills if f.drug is None]))

    requested = {record.data.request_id for record in member.records(ChartRequest)}
    strays = [record for record in member.records(ChartReturn) if record.data.request_id not in requested]
    yield from _finding("unrequested_chart", _cite(strays))
