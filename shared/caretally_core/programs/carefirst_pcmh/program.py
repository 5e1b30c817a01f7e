"""CareFirst's Patient-Centered Medical Home program for adults. The rated provider is the panel."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from pydantic import JsonValue

from caretally_core.measures.readmissions import ExpectedReadmission
from caretally_core.model.history import History
from caretally_core.model.measure import Measure
from caretally_core.model.outcome import UNATTRIBUTED, Outcome, counted
from caretally_core.model.plan import Plan
from caretally_core.model.program import ROSTER, Program
from caretally_core.model.rating import Rating
from caretally_core.model.reference import Reference
from caretally_core.model.tally import Tally
from caretally_core.programs.carefirst_pcmh.appraisal import CORE_REVIEW, Appraiser
from caretally_core.programs.carefirst_pcmh.core10 import LIBRARY_MEASURES, quality_outcomes
from caretally_core.programs.carefirst_pcmh.fees import FEES, Fees
from caretally_core.programs.carefirst_pcmh.figures import Figures, what_if
from caretally_core.programs.carefirst_pcmh.inputs import TABLES, EpisodeSavings
from caretally_core.programs.carefirst_pcmh.ledger import (
    ACCOUNT,
    EPISODES,
    account_outcomes,
    episode_outcomes,
)
from caretally_core.programs.carefirst_pcmh.membership import Calendar, Membership
from caretally_core.programs.carefirst_pcmh.panels import Panels
from caretally_core.programs.carefirst_pcmh.rating import OTHER_PRODUCT, ratings
from caretally_core.programs.carefirst_pcmh.results import OWN_TITLES, PARTS
from caretally_core.programs.carefirst_pcmh.rules import PcmhRules
from caretally_core.programs.common.memo import Memo

_GUIDE = {
    "optimal_diabetes_care": "Optimal Diabetes Care",
    "blood_pressure_control": "Controlling High Blood Pressure",
    "colorectal_screening": "Colorectal Cancer Screening",
    "low_back_imaging": "Use of Imaging Studies for Low Back Pain",
    "behavioral_follow_up": "Follow-up After Visit for Behavioral Health Composite",
    "opioid_use": "Opioid Use Composite",
    "readmissions": "All-Cause Readmission",
    "ed_utilization": "Emergency Department Utilization",
    "preventable_hospitalizations": "Hospitalization for Potentially Preventable Complications",
    "member_experience": "Member Experience Composite",
}
_SECTIONS = {
    **{
        name: f"Core 10 Measure Guide, {title}"
        for whole, title in _GUIDE.items()
        for name in (whole, *PARTS.get(whole, ()))
    },
    ROSTER: "Member Attribution",
    ACCOUNT: "Calculating Savings to Budget",
    EPISODES: "Episode of Care Debit Overlap",
    FEES: "PCMH Participation Incentive",
    CORE_REVIEW: "Eligibility for Outcome Incentive Awards",
}


class CareFirstPcmh(Program[PcmhRules]):
    ID = "carefirst-pcmh"
    TITLE = "CareFirst Patient-Centered Medical Home, adult medicine"
    RULES = PcmhRules
    INPUTS = (*TABLES, ExpectedReadmission)
    RANKS_PEERS = True

    @cached_property
    def _panels(self) -> Panels:
        return Panels(self.rules.panels)

    @cached_property
    def _calendar(self) -> Calendar:
        return Calendar(self.year, self.rules)

    @cached_property
    def _fees(self) -> Fees:
        return Fees(self.year, self.rules, self._panels)

    @cached_property
    def _measures(self) -> dict[str, Measure]:
        measures = {}
        for name in LIBRARY_MEASURES:
            overrides = self.rules.measures.get(name, {})
            measure = self.library.bind(name, overrides)
            if not self.rules.continuous_enrollment and hasattr(measure.rules, "enrollment"):
                measure = self.library.bind(name, overrides | {"enrollment": {"required": False}})
            measures[name] = measure
        return measures

    def check(self) -> None:
        if unknown := sorted(self.rules.measures.keys() - self._measures.keys()):
            raise ValueError(f"measures: {unknown[0]} is not one of {', '.join(LIBRARY_MEASURES)}")

    def evaluate(self, member: History) -> list[Outcome]:
        calendar, rules = self._calendar, self.rules
        first, last = calendar.looked_at.start, calendar.looked_at.end
        covered = [span for span in member.coverage if span.start <= last and span.end >= first]
        if not covered or not member.clock.reached(self.year.start):
            return []
        lines = rules.attribution.lines_of_business
        spans = [span for span in covered if (span.record.data.line_of_business or "unknown") in lines]
        if not spans:
            if any(self.year.overlaps(span.start, span.end) for span in covered):
                return [counted("Not in a product that PCMH covers").credit(UNATTRIBUTED, OTHER_PRODUCT)]
            return []
        membership = Membership(member, spans, calendar, rules, self._panels)
        outcomes = account_outcomes(membership, rules.account)
        if member.inputs(EpisodeSavings):
            outcomes += episode_outcomes(membership, rules.account)
        outcomes += self._fees.outcomes(member, membership.current)
        if membership.latest_panel:
            outcomes.append(membership.roster_outcome(membership.latest_panel))
        return outcomes + quality_outcomes(membership, self._measures, self.ID)

    def providers(self, plan: Plan) -> Iterable[str]:
        for panel_id, seats in self._panels.composition(plan).items():
            panel = self._panels.panel(plan, panel_id)
            periods = [(seat.start, seat.end) for seat in seats] or [(panel.active.start, panel.active.end)]
            if panel.adult and any(self.year.overlaps(*period) for period in periods):
                yield panel_id

    def rate(self, tallies: Mapping[str, Tally], plan: Plan, as_of: date) -> Iterable[Rating]:
        titles = {name: measure.title for name, measure in self._measures.items()} | OWN_TITLES
        memo = Memo.of(self, plan, as_of)
        return ratings(Appraiser(tallies, plan, as_of, self.year, self.rules, self._panels, memo), titles)

    def score(self, figures: Mapping[str, Any], reference: Reference) -> dict[str, JsonValue]:
        return what_if(Figures.model_validate(figures), self.year, self.rules)

    def section(self, measure: str) -> str:
        return _SECTIONS.get(measure, "")

    def disputes_close_on(self, final_published: date | None) -> date | None:
        if final_published is None or self.rules.appeal_days is None:
            return None
        return final_published + timedelta(self.rules.appeal_days)
