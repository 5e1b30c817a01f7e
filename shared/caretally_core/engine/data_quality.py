"""Finds data that loaded but cannot count, so that it is totalled and shown."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from caretally_contracts import Attribution, ChartRequest, ChartReturn, Claim, Enrollment, Fact, Fill
from caretally_core.engine.facts import StoredFact
from caretally_core.errors import describe
from caretally_core.model.history import History
from caretally_core.model.inputs import MESSAGE_SUBJECT
from caretally_core.model.outcome import Outcome, counted
from caretally_core.model.record import Evidence, Record

DATA_QUALITY = "data-quality"
EVALUATION_FAILED = "evaluation_failed"
_EXAMPLES = 3

T = TypeVar("T")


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


def _finding(problem: str, found: Sequence[T], cite: Callable[[T], Evidence]) -> Outcome:
    outcome = counted(PROBLEMS[problem].title, *map(cite, found[:_EXAMPLES]), records=len(found))
    return outcome.credit(DATA_QUALITY, problem)


def failed_evaluation(error: Exception, scoring: str) -> Outcome:
    outcome = counted(f"Evaluation failed: {type(error).__name__}: {describe(error)[:300]!r}", records=1)
    return outcome.keyed(scoring).credit(DATA_QUALITY, EVALUATION_FAILED)


def _cite_key(key: str) -> Evidence:
    return Evidence(key, None)


def _unlisted(member: History, npis: set[str | None]) -> set[str]:
    return {npi for npi in npis if npi and not member.plan.listings(npi)}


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
        if waiting := [r for r in records if not isinstance(r.data, ChartRequest | ChartReturn)]:
            yield _finding("unknown_member", sorted(waiting, key=lambda record: record.key), Record.evidence)
    elif member.birth_date is None and (enrollments := member.records(Enrollment)):
        yield _finding("no_birth_date", enrollments, Record.evidence)
    if withheld:
        yield _finding("identity_in_doubt", [fact.key for fact in withheld], _cite_key)
    if contested:
        yield _finding("conflicting_versions", sorted(contested), _cite_key)

    choices = [r for r in member.records(Attribution) if not r.data.practice_id]
    if choices and (unknown := _unlisted(member, {r.data.npi for r in choices})):
        choices = [r for r in choices if r.data.npi in unknown]
        yield _finding("unknown_selected_npi", choices, lambda r: r.evidence(f"NPI {r.data.npi}"))
    claims = [r for r in member.records(Claim) if r.data.claim_type == "professional"]
    if claims and (unknown := _unlisted(member, {r.data.rendering_npi for r in claims})):
        claims = [r for r in claims if r.data.rendering_npi in unknown]
        yield _finding("unknown_npi", claims, lambda r: r.evidence(f"NPI {r.data.rendering_npi}"))

    if unmeasured := [record for record in member.records(Fill) if not record.data.days_supply]:
        yield _finding("no_days_supply", unmeasured, Record.evidence)
    if unclassified := [fill.record for fill in member.dispensings if fill.drug is None]:
        yield _finding("unclassified_drug", unclassified, Record.evidence)

    if returns := member.records(ChartReturn):
        requested = {record.data.request_id for record in member.records(ChartRequest)}
        if strays := [record for record in returns if record.data.request_id not in requested]:
            yield _finding("unrequested_chart", strays, Record.evidence)
