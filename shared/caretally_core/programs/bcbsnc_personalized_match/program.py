"""Personalized Match. It pays nothing: its result is each specialist's place in Find Care."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import cached_property
from typing import Any

from pydantic import JsonValue

from caretally_core.model.history import History
from caretally_core.model.outcome import UNATTRIBUTED, Outcome
from caretally_core.model.plan import Plan
from caretally_core.model.program import Program
from caretally_core.model.rating import Rating
from caretally_core.model.reference import Reference
from caretally_core.model.tally import Tally
from caretally_core.model.time import Period
from caretally_core.programs.bcbsnc_personalized_match import members, scorecard
from caretally_core.programs.bcbsnc_personalized_match.inputs import (
    Contract,
    Episode,
    MeasureDetail,
    PracticeScore,
)
from caretally_core.programs.bcbsnc_personalized_match.network import Specialist, build_network
from caretally_core.programs.bcbsnc_personalized_match.quality import quality_table
from caretally_core.programs.bcbsnc_personalized_match.rules import MatchRules
from caretally_core.programs.bcbsnc_personalized_match.standings import Standings
from caretally_core.programs.bcbsnc_personalized_match.what_if import Figures, what_if
from caretally_core.programs.common.memo import Memo
from caretally_core.programs.common.rates import plural

_SECTIONS = {
    members.CLAIMS: "Assign Provider Motive Data to a TIN-Specialty and Roll-up",
    members.EPISODES: "Efficiency/Cost Measurement Methodology",
}


class PersonalizedMatch(Program[MatchRules]):
    ID = "bcbsnc-personalized-match"
    TITLE = "Blue Cross NC Personalized Match"
    RULES = MatchRules
    INPUTS = (Contract, PracticeScore, MeasureDetail, Episode)
    RANKS_PEERS = True
    UNAFFECTED_BY = frozenset(
        {
            "unknown_npi",
            "unknown_selected_npi",
            "unrequested_chart",
            "no_days_supply",
            "unclassified_drug",
            "no_birth_date",
        }
    )

    @cached_property
    def _period(self) -> Period:
        return self.rules.period.measured(self.year)

    def _network(self, plan: Plan) -> dict[str, Specialist]:
        return plan.derived(
            (self, "network"), lambda plan: build_network(plan.inputs(Contract), self._period.end, self.rules)
        )

    def evaluate(self, member: History) -> Iterator[Outcome]:
        period = self._period
        if claims := members.measured_claims(member, period, self.rules.period):
            yield from members.claim_volumes(claims, self._network(member.plan), period, self.rules.period)
        if member.inputs(Episode):
            yield from members.episode_costs(member, self._network(member.plan), period, self.rules)

    def providers(self, plan: Plan) -> list[str]:
        network = self._network(plan)
        return [*network, *sorted({group.id for each in network.values() for group in each.groups})]

    def rate(self, tallies: Mapping[str, Tally], plan: Plan, as_of: date) -> Iterator[Rating]:
        rules, network = self.rules, self._network(plan)
        quality = plan.derived(
            (self, "quality"), lambda plan: quality_table(plan, network, self.year.number, rules)
        )
        memo = Memo.of(self, plan, as_of)
        tallies = memo.copies_of(tallies)
        standings = Standings(tallies, network, quality, rules, memo)
        for npi, specialist in network.items():
            if (tally := tallies.get(npi)) is not None:
                yield memo.result(
                    ("rating", npi),
                    (tally, standings.grounds(specialist)),
                    scorecard.specialist_rating,
                    *(specialist, tally, standings, quality, self._period, as_of, rules),
                )
        for group, standing in standings.groups.items():
            if group.id in tallies:
                yield memo.result(("rating", group), standing, scorecard.group_rating, standing, rules)
        if not network and UNATTRIBUTED in tallies:
            tables = f"{Contract.TABLE}, {PracticeScore.TABLE} and {Episode.TABLE}"
            reason = f"No specialist has a contract on record. Scoring needs the tables {tables}."
            yield Rating(provider_id=UNATTRIBUTED, eligible=False, reasons=(reason,))
        elif strays := tallies.get(UNATTRIBUTED):
            count = plural(strays.counts(members.EPISODES).excluded, "episode")
            reason = f"{count} of specialists who are not in {Contract.TABLE}."
            yield Rating(provider_id=UNATTRIBUTED, eligible=False, reasons=(reason,))

    def score(self, figures: Mapping[str, Any], reference: Reference) -> dict[str, JsonValue]:
        return what_if(Figures.model_validate(figures), self.rules)

    def section(self, measure: str) -> str:
        return _SECTIONS.get(measure, "Appendix C")
