"""Blue Cross NC's Medicare Advantage Quality Incentive Program (MAQIP)."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from pydantic import JsonValue

from caretally_core.measures.readmissions import ExpectedReadmission
from caretally_core.model.history import History
from caretally_core.model.measure import Measure
from caretally_core.model.outcome import UNATTRIBUTED, Outcome
from caretally_core.model.plan import Plan
from caretally_core.model.program import ROSTER, Program
from caretally_core.model.rating import Rating
from caretally_core.model.reference import Reference
from caretally_core.model.tally import Tally
from caretally_core.programs.bcbsnc_maqip.charts import chart_response
from caretally_core.programs.bcbsnc_maqip.membership import MEMBER_MONTHS, QUALIFICATION, Membership
from caretally_core.programs.bcbsnc_maqip.persistency import persistency
from caretally_core.programs.bcbsnc_maqip.rating import Rater
from caretally_core.programs.bcbsnc_maqip.rules import CHART_RESPONSE, PERSISTENCY, MaqipRules
from caretally_core.programs.bcbsnc_maqip.stars import star_scale
from caretally_core.programs.bcbsnc_maqip.what_if import what_if

_SECTIONS = {
    CHART_RESPONSE: "5.2",
    PERSISTENCY: "5.3",
    ROSTER: "7.3, 7.4",
    MEMBER_MONTHS: "7.4",
    QUALIFICATION: "2.15",
}


class Maqip(Program[MaqipRules]):
    ID = "bcbsnc-maqip"
    TITLE = "Blue Cross NC Medicare Advantage Quality Incentive Program"
    RULES = MaqipRules
    INPUTS = (ExpectedReadmission,)
    _rater: Rater | None = None

    @cached_property
    def measures(self) -> list[Measure]:
        return [self._bind(name, own.rules) for name, own in self.rules.star_measures.items()]

    def _bind(self, name: str, overrides: Mapping[str, Any]) -> Measure:
        if name in _SECTIONS:
            raise ValueError(f"{name} cannot be a star measure: the program already uses that name")
        measure = self.library.bind(name, overrides)
        if self.rules.require_enrollment or not hasattr(
            getattr(measure.rules, "enrollment", None), "required"
        ):
            return measure
        waived = {**overrides.get("enrollment", {}), "required": False}
        return self.library.bind(name, {**overrides, "enrollment": waived})

    def check(self) -> None:
        if not self.measures:
            raise ValueError("measures: at least one star measure is needed")

    def evaluate(self, member: History) -> list[Outcome]:
        year, rules = self.year, self.rules
        outcomes = chart_response(member, year, rules)
        membership = Membership(member, year, rules)
        provider_id = membership.provider_id
        if provider_id is None:
            return outcomes
        outcomes += membership.outcomes()
        for measure in self.measures:
            for each in measure(member, year):
                outcomes.append(each.credit(provider_id, stratum=str(each.amounts.get(MEMBER_MONTHS, ""))))
        if provider_id != UNATTRIBUTED:
            outcomes += persistency(member, year, provider_id, rules)
        return outcomes

    def rate(self, tallies: Mapping[str, Tally], plan: Plan, as_of: date) -> Iterator[Rating]:
        rater, cut_points = self._rater, plan.reference.cut_points
        if rater is None or rater.as_of != as_of or rater.cut_points is not cut_points:
            titles = {measure.id: measure.title for measure in self.measures}
            rater = self._rater = Rater(self.year, as_of, self.rules, titles, cut_points)
        for provider_id, tally in tallies.items():
            yield rater.rate(provider_id, tally, plan.practice(provider_id))

    def score(self, figures: Mapping[str, Any], reference: Reference) -> dict[str, JsonValue]:
        year, rules = self.year.number, self.rules
        return what_if(figures, year, rules, lambda name: star_scale(name, year, rules, reference.cut_points))

    def section(self, measure: str) -> str:
        return _SECTIONS.get(measure, "4.3" if measure in self.rules.star_measures else "")

    def final_on(self) -> date:
        return self.rules.deadlines.final_rating.of(self.year)

    def disputes_close_on(self, final_published: date | None) -> date | None:
        return final_published and final_published + timedelta(days=self.rules.deadlines.appeal_days)

    def records_close_on(self) -> date:
        return self.rules.deadlines.ehr_final_extract.of(self.year)
