"""The QIPS program: a member's outcomes, a practice's rating, and what-if scores."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import cached_property
from typing import Any

from pydantic import JsonValue

from caretally_contracts import Fill
from caretally_core.model.history import History
from caretally_core.model.outcome import UNATTRIBUTED, Outcome
from caretally_core.model.plan import Plan
from caretally_core.model.program import ROSTER, Program
from caretally_core.model.rating import Rating
from caretally_core.model.reference import Reference
from caretally_core.model.tally import Tally
from caretally_core.model.time import month_end
from caretally_core.programs.ibx_qips import inputs, spending, what_if
from caretally_core.programs.ibx_qips.composites import PRIOR_YEAR
from caretally_core.programs.ibx_qips.membership import MEMBERSHIP, Placement, Tenure
from caretally_core.programs.ibx_qips.practices import Directory
from caretally_core.programs.ibx_qips.quality import Assessment, BoundPart
from caretally_core.programs.ibx_qips.ranking import COMPLIANCE
from caretally_core.programs.ibx_qips.rating import Rater
from caretally_core.programs.ibx_qips.rules import IncentiveId, QipsRules, Track
from caretally_core.programs.ibx_qips.seating import Seating

_ADULT_FROM_AGE = 18
_SECTIONS = {
    ROSTER: "Appendix A: Member attribution",
    MEMBERSHIP: "QIPS program payments schedules and calculations",
    PRIOR_YEAR: "Improvement incentive",
    COMPLIANCE: "Practice score calculation for Medication Compliance",
}


class Qips(Program[QipsRules]):
    ID = "ibx-qips"
    TITLE = "Independence Blue Cross Quality Incentive Payment System (QIPS)"
    RULES = QipsRules
    INPUTS = inputs.TABLES
    RANKS_PEERS = True

    @cached_property
    def _seating(self) -> Seating:
        return Seating(self.rules, self.year)

    @cached_property
    def _directory(self) -> Directory:
        return Directory(self.rules.participation, self.year)

    @cached_property
    def _parts(self) -> dict[str, BoundPart]:
        return {
            name: BoundPart(self.library.bind(part.measure or name, part.rules), part)
            for name, part in self.rules.parts.items()
        }

    def check(self) -> None:
        bound = self._parts
        for track in (self.rules.adult, self.rules.pediatric):
            users = (*track.measures.values(), *track.incentives.values(), track.adherence_gate)
            if unknown := [name for user in users if user for name in user.parts if name not in bound]:
                raise ValueError(f"there is no part named {unknown[0]!r}")
        for name, part in self.rules.parts.items():
            if part.then and (part.then not in bound or self.rules.parts[part.then].then):
                raise ValueError(f"parts.{name}.then must name a part that has no `then` of its own")

    def evaluate(self, member: History) -> list[Outcome]:
        seating = self._seating
        if not seating.concerns(member):
            return []
        terms = seating.terms(member)
        if not (covers := seating.covers(member, terms)):
            return []
        placement = Placement(member, seating, covers, terms)
        tenure = placement.tenure(self.year)
        outcomes = placement.outcomes(tenure)
        if tenure and (track := self._track(member, tenure)):
            assessment = Assessment(member, placement, tenure, self.rules, self._parts, self.ID)
            outcomes += assessment.quality(track)
            if tenure.practice_id != UNATTRIBUTED:
                outcomes += self._ranked(member, placement, tenure, track, assessment)
        improvement = self.rules.adult.improvement
        before = (
            placement.tenure(self.year.prior) if improvement and improvement.prior_year_from_events else None
        )
        if before and self._track(member, before) is self.rules.adult:
            last_year = Assessment(member, placement, before, self.rules, self._parts, self.ID)
            outcomes += filter(None, [last_year.as_prior_year(self.rules.adult)])
        return outcomes

    def _track(self, member: History, tenure: Tenure) -> Track | None:
        """None for a line of business that the member's kind of practice is not measured on."""
        if tenure.practice_id == UNATTRIBUTED:
            age = member.age_on(self.year.end)
            track = self.rules.pediatric if age is not None and age < _ADULT_FROM_AGE else self.rules.adult
        else:
            track = self.rules.track(self._directory.profile(member.plan, tenure.practice_id).practice_type)
        return track if tenure.seat.cover.line in track.pays else None

    def _ranked(
        self, member: History, placement: Placement, tenure: Tenure, track: Track, assessment: Assessment
    ) -> Iterator[Outcome]:
        cover = tenure.seat.cover
        period = self.year if track.costs.pharmacy_benefit_all_year else tenure.period
        on_pharmacy = cover.product != "bluecard" and placement.has_pharmacy_benefit(period)
        for name, incentive in track.incentives.items():
            if cover.line not in incentive.pays or (name == "pharmacy_cost" and not on_pharmacy):
                continue
            if name == "transition_of_care":
                yield from assessment.pooled(name, incentive.parts)
            elif outcome := self._use(name, member, tenure, track):
                if incentive.risk_adjusted:
                    spending.with_risk(outcome, member, self.year)
                outcome.provider_id, outcome.measure, outcome.stratum = tenure.practice_id, name, cover.line
                yield outcome
        if on_pharmacy and track.adherence_gate and member.records(Fill):
            yield from assessment.pooled(COMPLIANCE, track.adherence_gate.parts)

    def _use(self, name: IncentiveId, member: History, tenure: Tenure, track: Track) -> Outcome | None:
        if name == "pharmacy_cost":
            return spending.pharmacy_cost(member, tenure, track.costs)
        if name == "medical_cost":
            return spending.medical_cost(member, self.year, tenure, track.costs)
        return spending.avoidable_visits(member, tenure, urgent_care=name == "access_to_care")

    def providers(self, plan: Plan) -> Iterable[str]:
        successors = (change.successor_id for change in plan.inputs(inputs.PracticeChange))
        return {*plan.all_practices(), *filter(None, successors)}

    def rate(self, tallies: Mapping[str, Tally], plan: Plan, as_of: date) -> Iterable[Rating]:
        return list(Rater(self._seating, self._directory, tallies, plan, as_of).ratings())

    def score(self, figures: Mapping[str, Any], reference: Reference) -> dict[str, JsonValue]:
        return what_if.score(figures, self.rules, self.year.number)

    def section(self, measure: str) -> str:
        for track in (self.rules.adult, self.rules.pediatric):
            if measure in track.measures:
                return "Appendix C: Quality measures"
            for name, incentive in track.incentives.items():
                if name == measure:
                    return incentive.section
        return _SECTIONS.get(measure, "")

    def final_on(self) -> date:
        """The end of the last payment month, whose membership is the last figure to be known."""
        return month_end(self._seating.last_month)

    def disputes_close_on(self, final_published: date | None) -> date:
        """Feedback comes before the final report, not after it."""
        return self.records_close_on()

    def records_close_on(self) -> date:
        return month_end(date(self.year.number + 1, self.rules.calendar.feedback_closes_month, 1))
