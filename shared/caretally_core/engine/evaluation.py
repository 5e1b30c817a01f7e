"""Evaluates one member under every active program."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from msgspec import Struct

from caretally_core.engine.data_quality import DATA_QUALITY, data_problems, failed_evaluation
from caretally_core.engine.facts import StoredFact, require_storable_key
from caretally_core.engine.identity import gather
from caretally_core.model.attesting import attest
from caretally_core.model.history import History
from caretally_core.model.outcome import Outcome
from caretally_core.model.plan import Plan
from caretally_core.model.program import Program
from caretally_core.model.time import ONE_DAY


class Scoring(NamedTuple):
    """A program and a measurement year."""

    program: str
    year: int

    def __str__(self) -> str:
        return f"{self.program}:{self.year}"


DATA_PROBLEMS = Scoring(DATA_QUALITY, 0)


@dataclass(frozen=True, slots=True)
class Context:
    """All that an evaluation depends on, apart from the member's own facts."""

    programs: Mapping[Scoring, Program[Any]]
    plan: Plan
    as_of: date
    require_links: bool = False


class Evaluation(Struct, frozen=True):
    outcomes: dict[Scoring, list[Outcome]]
    next_change: date | None
    topics: set[str]
    """What was looked up in the plan."""
    name: str = ""
    failures: tuple[Exception, ...] = ()


def _program_outcomes(member: History, scoring: Scoring, program: Program[Any]) -> list[Outcome]:
    outcomes, identities = [], set()
    for outcome in program.evaluate(member):
        outcomes.append(outcome.settle(member.clock) if outcome.due else outcome)
        identities.add((outcome.provider_id, outcome.measure, outcome.key))
    if len(identities) < len(outcomes):
        raise ValueError(f"{scoring} gave two outcomes the same provider, measure and key")
    for provider_id, measure, key in identities:
        require_storable_key(f"{member.member_id}{provider_id}{measure}{key}")
    attest(outcomes, member, *scoring)
    return outcomes


def _matters(problem: Outcome, context: Context) -> bool:
    unaffected = [problem.measure in program.UNAFFECTED_BY for program in context.programs.values()]
    return not (unaffected and all(unaffected))


def _evaluate(member_id: str, facts: Sequence[StoredFact], context: Context) -> Evaluation:
    records, withheld = gather(member_id, facts, require_links=context.require_links)
    context.plan.topics = set()
    member = History(member_id, records, context.plan, context.as_of)
    contested = [fact.key for fact in facts if fact.contested and fact.subject == member_id]
    problems = data_problems(member, records, withheld, contested)
    results = {DATA_PROBLEMS: [problem for problem in problems if _matters(problem, context)]}
    failures = []
    for scoring, program in context.programs.items() if records else ():
        try:
            results[scoring] = _program_outcomes(member, scoring, program)
        except Exception as error:
            failures.append(error)
            results[DATA_PROBLEMS].append(failed_evaluation(error, str(scoring)))
    topics, context.plan.topics = context.plan.topics, set()
    return Evaluation(results, member.clock.next_change, topics, member.name, tuple(failures))


def evaluate_member(member_id: str, facts: Sequence[StoredFact], context: Context) -> Evaluation:
    """`facts` are the live ones of this id and of every id linked to it.

    A fault costs this member's outcomes, and blocks nobody else: the failure is itself an outcome.
    """
    try:
        return _evaluate(member_id, facts, context)
    except Exception as error:
        outcomes = {DATA_PROBLEMS: [failed_evaluation(error, "every program")]}
        return Evaluation(outcomes, context.as_of + ONE_DAY, set(), failures=(error,))
