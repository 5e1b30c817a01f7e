"""One member's Core 10 outcomes and Core Target reviews, each credited to the right panel."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import cast

from caretally_core.measures.avoidable_use import UseRules
from caretally_core.model.attesting import attest
from caretally_core.model.history import History
from caretally_core.model.measure import Measure
from caretally_core.model.outcome import COUNTED, Outcome, Status, counted, excluded, gap, met, missed
from caretally_core.model.record import Evidence
from caretally_core.model.time import Year, month_end, month_start
from caretally_core.programs.carefirst_pcmh.appraisal import CORE_REVIEW
from caretally_core.programs.carefirst_pcmh.clinical import POOLED, SCORED, SURVEY, UNSCORED
from caretally_core.programs.carefirst_pcmh.inputs import BEST_ANSWER, CoreTarget, ExpectedUse, Survey
from caretally_core.programs.carefirst_pcmh.membership import Membership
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
_DIABETES_LEAD, *_OTHER_DIABETES_PARTS = DIABETES_PARTS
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


def _diabetes(member: History, year: Year, measures: Mapping[str, Measure], program: str) -> list[Outcome]:
    parts = measures[_DIABETES_LEAD](member, year)
    if not parts:
        return parts
    shown = []
    if parts[0].status is not Status.EXCLUDED:
        for name in _OTHER_DIABETES_PARTS:
            parts += measures[name](member, year)
        attest(parts, member, program, year.number)
        shown = parts
    if parts[0].status is Status.EXCLUDED:
        composite = excluded(parts[0].reason, *parts[0].evidence)
    else:
        composite = _all_or_none(parts)
    composite.measure = DIABETES
    return [*shown, composite]


def _on_the_day(membership: Membership, events: Sequence[Outcome], stratum: str = "") -> Iterator[Outcome]:
    """These measures key each outcome by the day of its event."""
    for outcome in events:
        if panel_id := membership.panel_on(date.fromisoformat(outcome.key)):
            yield outcome.credit(panel_id, stratum=stratum)


def _use(
    membership: Membership, months_by_panel: Mapping[str, int], measures: Sequence[Measure]
) -> list[Outcome]:
    """The member's events, and the share of those expected that falls in each panel's months."""
    member, year = membership.member, membership.year
    age = member.age_on(year.end)
    outcomes: list[Outcome] = []
    row = source = None
    for each, record in reversed(member.inputs(ExpectedUse)):
        if each.year == year.number:
            row, source = each, record
    for measure in measures:
        if age not in cast(UseRules, measure.rules).ages:
            continue
        expected: Decimal | None = getattr(row, f"expected_{measure.id}") if row else None
        stratum = UNSCORED if expected is None else SCORED
        if events := measure(member, year):
            outcomes += _on_the_day(membership, events, stratum)
        for panel_id, months in months_by_panel.items():
            reason = f"In the measure for {plural(months, 'month')}"
            outcome = Outcome(
                COUNTED, reason, (), "expected", provider_id=panel_id, measure=measure.id, stratum=stratum
            )
            if source and expected is not None:
                covered = membership.covered_months()
                share = expected * months / covered
                now = expected / covered if panel_id == membership.latest_panel else 0
                outcome.reason += f", with {share:.3f} events expected"
                outcome.evidence = (source.evidence(),)
                outcome.amounts = {"expected": share, "expected_latest": now}
            outcomes.append(outcome)
    return outcomes


def _readmissions(membership: Membership, stays: Sequence[Outcome]) -> Iterator[Outcome]:
    for outcome in _on_the_day(membership, stays):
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


def quality_outcomes(membership: Membership, measures: Mapping[str, Measure], program: str) -> list[Outcome]:
    member, year = membership.member, membership.year
    outcomes: list[Outcome] = []
    if not (months_by_panel := membership.months_this_year()):
        return outcomes
    if panel_id := membership.latest_panel:
        population = _diabetes(member, year, measures, program)
        for name in _POPULATION:
            population += measures[name](member, year)
        outcomes += [outcome.credit(panel_id) for outcome in population]
    for name in _EVENTS:
        if events := measures[name](member, year):
            outcomes += _on_the_day(membership, events)
    outcomes += _use(membership, months_by_panel, [measures[name] for name in _USE])
    if stays := measures[_READMISSIONS](member, year):
        outcomes += _readmissions(membership, stays)
    if member.inputs(Survey):
        outcomes += _surveys(membership)
    if member.inputs(CoreTarget):
        outcomes += _core_reviews(membership)
    return outcomes
