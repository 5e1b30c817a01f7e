"""Why a member has a status, and why a provider gets an amount."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection

from caretally.cli.console import say, show_table
from caretally.cli.results import dollars
from caretally_core.catalog.programs import load_program
from caretally_core.engine.evaluation import DATA_PROBLEMS, Scoring
from caretally_core.errors import CareTallyError
from caretally_core.store import evidence, members, outcomes, ratings, scope
from caretally_core.store.ratings import StoredRating

_COLOURS = {"met": "green", "open": "yellow", "missed": "red"}


def member_outcomes(
    connection: Connection, member_id: str, scorings: Sequence[Scoring], measure: str | None
) -> list[dict[str, Any]]:
    if not members.by_id(connection, [member_id]):
        raise CareTallyError(f"Nothing is stored about a member {member_id!r}.")
    overrides = scope.load(connection).overrides
    programs = {scoring: load_program(*scoring, overrides[str(scoring)], check=False) for scoring in scorings}
    rows = [
        (row.scoring, row.outcome())
        for row in sorted(
            outcomes.for_members(connection, [member_id])[member_id], key=lambda row: row.identity
        )
        if row.scoring in (*scorings, DATA_PROBLEMS) and measure in (None, row.measure)
    ]
    cited = evidence.citations(connection, (outcome for _, outcome in rows))
    return [
        {
            **scoring._asdict(),
            **{
                name: getattr(outcome, name) for name in ("provider_id", "measure", "key", "status", "reason")
            },
            **{name: getattr(outcome, name) for name in ("action", "due", "amounts", "details")},
            "section": programs[scoring].section(outcome.measure) if scoring in programs else "",
            "evidence": [cited[item]._asdict() for item in outcome.evidence],
        }
        for scoring, outcome in rows
    ]


def show_member(member_id: str, found: Sequence[dict[str, Any]]) -> None:
    if not found:
        say(
            f"Member {member_id} is in no such measure: they are outside its ages, cohort or enrollment rule."
        )
    heading = ""
    for outcome in found:
        place = f"{outcome['program']} {outcome['year']}, counted for {outcome['provider_id']}"
        place = "Data that cannot count" if outcome["program"] == DATA_PROBLEMS.program else place
        if place != heading:
            say(f"\nMember {member_id}: {(heading := place)}", "bold")
        name = " ".join(filter(None, (outcome["measure"], outcome["key"])))
        say(f"\n  {name}: {outcome['status']}", _COLOURS.get(outcome["status"], ""))
        say(f"    {outcome['reason']}")
        if outcome["action"]:
            say(f"    To close: {outcome['action']}" + (f" (by {outcome['due']})" if outcome["due"] else ""))
        if figures := {**outcome["amounts"], **outcome["details"]}:
            say("    " + "; ".join(f"{label.replace('_', ' ')}: {value}" for label, value in figures.items()))
        for item in outcome["evidence"]:
            parts = (item["day"], item["detail"], item["record"], item["origin"] or f"from {item['source']}")
            say("    - " + "  ".join(str(part) for part in parts if part))
        if outcome["section"]:
            say(f"    Manual: {outcome['section']}")


def provider_ratings(
    connection: Connection, provider_id: str, scorings: Sequence[Scoring]
) -> list[StoredRating]:
    found = [
        row for scoring in scorings for row in ratings.current(connection, scoring, [provider_id]).values()
    ]
    if not found:
        raise CareTallyError(f"No provider {provider_id!r} is rated under {', '.join(map(str, scorings))}.")
    return found


def show_provider(stored: StoredRating, months: Sequence[StoredRating]) -> None:
    rating = stored.rating()
    say(
        f"\n{rating.name or rating.provider_id}: {stored.program} {stored.year}, as of {stored.as_of}", "bold"
    )
    say(f"Payment: {dollars(rating.payment)}\n")
    for reason in rating.reasons:
        say(f"Not eligible: {reason}")
    measures = (
        (
            name,
            m.numerator,
            m.denominator,
            "not rated" if m.rate is None else f"{m.rate:.1%}",
            m.open,
            m.level,
        )
        for name, m in rating.measures.items()
    )
    show_table("Measures", ("Measure", ">Numerator", ">Denominator", ">Rate", ">Open", "Earns"), measures)
    steps = ((step.label, step.value, step.working, step.section) for step in rating.steps)
    show_table("How the amount is reached", ("Step", ">Result", "Working", "Manual"), steps)
    for level in rating.next_levels:
        gaps = ", ".join(f"{count} {measure}" for measure, count in level.gaps.items())
        say(f"To reach {level.goal} ({dollars(level.worth)} more), close: {gaps}. {level.note}".strip())
    for line in filter(None, (rating.margin, *rating.notes)):
        say(line)
    if len(months) > 1:
        say("By month: " + ", ".join(f"{row.month} {dollars(row.rating().payment)}" for row in months))
