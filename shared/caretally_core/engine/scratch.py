"""The plain computation from a set of events, which the live services must always agree with."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple, cast

from caretally_contracts import Event, Fact, ReferenceImport
from caretally_core.engine.amendments import reconciled, with_tombstones
from caretally_core.engine.evaluation import Context, Scoring, evaluate_member
from caretally_core.engine.facts import PLAN, StoredFact, stored_fact, winner
from caretally_core.model.outcome import Outcome
from caretally_core.model.plan import Plan
from caretally_core.model.program import Program
from caretally_core.model.rating import Rating
from caretally_core.model.reference import Reference
from caretally_core.model.tally import Tally

LoadReference = Callable[[Sequence[ReferenceImport]], Reference]


class Computed(NamedTuple):
    outcomes: dict[Scoring, dict[str, list[Outcome]]]
    """By member."""
    tallies: dict[Scoring, dict[str, Tally]]
    ratings: dict[Scoring, dict[str, Rating]]


def facts_by_subject(events: Iterable[Event[Fact]]) -> dict[str, list[StoredFact]]:
    held: dict[str, StoredFact] = {}
    for fact in map(stored_fact, events):
        held[fact.key] = winner(held[fact.key], fact) if fact.key in held else fact
    amended = {fact.key for fact in held.values() if fact.amends}
    by_subject: dict[str, list[StoredFact]] = defaultdict(list)
    for fact in held.values():
        by_subject[fact.subject].append(fact)
    return {subject: with_tombstones(facts, amended) for subject, facts in by_subject.items()}


def live_facts(events: Iterable[Event[Fact]]) -> list[StoredFact]:
    return [fact for facts in facts_by_subject(events).values() for fact in reconciled(facts)]


def build_plan(facts: Iterable[StoredFact], load_reference: LoadReference) -> Plan:
    ordered = sorted(facts)
    imports = [cast(ReferenceImport, fact.data()) for fact in ordered if fact.kind == ReferenceImport.KIND]
    records = [fact.record() for fact in ordered if fact.kind != ReferenceImport.KIND]
    return Plan(records, load_reference(imports))


def _addressed(rating: Rating, plan: Plan) -> Rating:
    """A program that says nothing of who a practice is leaves that to the roster."""
    if rating.name or rating.email or not (practice := plan.practice(rating.provider_id)):
        return rating
    return rating.model_copy(update={"name": practice.name, "email": practice.email})


def rate_some(
    program: Program[Any], tallies: Mapping[str, Tally], plan: Plan, as_of: date
) -> dict[str, Rating]:
    """Rate the providers in `tallies`, bar those that have nothing counted and are on no roster."""
    listed = set() if all(tallies.values()) else set(program.providers(plan))
    chosen = {
        provider: tallies[provider] for provider in sorted(tallies) if tallies[provider] or provider in listed
    }
    ratings = program.rate(chosen, plan, as_of)
    return {r.provider_id: _addressed(r, plan) for r in ratings if r.provider_id in chosen}


def rate_all(
    program: Program[Any], tallies: Mapping[str, Tally], plan: Plan, as_of: date
) -> dict[str, Rating]:
    return rate_some(
        program, {provider: Tally() for provider in program.providers(plan)} | dict(tallies), plan, as_of
    )


def _linked_facts(
    member_id: str, by_subject: Mapping[str, list[StoredFact]], links: list[StoredFact]
) -> list[StoredFact]:
    subjects = {member_id}
    while (
        more := {
            s
            for link in links
            if {link.subject, link.same_as} & subjects
            for s in (link.subject, link.same_as or "")
        }
        - subjects
    ):
        subjects |= more
    return [fact for subject in sorted(subjects) for fact in by_subject.get(subject, ())]


def compute(
    events: Iterable[Event[Fact]],
    programs: Mapping[Scoring, Program[Any]],
    as_of: date,
    load_reference: LoadReference,
) -> Computed:
    by_subject = facts_by_subject(events)
    context = Context(programs, build_plan(by_subject.pop(PLAN, []), load_reference), as_of)
    links = [fact for facts in by_subject.values() for fact in facts if fact.same_as]
    result = Computed(defaultdict(dict), defaultdict(lambda: defaultdict(Tally)), {})
    for member_id in sorted({*by_subject, *(link.same_as or "" for link in links)}):
        evaluation = evaluate_member(member_id, _linked_facts(member_id, by_subject, links), context)
        if evaluation.failures:
            raise evaluation.failures[0]
        for scoring, outcomes in evaluation.outcomes.items():
            for outcome in outcomes:
                result.outcomes[scoring].setdefault(member_id, []).append(outcome)
                result.tallies[scoring][outcome.provider_id].count(outcome)
    for scoring, program in programs.items():
        result.ratings[scoring] = rate_all(program, result.tallies[scoring], context.plan, as_of)
    return result
