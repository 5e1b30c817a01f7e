"""One member's results in the quality measures, joined into the program's composites."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from msgspec import Struct

from caretally_core.attribution.months import month_number
from caretally_core.model.attesting import attest
from caretally_core.model.caching import cached_property
from caretally_core.model.history import History
from caretally_core.model.measure import Measure
from caretally_core.model.outcome import EXCLUDED, MET, MISSED, OPEN, Outcome, counted, excluded
from caretally_core.model.time import Period, Year
from caretally_core.programs.ibx_qips.composites import PRIOR_YEAR, REPEAT
from caretally_core.programs.ibx_qips.membership import Placement, Tenure
from caretally_core.programs.ibx_qips.rules import CompositeRules, Part, QipsRules, Track


def all_or_none(outcomes: Sequence[Outcome]) -> Outcome:
    """Met only if every part that applies is met. The member is excluded only if no part applies."""
    judged = [outcome for outcome in outcomes if outcome.status is not EXCLUDED]
    if len(judged) < 2:
        return (judged or outcomes)[0]
    unmet = [outcome for outcome in judged if outcome.status is not MET]
    status = MISSED if MISSED in [outcome.status for outcome in unmet] else OPEN if unmet else MET
    telling = unmet or judged
    return Outcome(
        status,
        "; ".join([outcome.reason for outcome in telling]),
        tuple({evidence: None for outcome in judged for evidence in outcome.evidence}),
        action="; ".join([outcome.action for outcome in telling]) if status is OPEN else "",
        due=min([outcome.due for outcome in telling if outcome.due], default=None),
        details={outcome.measure: str(outcome.status) for outcome in judged},
    )


class BoundPart(Struct):
    measure: Measure
    rules: Part


class Assessment:
    """A member who has been with a practice long enough, in one year."""

    def __init__(
        self,
        member: History,
        placement: Placement,
        tenure: Tenure,
        rules: QipsRules,
        parts: Mapping[str, BoundPart],
        program: str,
    ) -> None:
        self._member, self._placement, self._tenure = member, placement, tenure
        self._rules, self._parts, self._program = rules, parts, program
        self._year = Year.of(tenure.period.start.year)
        self._bluecard = tenure.seat.cover.product == "bluecard"

    def quality(self, track: Track) -> list[Outcome]:
        practice_id, line = self._tenure.practice_id, self._tenure.seat.cover.line
        return [
            outcome.credit(practice_id, name, line)
            for name, rules in track.measures.items()
            for outcome in self._composite(name, rules)
        ]

    def as_prior_year(self, track: Track) -> Outcome | None:
        """This year's part in each rate, for the improvement incentive of the year after."""
        amounts = {}
        for name, rules in track.measures.items():
            statuses = [each.status for each in self._composite(name, rules) if each.status is not EXCLUDED]
            if statuses:
                amounts[f"{name}:people"] = 1
                amounts[f"{name}:due"] = len(statuses)
                amounts[f"{name}:met"] = statuses.count(MET)
        outcome = counted(f"Measured in {self._year.number}", **amounts)
        return (
            outcome.credit(self._tenure.practice_id, PRIOR_YEAR, self._tenure.seat.cover.line)
            if amounts
            else None
        )

    def pooled(self, measure: str, parts: Sequence[str]) -> list[Outcome]:
        practice_id, line = self._tenure.practice_id, self._tenure.seat.cover.line
        return [
            each.credit(practice_id, measure, line) for each in self._results(parts, keyed=len(parts) > 1)
        ]

    def _composite(self, measure: str, rules: CompositeRules) -> list[Outcome]:
        parts, joined = rules.parts, rules.all_or_none
        outcomes = self._results(parts, keyed=not joined and len(parts) > 1)
        if not outcomes:
            return outcomes
        if joined:
            outcomes = [all_or_none(outcomes)]
        for outcome in outcomes:
            outcome.measure = measure
        # Before people are counted, and before the year serves as the next one's baseline.
        attest(outcomes, self._member, self._program, self._year.number)
        first = True
        for outcome in outcomes:
            # A member who is due a service is in the denominator from the start.
            outcome.pending = False
            if outcome.status is not EXCLUDED:
                outcome.amounts, first = ({} if first else {REPEAT: 1}), False
        return outcomes

    def _results(self, parts: Sequence[str], keyed: bool) -> list[Outcome]:
        """With `keyed`, each outcome's key begins with the name of its part."""
        results = []
        for name in parts:
            part = self._parts[name]
            if self._bluecard and not part.rules.bluecard:
                continue
            for found in part.measure(self._member, self._year):
                outcome = found if found.status is EXCLUDED else self._judged(part.rules, found)
                outcome.measure = name
                if keyed:
                    outcome.key = f"{name}/{outcome.key}" if outcome.key else name
                results.append(outcome)
        return results

    def _judged(self, part: Part, outcome: Outcome) -> Outcome:
        if reason := self._bar(part, outcome):
            return excluded(reason, *outcome.evidence).keyed(outcome.key)
        if part.then and outcome.status is MET:
            for further in self._results((part.then,), keyed=False):
                if further.key == outcome.key:
                    return further
        return outcome

    def _bar(self, part: Part, outcome: Outcome) -> str | None:
        if part.needs_pharmacy_benefit and not self._placement.has_pharmacy_benefit(self._tenure.period):
            return "No pharmacy benefit, so fills cannot be seen"
        if part.needs_prior_year and not self._with_practice_last_year:
            return (
                f"Under {self._rules.membership.months_required} months with the practice in the year before"
            )
        if part.months_before_episode and (episode := outcome.details.get("episode")):
            day, born = date.fromisoformat(str(episode)), self._member.birth_date or date.min
            months = {month_number(day) - back for back in range(part.months_before_episode + 1)}
            months.add(month_number(day + timedelta(days=part.days_after_episode)))
            # An infant cannot have been listed before the first month that began after the birth.
            asked = (month for month in sorted(months) if month > month_number(born))
            if not all(self._placement.was_with(self._tenure, month)[0] for month in asked):
                return f"Not with the practice for the {part.months_before_episode} months before the episode"
        if part.not_after_stays_for and (diagnosis := outcome.details.get("principal_diagnosis")):
            system, _, code = str(diagnosis).partition(":")
            value_sets = self._member.plan.reference.value_sets.containing(system)[code]
            if any(name in value_sets for name in part.not_after_stays_for):
                return "Not a medical admission"
        if part.not_after_stays_with and (discharged := outcome.details.get("discharged_on")):
            stay = Period(
                *(date.fromisoformat(str(day)) for day in (outcome.details["admitted_on"], discharged))
            )
            if self._member.find(*part.not_after_stays_with, during=stay):
                return "Not a medical admission: the stay included surgery"
        return None

    @cached_property
    def _with_practice_last_year(self) -> bool:
        january = month_number(self._year.prior.start)
        month = run_end = january + 11
        while month >= january:
            together, since = self._placement.was_with(self._tenure, month)
            month = max(since, january) - 1
            if not together:
                run_end = month
            elif run_end - month >= self._rules.membership.months_required:
                return True
        return False
