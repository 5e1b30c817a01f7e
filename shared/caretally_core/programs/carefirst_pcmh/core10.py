"""One member's Core 10 outcomes and Core Target reviews, each credited to the right panel."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import cast

from caretally_core.measures.avoidable_use import UseRules
from caretally_core.model.attesting import attest
from caretally_core.model.history import History
from caretally_core.model.measure import Measure
from caretally_core.model.outcome import Outcome, Status, counted, excluded, gap, met, missed
from caretally_core.model.record import Evidence
from caretally_core.model.time import month_end, month_start
from caretally_core.programs.carefirst_pcmh.appraisal import CORE_REVIEW
from caretally_core.programs.carefirst_pcmh.clinical import POOLED, SCORED, SURVEY, UNSCORED
from caretally_core.programs.carefirst_pcmh.inputs import BEST_ANSWER, CoreTarget, ExpectedUse, Survey
from caretally_core.programs.carefirst_pcmh.membership import Membership, row_for_year
from caretally_core.programs.common.rates import plural

DIABETES = "optimal_diabetes_care"
DIABETES_PARTS = {
    "blood_sugar_control": "HbA1c",
    "diabetes_blood_pressure": "blood pressure",
    "kidney_evaluation": "kidney tests",
    "eye_exam": "eye exam",
    "statin_therapy_diabetes": "statin adherence",
}
"""The first one's cohort and exclusions are the composite's."""
_POPULATION = ("blood_pressure_control", "colorectal_screening")
_EVENTS = ("low_back_imaging", *(part for parts in POOLED.values() for part in parts))
_USE = ("ed_utilization", "preventable_hospitalizations")
_READMISSIONS = "readmissions"
LIBRARY_MEASURES = (*DIABETES_PARTS, *_POPULATION, *_EVENTS, *_USE, _READMISSIONS)


def _all_or_none(parts: Sequence[Outcome]) -> Outcome:
    included = [part for part in parts if part.status is not Status.EXCLUDED]
    unmet = [part for part in included if part.status is not Status.MET]
    proof = dict.fromkeys(evidence for part in unmet or parts for evidence in part.evidence)
    if not included:
        return excluded("Excluded from every part", *proof)
    if not unmet:
        return met(f"Met all {len(included)} parts that apply", *proof)
    reason = "Not met: " + ", ".join(DIABETES_PARTS[part.measure] for part in unmet)
    if any(part.status is Status.MISSED for part in unmet):
        return missed(reason, *proof)
    due = min(part.due or date.max for part in unmet)
    return gap(reason, *proof, action="; ".join(part.action for part in unmet), due=due)


def _diabetes(membership: Membership, measures: Mapping[str, Measure], program: str) -> Iterator[Outcome]:
    member, year = membership.member, membership.year
    lead, *others = DIABETES_PARTS
    parts = measures[lead](member, year)
    if not parts:
        return
    if parts[0].status is not Status.EXCLUDED:
        parts += (outcome for name in others for outcome in measures[name](member, year))
        attest(parts, member, program, year.number)
        yield from parts
    if parts[0].status is Status.EXCLUDED:
        composite = excluded(parts[0].reason, *parts[0].evidence)
    else:
        composite = _all_or_none(parts)
    composite.measure = DIABETES
    yield composite


def _on_the_day(membership: Membership, measure: Measure, stratum: str = "") -> Iterator[Outcome]:
    """These measures key each outcome by the day of its event."""
    for outcome in measure(membership.member, membership.year):
        if panel_id := membership.panel_on(date.fromisoformat(outcome.key)):
            yield outcome.credit(panel_id, stratum=stratum)


def _use(membership: Membership, measure: Measure) -> Iterator[Outcome]:
    """The member's events, and the share of those expected that falls in each panel's months."""
    member, year = membership.member, membership.year
    if member.age_on(year.end) not in cast(UseRules, measure.rules).ages:
        return
    row, source = row_for_year(member, ExpectedUse, year.number)
    expected: Decimal | None = getattr(row, f"expected_{measure.id}", None)
    stratum = UNSCORED if expected is None else SCORED
    yield from _on_the_day(membership, measure, stratum)
    latest = membership.latest
    for panel_id, months in membership.months_by_panel.items():
        outcome = counted(f"In the measure for {plural(months, 'month')}")
        if source and expected is not None:
            covered = membership.covered_months()
            share = expected * months / covered
            now = expected / covered if latest and latest.panel_id == panel_id else 0
            reason = f"{outcome.reason}, with {share:.3f} events expected"
            outcome = counted(reason, source.evidence(), expected=share, expected_latest=now)
        yield outcome.keyed("expected").credit(panel_id, measure.id, stratum)


def _readmissions(membership: Membership, measure: Measure) -> Iterator[Outcome]:
    for outcome in _on_the_day(membership, measure):
        outcome.stratum = SCORED if "expected" in outcome.amounts else UNSCORED
        yield outcome


def _surveys(membership: Membership) -> Iterator[Outcome]:
    for day, (survey, record) in {
        row.surveyed_on: (row, r) for row, r in membership.member.inputs(Survey)
    }.items():
        if not (panel_id := membership.panel_on(day)):
            continue
        if not membership.saw_a_panel_pcp():
            outcome = excluded("No visit with a PCMH provider in the year", record.evidence())
        elif answers := survey.answers:
            # Practices can read a member's outcomes, so the answers stay out of the reason.
            amounts = {"returned": 1, "points": sum(answers), "possible": BEST_ANSWER * len(answers)}
            outcome = counted("Survey returned", record.evidence(), **amounts)
        else:
            outcome = counted("Survey not returned", record.evidence())
        yield outcome.keyed(str(day)).credit(panel_id, SURVEY)


def _review(member: History, month: date, rows: Sequence[tuple[CoreTarget, Evidence]]) -> Outcome:
    due, reason = month_end(month), f"No clinical status review in {month:%Y-%m}"
    for row, proof in rows:
        if row.reviewed_on and month <= row.reviewed_on <= due and member.clock.reached(row.reviewed_on):
            if row.assessment_outcome.strip():
                return met(f"Reviewed on {row.reviewed_on}, with an Assessment Outcome", proof)
            reason = f"The review of {row.reviewed_on} has no Assessment Outcome"
    action = "Review the member's clinical status, and document the Assessment Outcome"
    return gap(reason, rows[0][1], action=action, due=due, pending=True)


def _core_reviews(membership: Membership) -> Iterator[Outcome]:
    by_month: dict[date, list[tuple[CoreTarget, Evidence]]] = {}
    for row, record in membership.member.inputs(CoreTarget):
        by_month.setdefault(month_start(row.core_target_on), []).append((row, record.evidence()))
    for month, rows in by_month.items():
        if panel_id := membership.panel_on(month):
            yield (
                _review(membership.member, month, rows).keyed(f"{month:%Y-%m}").credit(panel_id, CORE_REVIEW)
            )


def quality_outcomes(
    membership: Membership, measures: Mapping[str, Measure], program: str
) -> Iterator[Outcome]:
    if latest := membership.latest:
        population = [*_diabetes(membership, measures, program)]
        population += (o for name in _POPULATION for o in measures[name](membership.member, membership.year))
        yield from (outcome.credit(latest.panel_id) for outcome in population)
    for name in _EVENTS:
        yield from _on_the_day(membership, measures[name])
    for name in _USE:
        yield from _use(membership, measures[name])
    yield from _readmissions(membership, measures[_READMISSIONS])
    yield from _surveys(membership)
    yield from _core_reviews(membership)
