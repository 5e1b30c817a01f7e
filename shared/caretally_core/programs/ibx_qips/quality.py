"""One member's results in the quality measures, joined into the program's composites."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import cached_property

from caretally_core.model.attesting import attest
from caretally_core.model.history import History
from caretally_core.model.measure import Measure
from caretally_core.model.outcome import Outcome, Status, counted, excluded
from caretally_core.model.time import Period, Year, month_start
from caretally_core.programs.ibx_qips.composites import PRIOR_YEAR, REPEAT
from caretally_core.programs.ibx_qips.membership import Placement, Tenure, months_of
from caretally_core.programs.ibx_qips.rules import CompositeRules, Part, QipsRules, Track

_WORST_FIRST = (Status.MISSED, Status.OPEN, Status.MET)


def all_or_none(outcomes: Sequence[Outcome]) -> Outcome:
    """Met only if every part that applies is met. The member is excluded only if no part applies."""
    judged = [outcome for outcome in outcomes if outcome.status is not Status.EXCLUDED]
    if len(judged) < 2:
        return (judged or outcomes)[0]
    status = min((outcome.status for outcome in judged), key=_WORST_FIRST.index)
    telling = [outcome for outcome in judged if status is Status.MET or outcome.status is not Status.MET]
    return Outcome(
        status,
        "; ".join(outcome.reason for outcome in telling),
        tuple(dict.fromkeys(evidence for outcome in judged for evidence in outcome.evidence)),
        action="; ".join(outcome.action for outcome in telling) if status is Status.OPEN else "",
        due=min((outcome.due for outcome in telling if outcome.due), default=None),
        details={outcome.measure: str(outcome.status) for outcome in judged},
    )


class Assessment:
    """A member who has been with a practice long enough, in one year."""

    def __init__(
        self,
        member: History,
        placement: Placement,
        tenure: Tenure,
        rules: QipsRules,
        bound: Mapping[str, Measure],
        program: str,
    ) -> None:
        self._member, self._placement, self._tenure = member, placement, tenure
        self._rules, self._bound, self._program = rules, bound, program
        self._year = Year.of(tenure.period.start.year)

    def quality(self, track: Track) -> Iterator[Outcome]:
        for name, rules in track.measures.items():
            for outcome in self._composite(name, rules):
                yield outcome.credit(self._tenure.practice_id, name, self._tenure.seat.cover.line)

    def as_prior_year(self, track: Track) -> Outcome | None:
        """This year's part in each rate, for the improvement incentive of the year after."""
        amounts = {}
        for name, rules in track.measures.items():
            statuses = [
                each.status for each in self._composite(name, rules) if each.status is not Status.EXCLUDED
            ]
            if statuses:
                amounts[f"{name}:people"] = 1
                amounts[f"{name}:due"] = len(statuses)
                amounts[f"{name}:met"] = statuses.count(Status.MET)
        outcome = counted(f"Measured in {self._year.number}", **amounts)
        return (
            outcome.credit(self._tenure.practice_id, PRIOR_YEAR, self._tenure.seat.cover.line)
            if amounts
            else None
        )

    def pooled(self, measure: str, parts: Sequence[str]) -> Iterator[Outcome]:
        for outcome in self._keyed(parts):
            yield outcome.credit(self._tenure.practice_id, measure, self._tenure.seat.cover.line)

    def _composite(self, measure: str, rules: CompositeRules) -> list[Outcome]:
        if rules.all_or_none:
            parts = [outcome for name in rules.parts for outcome in self._part(name)]
            outcomes = [all_or_none(parts)] if parts else []
        else:
            outcomes = self._keyed(rules.parts)
        for outcome in outcomes:
            outcome.measure = measure
        # Before people are counted, and before the year serves as the next one's baseline.
        attest(outcomes, self._member, self._program, self._year.number)
        first = True
        for outcome in outcomes:
            # A member who is due a service is in the denominator from the start.
            outcome.pending = False
            if outcome.status is not Status.EXCLUDED:
                outcome.amounts, first = ({} if first else {REPEAT: 1}), False
        return outcomes

    def _keyed(self, parts: Sequence[str]) -> list[Outcome]:
        return [
            outcome.keyed("/".join(filter(None, (name, outcome.key)))) if len(parts) > 1 else outcome
            for name in parts
            for outcome in self._part(name)
        ]

    def _part(self, name: str) -> list[Outcome]:
        part = self._rules.parts[name]
        if self._tenure.seat.cover.product == "bluecard" and not part.bluecard:
            return []
        outcomes = self._bound[name](self._member, self._year)
        for place, outcome in enumerate(outcomes):
            if outcome.status is not Status.EXCLUDED and (reason := self._bar(part, outcome)):
                outcomes[place] = excluded(reason, *outcome.evidence).keyed(outcome.key)
            elif outcome.status is Status.MET and part.then:
                further = (each for each in self._part(part.then) if each.key == outcome.key)
                outcomes[place] = next(further, outcome)
            outcomes[place].measure = name
        return outcomes

    def _bar(self, part: Part, outcome: Outcome) -> str | None:
        if part.needs_pharmacy_benefit and not self._placement.has_pharmacy_benefit(self._tenure.period):
            return "No pharmacy benefit, so fills cannot be seen"
        if part.needs_prior_year and not self._with_practice_last_year:
            return (
                f"Under {self._rules.membership.months_required} months with the practice in the year before"
            )
        if part.months_before_episode and (episode := outcome.details.get("episode")):
            day, born = date.fromisoformat(str(episode)), self._member.birth_date or date.min
            months = {month_start(day, -back) for back in range(part.months_before_episode + 1)}
            months.add(month_start(day + timedelta(days=part.days_after_episode)))
            # An infant cannot have been listed before the first month that began after the birth.
            if not all(
                self._placement.was_with(self._tenure, month) for month in sorted(months) if month > born
            ):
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
        run = 0
        for month in months_of(self._year.prior):
            run = run + 1 if self._placement.was_with(self._tenure, month) else 0
            if run == self._rules.membership.months_required:
                return True
        return False
